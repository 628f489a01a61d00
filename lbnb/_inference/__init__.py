"""Arrays in, arrays out: estimands, likelihoods, calibration, and a module per design."""
