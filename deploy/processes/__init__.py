"""What the processes on the bus need: how each is run, and where its state is kept."""
