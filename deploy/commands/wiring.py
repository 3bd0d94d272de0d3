from collections.abc import Sequence
from typing import Annotated

import typer


def wiring(
    layout: Annotated[str, typer.Argument(help="A railway file that is wired for DCC-EX, MQTT or JMRI.")],
) -> None:
    """Check, step by step, that each sensor, switch and train is wired as the railway file says."""
    from deploy.console.refusal import printable
    from deploy.workshop.handset import handset_for
    from deploy.workshop.wiring_check import check_sensors, check_switches, check_trains
    from track.loading import load_railway

    findings = []
    with handset_for(load_railway(layout)) as handset:
        print("The power is on. Ctrl-C stops everything. Enter gives the first answer.")
        for check in (check_sensors, check_switches, check_trains):
            for finding in check(handset, _ask):
                findings.append(printable(finding))
                print(f"  Wrong: {findings[-1]}")
    print(
        "\nTo put right:" if findings else "\nAll that you checked is as the file says.",
        *findings,
        sep="\n  ",
    )
    print("Before a run, put each train where the layout starts it.")
    raise typer.Exit(1 if findings else 0)


def _ask(question: str, choices: Sequence[str]) -> str:
    while True:
        answer = typer.prompt(f"{question} [{'/'.join(choices)}]", default="", show_default=False)
        for choice in choices:
            if choice.startswith(answer.strip().lower()):
                return choice
