"""Documents and figures, made from plain frames."""
