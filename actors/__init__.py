"""The controller: train, section, switch and dispatcher actors."""
