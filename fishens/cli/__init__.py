"""The command line: thin commands, and all that is printed."""
