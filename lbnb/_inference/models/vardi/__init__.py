"""Length-biased, right-censored data: Vardi's estimator."""
