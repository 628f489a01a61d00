"""What was asked for, checked and completed."""
