"""CSV and other separated text: its encoding, its separator and its rows."""
