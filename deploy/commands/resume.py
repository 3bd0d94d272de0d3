from deploy.console import options


def resume(bus: options.FoundBus = None, key: options.Key = None) -> None:
    """Lift the emergency stop."""
    from deploy.remote.emergency import resume_railway

    resume_railway(bus, key)
