"""What can be sampled, and its true values."""
