import io
import stat
import tarfile
import zipfile

import pytest

from sim.grader.output.class_folder import ClassFolder
from sim.grader.running.setup_problems import telling_line
from sim.grader.submissions import unpacking
from sim.grader.submissions.java_program import find_java_program
from sim.grader.submissions.map_choice import choose_map
from sim.grader.submissions.source_fixes import fix_sources
from sim.grader.submissions.unpacking import SetupError, list_submissions, unpack
from tests.sim.grader.controllers import MAP_FILE, TRACK
from track.errors import InputError

MAP = MAP_FILE.read_text()
BARE_MAP = MAP.replace(" Sensor", " NoSensor")
MAIN = "class Main { public static void main(String[] args) { %s } }"


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def pack(path, files, links=()):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in files.items():
                archive.writestr(name, text)
            for name, target in links:
                entry = zipfile.ZipInfo(name)
                entry.external_attr = stat.S_IFLNK << 16
                archive.writestr(entry, target)
        return path
    with tarfile.open(path, "w:gz") as archive:
        for name, target in links:
            entry = tarfile.TarInfo(name)
            entry.type, entry.linkname = tarfile.SYMTYPE, target
            archive.addfile(entry)
        for name, text in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(text)
            archive.addfile(entry, io.BytesIO(text.encode()))
    return path


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir()}


@pytest.mark.parametrize("archive", ["a.zip", "a.tar.gz"])
@pytest.mark.parametrize("name", ["../out.txt", "a/../../out.txt", "..\\out.txt", "{tmp}/out.txt"])
def test_an_archive_cannot_write_outside_its_folder(archive, name, tmp_path):
    with pytest.raises(SetupError, match="outside its own folder"):
        unpack(pack(tmp_path / archive, {name.format(tmp=tmp_path): "x"}), tmp_path / "copy")
    assert files_in(tmp_path) == {archive}


@pytest.mark.parametrize("archive", ["a.zip", "a.tar.gz"])
def test_a_link_in_an_archive_leads_nowhere(archive, tmp_path):
    unpack(pack(tmp_path / archive, {"up/out.txt": "x"}, [("up", "..")]), tmp_path / "copy")
    assert files_in(tmp_path) == {archive, "copy/up/out.txt"}


def test_links_old_classes_and_clutter_are_not_copied(tmp_path):
    source = write(
        tmp_path / "a", dict.fromkeys(["A.java", "A.class", "._A.java", ".git/x", "TSim/T.class"], "")
    )
    (source / "link").symlink_to(MAP_FILE)
    unpack(source, tmp_path / "copy")
    assert files_in(tmp_path / "copy") == {"A.java", "TSim/T.class"}


def test_an_archive_inside_a_folder_is_unpacked(tmp_path):
    pack(write(tmp_path / "a", {"report.pdf": ""}) / "lab.tar.gz", {"Lab1.map": MAP})
    unpack(tmp_path / "a", tmp_path / "copy")
    assert choose_map(tmp_path / "copy", "Lab1.map", TRACK).track == TRACK


@pytest.mark.parametrize("archive", ["a.zip", "a.tar.gz"])
def test_a_damaged_or_huge_archive_is_a_set_up_problem(archive, tmp_path, monkeypatch):
    path = pack(tmp_path / archive, {"Lab1.map": MAP})
    with monkeypatch.context() as patch:
        patch.setattr(unpacking, "_MOST_BYTES", 100)
        with pytest.raises(SetupError, match="more than"):
            unpack(path, tmp_path / "huge")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(SetupError, match="cannot be unpacked"):
        unpack(path, tmp_path / "damaged")


def test_every_submission_gets_a_name_and_a_folder_of_its_own(tmp_path):
    names = ["a/x", "a.zip", "b.tar.gz", "c d.zip", "c-d.zip", "notes.pdf", ".hidden/x", "out/x"]
    submissions, others = list_submissions(write(tmp_path, dict.fromkeys(names, "")), tmp_path / "out")
    assert (list(submissions), others) == (["a", "a.zip", "b", "c d", "c-d"], ["notes.pdf"])
    assert len(set(map(ClassFolder(tmp_path / "new").folder_of, submissions))) == 5
    with pytest.raises(InputError, match="holds other files"):
        ClassFolder(tmp_path / "out")


