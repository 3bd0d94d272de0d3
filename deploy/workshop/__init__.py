"""Getting real track ready: rehearsing, checking the wiring, measuring trains."""
