from deploy import options


def stop(bus: options.FoundBus = None, key: options.Key = None) -> None:
    """Emergency stop. Every train stands until `trainspotting resume`."""
    from deploy.emergency import set_emergency_stop

    set_emergency_stop(bus, key, stopped=True)
