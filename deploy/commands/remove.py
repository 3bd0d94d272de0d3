from deploy.console import options


def remove(train: options.Train, bus: options.FoundBus = None, key: options.Key = None) -> None:
    """Under the emergency stop, say that you have lifted a train off the track."""
    from deploy.remote.refusals import client_or_exit

    with client_or_exit(bus, key) as client:
        client.remove(train)
    print("The train is off the track. `trainspotting resume` lets the others run.")
