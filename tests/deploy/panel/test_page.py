"""The page in a real browser, fed with staged reports."""

import json
import re
from concurrent.futures import Future
from contextlib import closing
from urllib.parse import urlsplit

import msgspec
import pytest
from playwright.sync_api import expect

from actors.commentary import outline_of
from bus.messages import ClearAlarm, EmergencyStop, Hold, Pace, Resume, SetCeiling
from bus.observer.client import RequestError
from bus.wire.reports import (
    AlarmReport,
    IncidentReport,
    LayoutReport,
    LogReport,
    PlantReport,
    SectionOutline,
    SectionReport,
    SensorReport,
    Stretch,
)
from deploy.panel.drawing import drawing_of
from deploy.panel.embedded import EmbeddedPanel
from sim.physics import World
from tests.bus.live import until
from tests.deploy.panel.staging import LAB, command, lab_layout, record_a_crash, train_report
from tests.graphs import GraphFile

MARKUP = "<img src=x onerror=alert(1)></text><script>1</script>"


def test_each_control_sends_its_request_by_keyboard(page, panel):
    panel.publish(lab_layout())
    panel.publish(PlantReport("simulator", rate=3.0, paced=True, paused=True, stopped=True))
    panel.publish(train_report(status="held", held=True))
    panel.publish(AlarmReport("sensor 6,7", "The sensor is stuck.", cell=(6, 7)))
    page.goto(panel.url)
    expect(page.get_by_label("Rate", exact=True)).to_have_value("3")
    for name in ("Continue", "Step", "Resume", "Clear alarm", "Release train 1"):
        page.get_by_role("button", name=name).press("Enter")
    page.keyboard.press("!")
    page.get_by_label("Rate", exact=True).press("ArrowDown")
    page.get_by_label("Ceiling of train 1").press_sequentially("12\n")
    until(lambda: len(panel.requests) == 8)
    assert panel.requests == [
        Pace(paused=False),
        Pace(step=1),
        Resume(),
        ClearAlarm("sensor 6,7"),
        Hold(1, held=False),
        EmergencyStop(),
        Pace(rate=5.0),
        SetCeiling(1, 12),
    ]


def test_the_stop_key_works_wherever_the_focus_is(page, panel):
    for report in (lab_layout(), PlantReport("simulator", rate=5.0, paced=True), train_report()):
        panel.publish(report)
    page.goto(panel.url)
    page.get_by_role("tab", name="Messages").click()
    for label in ("Ceiling of train 1", "Rate", "Filter the messages"):
        page.get_by_label(label, exact=True).press("!")
    until(lambda: len(panel.requests) == 3)
    assert panel.requests == [EmergencyStop()] * 3
    expect(page.get_by_label("Filter")).to_be_empty()


def test_every_cause_of_a_stop_shows_and_so_does_a_request_that_fails(page):
    def refuse(request):
        answer = Future()
        answer.set_exception(RequestError(f"No {type(request).__name__} today."))
        return answer

    causes = [IncidentReport("fault", None, detail) for detail in ("No power.", "No link.")]
    with closing(EmbeddedPanel(port=0, on_request=refuse)) as panel:
        for report in (lab_layout(), train_report(), *causes):
            panel.publish(report)
        panel.publish(PlantReport("mqtt", stopped=True, incidents=tuple(causes)))
        page.goto(panel.url)
        expect(page.locator("#notices .bad")).to_have_count(3)
        page.get_by_role("button", name="Resume").click()
        expect(page.locator("#notices")).to_contain_text("No Resume today.")
        page.keyboard.press("!")
        expect(page.locator("#notices")).to_contain_text("No EmergencyStop today. If trains are moving, cut")
        page.goto("about:blank")


