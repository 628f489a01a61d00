"""What a command is given: its options, their values and its data."""
