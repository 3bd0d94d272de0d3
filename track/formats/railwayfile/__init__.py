"""The railway file: TOML that names a map and adds what a map cannot say."""
