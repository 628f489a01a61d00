"""The one grammar behind the magic and the shell, and a module per command."""
