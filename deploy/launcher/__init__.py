"""`trainspotting run`: starts the processes of a railway, and looks after them."""
