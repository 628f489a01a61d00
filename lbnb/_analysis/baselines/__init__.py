"""The estimates of lifelines, beside those of lbnb."""
