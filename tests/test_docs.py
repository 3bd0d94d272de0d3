"""The manual's links lead somewhere, and its examples work."""

import re
import shlex
import shutil
import textwrap
import tomllib
from functools import partial
from pathlib import Path

import pytest
import tomlkit
import typer
from typer.testing import CliRunner

from deploy.cli import build_app
from deploy.commands.examples import examples
from deploy.remote import client
from tests.bus.live import until
from tests.end_to_end.processes import Shell
from tests.pages import FENCED, PAGES, ROOT, blocks
from tests.track.importing.plans import rocrail_fork
from track.formats.railwayfile.document import Document
from track.loading import load_railway, locate

APP = build_app()
COMMANDS = typer.main.get_command(APP)
QUICK = ("check", "place", "import", "examples")
"""The other commands run until they are stopped, take long, or need hardware or a railway that runs."""


def snippets(language):
    found = [(page, blocks(page.read_text("utf-8"), language)) for page in PAGES]
    return [
        pytest.param(
            textwrap.dedent(code), id=f"{page.name}-{index}", marks=[pytest.mark.slow] * ("Client(" in code)
        )
        for page, codes in found
        for index, code in enumerate(codes, 1)
    ]


def command_lines(page):
    """The lines of its shell blocks, and what it has between backticks."""
    text = page.read_text("utf-8")
    code = "".join(blocks(text, "", "sh", "console")).replace("\\\n", " ")
    # The probe is a payload that the MQTT gateway publishes.
    spans = [it for it in re.findall(r"`([^`]+)`", FENCED.sub("", text)) if it != "trainspotting probe"]
    return [" ".join(line.split()).removeprefix("$ ") for line in (*code.splitlines(), *spans)]


def our_commands(page):
    """The words after each `trainspotting`. One that `grade` is to start counts as another command."""
    for line in command_lines(page):
        for part in line.split(" -- "):
            if found := re.match(r"(?:sudo (?:-u \S+ )?)?(?:[A-Z_]+=\S+ )*trainspotting (.+)", part):
                yield shlex.split(found[1], comments=True)


@pytest.fixture
def readers_folder(tmp_path, monkeypatch):
    """It holds the files that the pages take the reader to have."""
    monkeypatch.chdir(tmp_path)
    examples(Path("examples"))
    for name in ("my.map", "mine.map", "yard.map"):
        shutil.copy(locate("lab").with_suffix(".map"), name)
    shutil.copy("examples/branch-beams.toml", "mine.toml")
    Path("plan.xml").write_text(rocrail_fork(), "utf-8")
    shutil.copy(ROOT / "tests/released/0dba108/recording.jsonl", "run.jsonl")


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        yield (page.parent / name).resolve() if name else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors(target), (target, anchor)


def test_the_readme_links_to_every_page_and_some_page_to_every_picture():
    assert {page.resolve() for page in PAGES[1:]} <= {target for target, _ in links(ROOT / "README.md")}
    shown = {target for page in PAGES for target, _ in links(page)}
    assert {picture.resolve() for picture in (ROOT / "docs/pictures").iterdir()} <= shown


@pytest.mark.parametrize("code", snippets("python"))
def test_python_runs(code, readers_folder, monkeypatch):
    with Shell() as shell:
        if "Client(" in code:
            shell.run("lab", shell.bus)
            watcher = shell.watch()
            until(lambda: watcher.plant.connected)
            monkeypatch.setattr(client, "Client", partial(client.Client, shell.address))
        exec(code, {"__name__": "example"})


@pytest.mark.parametrize("code", snippets("toml"))
def test_toml_is_a_railway_file_or_fits_into_one(code, readers_folder):
    part = tomllib.loads(code)
    if "format" in part:
        Path("whole.toml").write_text(code, "utf-8")
        assert load_railway("whole.toml").trains
        return
    whole = tomllib.loads(Path("mine.toml").read_text("utf-8"))
    whole["hardware"] = {"gateway": "simulator"}
    if all(isinstance(it, dict) or key in ("track", "switch", "sensor", "train") for key, it in part.items()):
        whole |= {key: whole.get(key, {}) | it if isinstance(it, dict) else it for key, it in part.items()}
    elif "points" in part:
        whole["track"][0] |= part
    else:
        whole |= part
    # A part names track that only the reader has, so only its keys and the kinds of their values are checked.
    document = Document(tomlkit.dumps(whole), "part.toml")
    document.tables()
    document.refuse_if_faulty()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_and_their_options_exist(page):
    for words in our_commands(page):
        command = COMMANDS
        if not words[0].startswith("-") and not words[0].isupper():
            assert words[0] in COMMANDS.commands, words
            command = COMMANDS.commands[words[0]]
        known = {"--help", *(name for it in command.params for name in (*it.opts, *it.secondary_opts))}
        assert {word.partition("=")[0] for word in words if re.match(r"--?[a-z]", word)} <= known, words
    for line in command_lines(page):
        if found := re.match(r"make ([\w-]+)", line):
            # A student's own Makefile has the target `all`.
            assert found[1] == "all" or f"\n{found[1]}:" in (ROOT / "Makefile").read_text("utf-8"), line
        for module in re.findall(r"-m (tests[\w.]+)", line):
            path = ROOT / module.replace(".", "/")
            assert path.with_suffix(".py").exists() or (path / "__main__.py").exists(), line
        for pattern in re.findall(r"(?<![\w/])examples/[\w./*-]+", line):
            assert list(ROOT.glob(pattern)), line


def quick_commands(page):
    """Those with no word in capitals, which the reader is to replace, and no file outside the folder."""
    return [
        words
        for words in our_commands(page)
        if words[0] in QUICK
        and len(words) > 1
        and not words[1].startswith("-")
        and not any(word.isupper() or word.startswith(("/", "~", "..")) for word in words)
    ]


@pytest.mark.parametrize("page", list(filter(quick_commands, PAGES)), ids=lambda page: page.name)
def test_quick_commands_run(page, readers_folder):
    for words in quick_commands(page):
        if words[0] == "place" and words[1].endswith(".toml") and words[-1].endswith(".map"):
            # Here the reader's railway file names a map.
            words[1] = "drawn.toml"
            Path(words[1]).write_text(f'format = 1\nmap = "{words[-1]}"\n', "utf-8")
        if words[0] == "import":
            Path("mine.toml").unlink()
        result = CliRunner().invoke(APP, words, catch_exceptions=False)
        assert result.exit_code == 0, (words, result.output)
