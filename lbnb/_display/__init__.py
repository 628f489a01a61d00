"""Tables and figures, made from plain frames."""
