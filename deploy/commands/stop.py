from deploy import options


def stop(bus: options.FoundBus = None, key: options.Key = None) -> None:
    """Emergency stop. Every train stands until `trainspotting resume`."""
    from deploy.emergency import stop_railways

    stop_railways(bus, key)
