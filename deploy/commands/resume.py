from deploy import options


def resume(bus: options.FoundBus = None, key: options.Key = None) -> None:
    """Lift the emergency stop."""
    from deploy.emergency import set_emergency_stop

    set_emergency_stop(bus, key, stopped=False)
