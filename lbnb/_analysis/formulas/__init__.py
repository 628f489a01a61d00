"""From a formula and a table to the covariates of a regression model."""
