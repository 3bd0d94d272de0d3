from deploy.console import options


def start(train: options.Train, bus: options.FoundBus = None, key: options.Key = None) -> None:
    """Start a train that you have parked."""
    from deploy.console.refusal import printable
    from deploy.remote.refusals import client_or_exit

    with client_or_exit(bus, key) as client:
        client.start(train)
    print(printable(f"Train {train} is not parked any more."))
