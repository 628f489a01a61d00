"""The curves that a call is about: one for each group, and for each cause."""
