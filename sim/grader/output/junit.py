"""A grade as JUnit XML: one test case for each pair of speeds."""

from collections import Counter
from xml.etree import ElementTree

from sim.grader.output.phrases import heading, legible, verdict
from sim.grader.results import Finding, Grade, Outcome, name_speeds

# For each outcome, the suite's attribute that counts it and the case's element that tells of it.
_FAULTS: dict[Outcome, tuple[str, str]] = {
    "failed": ("failures", "failure"),
    "starved": ("errors", "error"),
    "setup": ("errors", "error"),
    "advisory": ("skipped", "skipped"),
    "unproven": ("skipped", "skipped"),
}
_NO_FINDING = {"unproven": "a train made no trip"}


def junit_xml(grade: Grade) -> str:
    counts = Counter(tests=len(grade.runs), failures=0, errors=0, skipped=0)
    counts.update(_FAULTS[run.outcome][0] for run in grade.runs if run.outcome != "passed")
    counts.update(["tests", "errors"] if grade.missing_evidence else [])
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", {key: str(count) for key, count in counts.items()})
    suite.set("name", legible(f"trainspotting grade {grade.map}"))
    for run in grade.runs:
        case = ElementTree.SubElement(
            suite, "testcase", classname="grade", name=f"speeds {name_speeds(run.speeds)}"
        )
        if run.outcome != "passed":
            kinds = ", ".join(finding.kind for finding in run.findings) or _NO_FINDING.get(
                run.outcome, "out of time"
            )
            fault = ElementTree.SubElement(case, _FAULTS[run.outcome][1], message=f"{run.outcome}: {kinds}")
            fault.text = legible("\n\n".join(map(_account, run.findings)))
        summary = f"{run.trips} trips in {run.seconds:g} layout seconds; {run.trips_per_hour:g} an hour."
        ElementTree.SubElement(case, "system-out").text = legible(
            "\n".join([summary, *run.notes, run.output])
        )
    if grade.missing_evidence:
        # Without a case of its own, a grade that is no pass could show as all green.
        case = ElementTree.SubElement(suite, "testcase", classname="grade", name="evidence")
        ElementTree.SubElement(case, "error", message=verdict(grade)).text = "\n".join(grade.missing_evidence)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def _account(finding: Finding) -> str:
    recording = [f"Recording: {finding.recording}"] if finding.recording else []
    return "\n".join([heading(finding), finding.explanation, *recording, *finding.log])
