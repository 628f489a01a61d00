"""The document that describes a result, and a renderer for each format."""
