"""From any estimator to its estimates, intervals, table, figure and methods paragraph."""
