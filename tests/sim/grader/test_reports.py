import csv
import io
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from msgspec.structs import replace

from sim.grader.output.junit import junit_xml
from sim.grader.output.pages import class_page, html_page
from sim.grader.output.printing import print_grade
from sim.grader.output.spreadsheet import class_csv
from tests.sim.grader.controllers import TRACK, Style
from tests.sim.grader.grading import grade, schedule_for

AWKWARD = "<script>alert(1)</script> [bold]&]]> \x1b[2J \x00 \udce9"


@pytest.fixture
def result(tmp_path):
    result = grade(
        schedule_for(Style(releases=False), duration_s=100), tmp_path, [(1, 1), (15, 15)], (AWKWARD,)
    )
    unproven, failed = result.runs
    passed = replace(unproven, outcome="passed")
    starved = replace(passed, speeds=(2, 2), outcome="starved")
    return replace(result, map=AWKWARD, runs=(passed, replace(failed, output=AWKWARD), starved))


def test_junit_has_a_case_for_each_run(result):
    suite = ElementTree.fromstring(junit_xml(result).encode()).find("testsuite")
    assert [suite.get(name) for name in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert [case[0].tag for case in suite] == ["system-out", "failure", "error"]
    (finding,) = result.runs[1].findings
    for part in ("15,15", f"tick {finding.tick}", finding.explanation, finding.recording):
        assert part in suite[1][0].text


def test_a_grade_with_too_little_evidence_is_not_green_in_junit(tmp_path):
    result = grade(schedule_for(Style(), duration_s=100), tmp_path, [(15, 15)])
    suite = ElementTree.fromstring(junit_xml(result).encode()).find("testsuite")
    assert [suite.get(name) for name in ("tests", "failures", "errors")] == ["2", "0", "1"]
    assert "no round trip" in suite[1].find("error").text
    assert "no round trip" in html_page(result, TRACK)


def test_the_class_tables_keep_names_as_text(result):
    names = ["=1+1", "+x", "-x", "@x", "\t=x", "007", 'Åsa "A", B', AWKWARD]
    grades, links = dict.fromkeys(names, result), dict.fromkeys(names, "a b#c/grade.html")
    _, *rows = csv.reader(io.StringIO(class_csv(grades, links).encode().decode("utf-8-sig")))
    assert [row[0] for row in rows[:7]] == ["'=1+1", "'+x", "'-x", "'@x", "'=x", "'007", 'Åsa "A", B']
    assert {(row[1], row[5]) for row in rows} == {("failed", "deadlock")}
    page = class_page(grades, links).encode().decode()
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert 'href="a%20b%23c/grade.html"' in page


def test_a_page_for_the_authors_does_not_show_the_teacher_s_folders(result, tmp_path):
    assert str(tmp_path) in html_page(result, TRACK)
    assert str(tmp_path) not in html_page(result, TRACK, "group 7")


def test_the_pages_explain_their_columns_to_readers_who_have_no_manual(result):
    for page in (html_page(result, TRACK), class_page({"a": result}, {"a": "a.html"})):
        assert "<em>stand</em>" in page
        assert "<em>Layout</em>" in page


def test_the_page_stands_alone_and_keeps_text_as_text(result):
    tags, attributes, texts = set(), set(), []

    class Reader(HTMLParser):
        def handle_starttag(self, tag, attrs):
            tags.add(tag)
            attributes.update(name for name, _ in attrs)

        def handle_data(self, data):
            texts.append(data)

    Reader().feed(html_page(result, TRACK).encode().decode())
    assert "svg" in tags
    assert not {"script", "link", "img"} & tags
    assert not {"src", "href"} & attributes
    assert result.runs[1].findings[0].explanation in texts
    assert any(text.startswith("<script>") for text in texts)


def test_the_terminal_shows_the_evidence_and_no_control_character(result, capsys):
    print_grade(result)
    out = capsys.readouterr().out
    for part in (
        "Deadlock at speeds 15,15",
        "[bold]",
        "trainspotting replay",
        "No polling",
        "Exactly two threads",
        "Binary semaphores",
        "Failed 1 of 3 runs.",
    ):
        assert part in out
    assert "\x1b[2J" not in out
