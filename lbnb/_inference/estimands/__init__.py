"""What can be estimated, and how it is read off a curve."""
