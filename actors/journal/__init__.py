"""The journal, from which a controller that was killed picks up again."""