def test_names_with_markup_stay_text(page, panel):
    section = SectionOutline(MARKUP, ((10, 3), (11, 3)))
    names = {"train_names": ((1, MARKUP),), "stations": ((MARKUP, (15, 4)),)}
    for report in (
        lab_layout(MARKUP, sections=(section,), **names),
        PlantReport(MARKUP),
        train_report(status="waiting", reason=MARKUP, destination=MARKUP),
        SectionReport(MARKUP, (1,), (2,)),
        AlarmReport(MARKUP, MARKUP),
        IncidentReport(MARKUP, 1, MARKUP),
    ):
        panel.publish(report)
    page.goto(panel.url)
    for where in ("#title", "#plant", "#notices", ".name", ".reason", ".journey", ".labels", ".stations"):
        expect(page.locator(where)).to_contain_text(MARKUP)
    page.get_by_role("tab", name="Sections").click()
    expect(page.locator("#sections")).to_have_text(f"{MARKUP}held by1next2")
    page.get_by_role("tab", name="Messages").click()
    panel.publish(LogReport(MARKUP, MARKUP, MARKUP))
    expect(page.locator("#messages")).to_contain_text(MARKUP)
    assert page.locator("body img, body script").count() == 1  # The logo.


def test_the_log_can_be_filtered(page, panel):
    panel.publish(lab_layout())
    page.goto(panel.url)
    expect(page.locator("#title")).to_have_text("lab")
    for sender, receiver in (("train 1", "East"), ("train 12", "East"), ("train 1", "West")):
        panel.publish(LogReport(sender, receiver, "request"))
    page.get_by_role("tab", name="Messages").click()
    expect(page.locator("#messages tr")).to_have_count(3)
    page.get_by_label("Filter").fill("Train 1, east")
    expect(page.locator("#messages tr")).to_have_text(["0:00.0train 1→ Eastrequest"])


def test_on_hardware_a_train_fills_all_the_track_that_it_may_be_on(page, panel):
    for report in (lab_layout(), PlantReport("dccex"), train_report(extent=4)):
        panel.publish(report)
    page.goto(panel.url)
    box = page.locator(".train.uncertain .cars").evaluate("path => [path.getBBox().x, path.getBBox().width]")
    assert box == [12.5 * 20, 4 * 20]
    expect(page.locator("#pace")).to_be_hidden()


def test_a_lost_connection_shows_and_heals(page, panel):
    panel.publish(lab_layout("before"))
    panel.publish(train_report())
    page.goto(panel.url)
    expect(page.get_by_role("button", name="Emergency stop")).to_be_enabled()
    panel.close()
    expect(page.locator("#notices")).to_contain_text("Connection lost")
    expect(page.get_by_role("button", name="Hold train 1")).to_be_disabled()
    page.get_by_role("button", name="Emergency stop").click()
    expect(page.locator("#notices")).to_contain_text("The emergency stop was not sent")
    again = EmbeddedPanel(port=urlsplit(panel.url).port)
    try:
        again.publish(lab_layout("after"))
        expect(page.locator("#title")).to_have_text("after")
        expect(page.locator("#notices")).not_to_contain_text("Connection lost")
        expect(page.locator("#roster li")).to_have_count(0)
        page.goto("about:blank")
    finally:
        again.close()
    page.errors[:] = [error for error in page.errors if "WebSocket connection" not in error]


def test_between_two_reports_a_train_is_drawn_where_the_physics_had_it(page, panel):
    """Forward and back, round curves, over the crossing and through switches."""
    world, frames = World(LAB), []
    world.set_switch((17, 7), "right")
    world.set_switch((4, 9), "right")
    for speed, ticks in ((20, 500), (0, 50), (-20, 450)):
        world.set_speed(1, speed)
        for _ in range(ticks):
            assert not any(hasattr(event, "kind") for event in world.tick())
            frames.append((world.trains[1].speed, world.trains[1].points()))
    cases = [
        (frames[n][1], frames[n + 20][1], frames[n + 10][1][0 if frames[n][0] > 0 else -1])
        for n in range(len(frames) - 20)
        if abs(frames[n][0]) == 20 and frames[n + 20][0] == frames[n][0]
    ]
    page.goto(panel.url)
    misses = page.evaluate(
        """async ([map, cases]) => {
          const { Track, pointAt } = await import("/static/draw/track.js");
          const { glide } = await import("/static/watch/motion.js");
          const track = new Track(map);
          return cases.map(([from, to, [x, y]]) => {
            const { route, front } = glide(track, { cars: from }, { cars: to })(0.5);
            const drawn = pointAt(route, front);
            return Math.hypot(drawn[0] - x, drawn[1] - y);
          });
        }""",
        json.loads(msgspec.json.encode([drawing_of(LAB), cases])),
    )
    # A drawn curve cuts the corner of the simulator's square one by 4.2 px.
    assert len(misses) > 700
    assert max(misses) < 4.3


