"""What every command needs from the terminal."""
