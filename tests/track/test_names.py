import unicodedata

import pytest

from track.loading import built_in_names, load_railway
from track.planning.refusals import at_the_start

COMPOSED, DECOMPOSED = (unicodedata.normalize(form, "Malmö") for form in ("NFC", "NFD"))


@pytest.fixture
def lab_with(tmp_path):
    def load(text, calls=()):
        train = f"[[train]]\nid = 1\nstations = {list(calls)}"
        (tmp_path / "r.toml").write_text(f'format = 1\nmap = "lab"\n{text}\n{train}', encoding="utf-8")
        return load_railway(str(tmp_path / "r.toml"))

    return load


def ends_called_at(railway):
    ends = {it.name: "top" if it.pieces[0][1] < 8 else "bottom" for it in railway.graph.stations}
    return [ends[name] for name in railway.trains[0].stations]


@pytest.mark.parametrize(
    ("names", "calls"),
    [
        ("", ["North", "South"]),
        ("", ["A", "South"]),
        ("Upland = [15, 4]", ["North", "South"]),
        ("Upland = [15, 4]", ["Upland", "South"]),
        ("North = [15, 12]", ["A", "North"]),
        (f'"{COMPOSED}" = [15, 4]', [DECOMPOSED, "A"]),
        (f'"{DECOMPOSED}" = [15, 4]', [COMPOSED, "A"]),
    ],
)
def test_a_list_finds_its_stations(lab_with, names, calls):
    assert ends_called_at(lab_with(f"[stations]\n{names}", calls)) == ["top", "bottom"]


@pytest.mark.parametrize(
    ("names", "calls"), [("", ("A", "B")), (f'"{DECOMPOSED}" = [15, 4]', (DECOMPOSED, "A"))]
)
def test_a_list_that_matches_as_typed_is_kept_since_journals_are_tied_to_it(lab_with, names, calls):
    railway = lab_with(f"[stations]\n{names}", calls)
    assert (railway.trains[0].stations, ends_called_at(railway)) == (calls, ["top", "bottom"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[sections]\nA = [19, 8]\nB = [19, 7]", "are on one section"),
        ("[sections]\nA = [19, 8]\nB = [19, 8]", "r.toml:5: sections.B: (19, 8) is already called 'A'"),
        ("[sections]\nEnd = [18, 3]", "the buffer at (18, 3) is part of no section"),
        ("[stations]\nOne = [15, 4]\nTwo = [16, 3]", "'Two' and 'One' name one station"),
        ("[stations]\nHalt = [19, 8]", "'Halt' is not used"),
    ],
)
def test_a_name_that_is_lost_gets_a_note(lab_with, text, expected):
    (note,) = lab_with(text).notes
    assert expected in str(note)
    assert not note.fatal


def test_a_flood_of_unknown_stations_gives_a_short_answer(lab_with):
    railway = lab_with("", ["Here", "Here", *map(str, range(900))])
    causes = [problem.cause for problem in at_the_start(railway)]
    assert "'Here', which is no station" in causes[0]
    assert len(set(causes)) == len(causes) < 20


@pytest.mark.parametrize("name", built_in_names())
def test_the_built_in_layouts_lose_no_name(name):
    assert load_railway(name).notes == ()
