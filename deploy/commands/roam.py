from deploy.console import options


def roam(train: options.Train, bus: options.FoundBus = None, key: options.Key = None) -> None:
    """Let a train call at the stations that it fits, in a random order."""
    from deploy.console.refusal import printable
    from deploy.remote.refusals import client_or_exit

    with client_or_exit(bus, key) as client:
        client.roam(train)
    print(printable(f"Train {train} roams."))
