"""The rows of a sample as arrays: their times, sampling units, risk sets and follow-up."""
