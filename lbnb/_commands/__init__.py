"""The commands of the magic and the shell, and the one grammar behind both."""
