from deploy.console import options


def stop(bus: options.FoundBus = None, key: options.Key = None) -> None:
    """Emergency stop. Every train stands until `trainspotting resume`."""
    from deploy.remote.emergency import stop_railways

    stop_railways(bus, key)
