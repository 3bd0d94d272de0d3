"""What a person starts: the command line, the launcher and the panel."""