def test_an_archive_in_place_of_the_class_s_folder_is_refused_with_a_remedy(tmp_path):
    with pytest.raises(InputError, match="Unpack it"):
        list_submissions(write(tmp_path, {"class.zip": ""}) / "class.zip", tmp_path / "out")


def test_the_map_is_the_one_with_sensors_and_the_usual_name(tmp_path):
    other = MAP.replace(" Sensor", " NoSensor", 1)
    write(tmp_path, {"Lab1.map": BARE_MAP, "old.map": other, "x/y/lab1.map": MAP, "x/y/lab1.map~": other})
    chosen = choose_map(tmp_path, "Lab1.map", TRACK)
    assert chosen.path == tmp_path / "x/y/lab1.map"
    assert "not old.map" in chosen.notes[0]


def test_a_damaged_map_is_not_passed_over_for_another(tmp_path):
    with pytest.raises(SetupError, match=r"read\. Lab1.map:"):
        choose_map(write(tmp_path, {"Lab1.map": MAP[:200], "old.map": MAP}), "Lab1.map", TRACK)


@pytest.mark.parametrize(
    ("line", "fixed"),
    [
        ('String PATH = "/course/tsim-0.84/out/bin/tsim";', 'String PATH = "tsim";'),
        ('mac ? "/usr/bin/tsim --speed=%d %s" : "/a/tsim %s"', 'mac ? "tsim --speed=%d %s" : "tsim %s"'),
        ('exec("/Users/A B/tsim/src/tsim " + map)', 'exec("tsim " + map)'),
        ('exec("C:\\\\lab\\\\tsim.exe")', 'exec("tsim")'),
        ('exec("./tsim")', 'exec("tsim")'),
        ('// "/old/tsim"', None),
        ('read("/a/tsim.log"); exec("tsim --speed=20")', None),
    ],
)
def test_a_fixed_path_to_tsim_is_replaced_and_noted(line, fixed, tmp_path):
    notes = fix_sources(write(tmp_path, {"src/Main.java": f"// Växel\n{line}".encode("latin-1")}))
    assert (tmp_path / "src/Main.java").read_text("utf-8") == f"// Växel\n{fixed or line}"
    assert [note.split()[0] for note in notes] == (["src/Main.java:2"] if fixed else [])


def test_the_program_is_the_one_beside_the_map(tmp_path):
    starts_tsim = MAIN % 'Runtime.getRuntime().exec("tsim");'
    files = {
        "lab0/Main.java": starts_tsim,
        "lab1/Test.java": MAIN % "",
        "lab1/src/a/b/Main.java": f"package a.b;\n{starts_tsim}",
    }
    program = find_java_program(write(tmp_path, files), tmp_path / "lab1/Lab1.map")
    assert (program.main_class, program.source_roots, program.stdio) == (
        "a.b.Main",
        (tmp_path / "lab1/src",),
        False,
    )


def test_the_older_skeleton_is_run_on_its_own_streams(tmp_path):
    files = {
        "Lab1.java": MAIN % "",
        "TSim/TSimInterface.java": "package TSim; class T { Object in = System.in; }",
    }
    write(tmp_path, files | {"bin/Lab1.class": ""})
    program = find_java_program(tmp_path, tmp_path / "Lab1.map")
    assert program.stdio
    assert program.run_command(tmp_path)[-5:] == ("bin", "Lab1", "{speed1}", "{speed2}", "{tick}")


@pytest.mark.parametrize(
    ("before", "line", "after"),
    [
        ("Note: old API", "A.java:3: error: ';' expected", "  x\n  ^\n1 error"),
        (
            "SetSpeed 1 5",
            'Exception in thread "main" java.lang.NullPointerException',
            "\tat A.main(A.java:3)",
        ),
        ("Traceback (most recent call last):\n  raise KeyError(1)", "KeyError: 1", ""),
        ("starting", "usage: Main MAP", ""),
    ],
)
def test_the_line_that_matters_is_picked_from_the_output(before, line, after):
    assert telling_line(f"{before}\n{line}\n{after}") == line
