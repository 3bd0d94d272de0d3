"""A grade as JUnit XML: one test case for each pair of speeds."""

from xml.etree import ElementTree

from sim.grader.output.phrases import heading, legible
from sim.grader.results import Finding, Grade, Outcome, name_speeds

# For each outcome, the suite's attribute that counts it and the case's element that tells of it.
_FAULTS: dict[Outcome, tuple[str, str]] = {
    "failed": ("failures", "failure"),
    "starved": ("errors", "error"),
    "advisory": ("skipped", "skipped"),
}


def junit_xml(grade: Grade) -> str:
    outcomes = [run.outcome for run in grade.runs]
    counts = {"tests": len(outcomes)} | {total: outcomes.count(key) for key, (total, _) in _FAULTS.items()}
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", {key: str(count) for key, count in counts.items()})
    suite.set("name", legible(f"trainspotting grade {grade.map}"))
    for run in grade.runs:
        case = ElementTree.SubElement(
            suite, "testcase", classname="grade", name=f"speeds {name_speeds(run.speeds)}"
        )
        if run.outcome != "passed":
            kinds = ", ".join(finding.kind for finding in run.findings) or "out of time"
            fault = ElementTree.SubElement(case, _FAULTS[run.outcome][1], message=f"{run.outcome}: {kinds}")
            fault.text = legible("\n\n".join(map(_account, run.findings)))
        summary = f"{run.trips} trips in {run.seconds:g} layout seconds; {run.trips_per_hour:g} an hour."
        ElementTree.SubElement(case, "system-out").text = legible(
            "\n".join([summary, *run.notes, run.output])
        )
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def _account(finding: Finding) -> str:
    recording = [f"Recording: {finding.recording}"] if finding.recording else []
    return "\n".join([heading(finding), finding.explanation, *recording, *finding.log])
