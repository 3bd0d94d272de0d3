"""A class with real processes, on a short line with one train, so that a round trip takes a moment."""

import csv
import json
import shutil
import signal
import subprocess
import sys

import pytest

from tests.deploy.test_grade import until
from tests.needs import need
from tests.sim.grader.test_submissions import pack, write

GRADE_CLASS = [sys.executable, "-m", "deploy", "grade-class", "class", "--original", "line.map"]
BRIEFLY = ["--speeds", "15,0", "--tick", "5", "--duration", "50"]

RAILS = "".join(f"R {x} 1 1 HorizontalRail {'' if x in (4, 9) else 'No'}Sensor\n" for x in range(1, 13))
BUFFERS = "R 0 1 1 LeftStopRail NoSensor R 13 1 1 RightStopRail NoSensor"
LINE = f"TrainLineFile 2 14 3 {BUFFERS} {RAILS} T 5 1 1 Right ."

# Like the lab's skeleton, it prefers a tsim at a fixed path if there is one.
SHUTTLE = """
import java.io.*;
public class Main {
    static final String FIXED = "/course/bin/tsim";
    public static void main(String[] args) throws Exception {
        String tsim = new File(FIXED).exists() ? FIXED : "tsim";
        Process process = Runtime.getRuntime().exec(tsim + " --speed=" + args[3] + " " + args[0]);
        PrintStream out = new PrintStream(process.getOutputStream(), true);
        BufferedReader in = new BufferedReader(new InputStreamReader(process.getInputStream()));
        for (int speed = Integer.parseInt(args[1]); ; speed = -speed) {
            out.println("SetSpeed 1 " + speed);
            while (!in.readLine().equals("Sensor 1 " + (speed > 0 ? 9 : 4) + " 1 active")) {}
            out.println("SetSpeed 1 0");
            Thread.sleep(100 * Integer.parseInt(args[3]));
        }
    }
}
"""


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(write(tmp_path, {"line.map": LINE, "class/notes.pdf": ""}))


def grade_class(*arguments):
    done = subprocess.run([*GRADE_CLASS, "--json", *arguments], capture_output=True, text=True, check=False)
    result = json.loads(done.stdout)
    assert done.returncode == (2 if "problems" in result else 0 if result["ok"] else 1), done.stderr
    return {one["name"]: one["grade"] for one in result.get("submissions", ())} or result, done.stderr


def test_a_class_is_found_built_graded_and_reported(tmp_path):
    need(shutil.which("javac"), "a JDK")
    other = write(tmp_path, {"course/tsim": "#!/bin/sh\nexit 1"}) / "course/tsim"
    other.chmod(0o700)
    source = SHUTTLE.replace("/course/bin/tsim", other.as_posix())
    pack(tmp_path / "class/=good one.zip", {"x/lab/Lab1.map": LINE, "x/lab/src/Main.java": source})
    pack(
        tmp_path / "class/typo.tar.gz",
        {"Lab1.map": LINE, "Main.java": source.replace("out.println", "out.printn")},
    )
    write(tmp_path / "class", {"no map/Main.java": source})

    grades, said = grade_class(*BRIEFLY)
    if grades["=good one"]["outcome"] == "starved":
        grades, said = grade_class(*BRIEFLY, "--tick", "20")
    assert [grade["outcome"] for grade in grades.values()] == ["passed", "setup", "setup"]
    assert f"fixed path {other.as_posix()}" in grades["=good one"]["notes"][0]
    assert "Left out notes.pdf" in said

    _, *rows = csv.reader((tmp_path / "grades/class.csv").read_text("utf-8-sig").splitlines())
    assert [row[0] for row in rows] == ["'=good one", "no map", "typo"]
    assert "Main.java:11: error" in rows[2][5]
    for row, told in zip(rows, ["Passed 1 of 1", "has no map", "printn"], strict=True):
        assert told in (tmp_path / "grades" / row[-1]).read_text("utf-8")
        assert row[-1] in (tmp_path / "grades/class.html").read_text("utf-8")


@pytest.mark.skipif(sys.platform == "win32", reason="the submissions are shell scripts")
def test_an_interrupted_class_resumes_and_a_changed_submission_is_graded_again(tmp_path):
    crash = "echo SetSpeed 1 90; cat >/dev/null"
    hang = f"[ -e {tmp_path}/go ] || sleep 200; {crash}"
    write(tmp_path / "class", {"a/Lab1.map": LINE, "a/source": crash, "b/Lab1.map": LINE, "b/source": hang})
    arguments = [*BRIEFLY, "--stdio", "--build", "cp source built", "--", "sh", "built", "{speed1}"]

    with subprocess.Popen([*GRADE_CLASS, "--start-limit=150", *arguments]) as grader:
        until((tmp_path / "grades/submissions/a/.saved.json").exists)
        grader.send_signal(signal.SIGINT)
        assert grader.wait(60) == 130
    (tmp_path / "go").touch()
    grades, said = grade_class("--start-limit=150", *arguments)
    assert [grade["runs"][0]["findings"][0]["kind"] for grade in grades.values()] == ["buffer strike"] * 2
    assert ("Building a" in said, "Building b" in said) == (False, True)

    write(tmp_path / "class", {"a/source": "exit 3"})
    grades, said = grade_class("--start-limit=150", *arguments)
    assert ("Building a" in said, "Building b" in said) == (True, False)
    assert [grade["outcome"] for grade in grades.values()] == ["setup", "failed"]
    assert not list((tmp_path / "class").rglob("built"))


def test_one_submission_in_place_of_a_class_gets_a_hint(tmp_path):
    write(tmp_path / "class", {"Lab1.map": LINE, "src/main.py": ""})
    assert "If class is itself one submission" in grade_class("--", sys.executable)[1]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["--build", "no-such-tool"], "no-such-tool"),
        (["--out", "class", "--", sys.executable], "other files"),
    ],
)
def test_bad_usage_is_refused_before_anything_is_built(arguments, named, tmp_path):
    write(tmp_path / "class", {"a/Lab1.map": LINE})
    (problem,) = grade_class(*arguments)[0]["problems"]
    assert named in problem["where"] + problem["cause"]
