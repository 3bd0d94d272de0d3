"""What the gateways to real track have in common."""
