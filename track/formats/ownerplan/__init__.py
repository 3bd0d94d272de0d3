"""What the readers of Rocrail and JMRI plans share: a plan as it is drawn, and its way to a railway file."""
