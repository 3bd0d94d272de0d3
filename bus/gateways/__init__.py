"""The gateways that come with Trainspotting."""
