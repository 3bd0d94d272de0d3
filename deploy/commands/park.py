from deploy.console import options


def park(train: options.Train, bus: options.FoundBus = None, key: options.Key = None) -> None:
    """Park a train where its route ends. The others go round it."""
    from deploy.console.refusal import printable
    from deploy.remote.refusals import client_or_exit

    with client_or_exit(bus, key) as client:
        client.park(train)
    print(printable(f"Train {train} parks where its route ends."))
