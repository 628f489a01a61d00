"""Complete data, with a known size bias or with none."""