def test_a_replay_that_was_cut_short_can_be_scrubbed_and_jumps_to_its_incident(page, tmp_path):
    path = tmp_path / "crash.jsonl"
    crashed_at = record_a_crash(path)
    path.write_bytes(path.read_bytes()[:-20])
    with command("replay", path, "--port", 0, "--no-open") as replay:
        page.goto(replay.url)
        page.get_by_role("button", name="Pause").click()
        train, scrubber = page.locator("#mimic [data-train='1'] .cars"), page.get_by_label("Time", exact=True)
        at_the_start = train.get_attribute("d")

        scrubber.press("End")
        expect(page.locator("#notices")).to_contain_text("Derailment, train 1")
        expect(train).not_to_have_attribute("d", at_the_start)
        scrubber.fill("115")
        expect(page.locator("#clock")).to_have_text("1:55")
        expect(page.locator("#notices")).to_be_empty()
        expect(page.locator("#roster [data-train='1'] .speed")).to_have_text("20")
        scrubber.fill("10")
        expect(page.locator("#clock")).to_have_text("0:10")
        expect(train).to_have_attribute("d", at_the_start)

        page.get_by_role("button", name="Jump to incident").click()
        expect(page.locator("#clock")).to_have_text(re.compile("^2:"))
        assert float(scrubber.input_value()) >= crashed_at - 4
        page.get_by_label("Replay rate").select_option("20")
        expect(page.locator("#mimic .marker")).to_have_count(1)
        page.goto("about:blank")
    assert (replay.returncode, replay.rest) == (0, "")


def test_a_graph_shows_its_levels_its_trains_to_the_millimetre_and_scale_speeds(page, panel):
    file = GraphFile(scale=87).track(MARKUP, None, "ramp", 2000, station=MARKUP, level=MARKUP, detector="D")
    railway = file.track("Cellar", "ramp", None, 2000).train("Cellar").railway()
    for report in (
        LayoutReport(
            "graph", "", stations=((MARKUP, MARKUP),), track=outline_of(railway), units=railway.units
        ),
        PlantReport("dccex"),
        SensorReport("D", active=True),
        train_report(
            speed=250, authority=(MARKUP,), stretches=(Stretch(MARKUP, 0, 1, 500, 2000),), within=500
        ),
    ):
        panel.publish(report)
    page.goto(panel.url)
    expect(page.locator(".pace")).to_have_text("78 km/h")
    (left, whole), (start, width) = (
        page.locator(it).evaluate("path => [path.getBBox().x, path.getBBox().width]")
        for it in (".detector.active", ".uncertain .cars")
    )
    assert [(start - left) / whole, width / whole] == pytest.approx([0.25, 0.25], abs=0.01)
    expect(page.get_by_text("to Unnamed level")).to_be_attached()
    first_page = page.locator("#mimic").get_attribute("viewBox")
    page.get_by_label("Level").select_option(label="Unnamed level")
    expect(page.locator("#mimic")).not_to_have_attribute("viewBox", first_page)
    assert page.locator("body img, body script").count() == 1  # The logo.
    page.get_by_label("Ceiling of train 1").press_sequentially("47\n")
    until(lambda: panel.requests == [SetCeiling(1, 150)])
