"""What a railway is: a graph of track with lengths, its trains, and how it is wired."""
