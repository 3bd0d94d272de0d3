from typing import Annotated

import typer


def rehearse(
    layout: Annotated[str, typer.Argument(help="A railway file that is wired for DCC-EX, MQTT or JMRI.")],
    pty: Annotated[bool, typer.Option("--pty", help="Offer DCC-EX on a serial port, not on TCP.")] = False,
    port: Annotated[
        int | None,
        typer.Option(
            min=1, max=65535, help="The port for DCC-EX or JMRI, or that of an MQTT broker on this computer."
        ),
    ] = None,
    rate: Annotated[float, typer.Option(min=0.1, max=100, help="Layout seconds per wall second.")] = 1.0,
    fault: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KIND:NAME[@S]",
            help="A dead, stuck or ghost sensor, or a jammed switch. On a map, NAME is X,Y. Repeatable.",
        ),
    ] = None,
    momentum: Annotated[bool, typer.Option(help="Without it, decoders take each speed at once.")] = True,
    seed: Annotated[int, typer.Option(help="Decides the bounces, dropouts and speed errors.")] = 0,
) -> None:
    """Play a railway's hardware, behind a DCC-EX port, an MQTT broker or an emulated JMRI, until Ctrl-C."""
    import threading

    from bus.wire.ending_signals import on_ending_signal
    from deploy.workshop.rehearsing import rehearsal
    from sim.hardware.flaws import Wear, parse_fault
    from sim.hardware.wall_clock import play
    from track.loading import load_railway
    from track.model.names import shown

    railway = load_railway(layout)
    faults = [parse_fault(text, railway) for text in fault or ()]
    wear, ending = Wear(momentum=momentum), threading.Event()
    with (
        on_ending_signal(ending.set),
        rehearsal(railway, pty=pty, port=port, rate=rate, seed=seed, wear=wear, faults=faults) as (
            devices,
            path,
        ),
    ):
        print(f'The hardware is ready. In another terminal:\n  trainspotting run "{path}"', flush=True)
        rig = devices.rig
        play(devices, until=lambda: ending.is_set() or bool(rig.crashes))
    for crash in rig.crashes:
        print(f"Train {crash.train}: {crash.kind} at {shown(crash.cell)}, after {rig.world.seconds:.1f} s.")
    if rig.crashes:
        raise typer.Exit(1)
    print(f"No incident in {rig.world.seconds:.0f} s.")
