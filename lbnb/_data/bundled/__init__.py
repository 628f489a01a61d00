"""The data sets that come with lbnb."""
