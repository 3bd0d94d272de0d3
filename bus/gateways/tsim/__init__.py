"""The gateway to any program that speaks tsim's protocol."""
