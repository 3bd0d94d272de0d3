"""The operator's controls in a real browser, at the width of a desktop and of a phone."""

from importlib.resources import files

import pytest
from msgspec.structs import replace
from playwright.sync_api import expect

from bus.messages import DriveByHand, Put, Remove, SetFunction, SetPower, ThrowSwitch
from bus.wire.reports import HandReport, PlantReport, SectionOutline
from tests.bus.live import until
from tests.deploy.panel.staging import command, lab_layout, train_report
from track.model.dimensions import Units

either_width = pytest.mark.parametrize("width", [1100, 375])


def tap(page, locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


@either_width
def test_power_functions_and_switches(page, panel, width, tmp_path):
    page.set_viewport_size({"width": width, "height": 700})
    for report in (lab_layout(), train_report(), PlantReport("tsim")):
        panel.publish(report)
    page.goto(panel.url)
    expect(page.locator("#state")).to_have_text("Live")
    expect(page.locator("#power")).to_be_hidden()
    expect(page.locator(".functions")).to_be_hidden()

    tap(page, page.locator("[data-switch='17,7'] .target"))
    page.get_by_role("button", name="Throw the switch left").click()
    panel.publish(PlantReport("dccex", powered=True, functions=((1, 0),)))
    page.get_by_text("Functions: Lights").click()
    page.get_by_role("button", name="Lights of train 1").click()
    page.get_by_role("button", name="F2 of train 1").click()
    page.get_by_role("button", name="Power off").click()
    panel.publish(PlantReport("dccex", stopped=True, powered=False, functions=()))
    page.get_by_role("button", name="Power on").click()
    until(lambda: len(panel.requests) == 6)
    assert panel.requests == [
        ThrowSwitch("17,7", "right"),
        ThrowSwitch("17,7", "left"),
        SetFunction(1, 0, False),
        SetFunction(1, 2, True),
        SetPower(on=False),
        SetPower(on=True),
    ]
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.screenshot(path=tmp_path / "controls.png", full_page=True)


@either_width
def test_a_train_is_placed_and_removed_under_the_emergency_stop(page, panel, width, tmp_path):
    page.set_viewport_size({"width": width, "height": 700})
    sections = SectionOutline("North B", ((10, 5),)), SectionOutline("East", ((19, 8),))
    for report in (lab_layout(sections=sections, removed=(2,)), train_report(), PlantReport("dccex")):
        panel.publish(report)
    page.goto(panel.url)
    expect(page.locator("#state")).to_have_text("Live")
    expect(page.locator("#by-hand")).to_be_hidden()
    panel.publish(PlantReport("dccex", stopped=True, stop_confirmed=True))
    page.get_by_text("I have moved a train by hand").click()
    page.get_by_role("button", name="It is off the track").click()
    page.locator("#put-train").select_option(label="Train 2 (off the track)")
    page.locator("#put-facing").select_option("East")
    page.get_by_role("button", name="It is there").click()
    until(lambda: len(panel.requests) == 2)
    assert panel.requests == [Remove(1), Put(2, "North B", "East")]
    page.screenshot(path=tmp_path / "put.png", full_page=True)


def waiting_lab(folder):
    railway = folder / "waiting.toml"
    lab = (files("track") / "layouts/lab.toml").read_text(encoding="utf-8")
    railway.write_text(lab + "".join(f"[[train]]\nid = {it}\nstations = []\n" for it in (1, 2)))
    return railway


def test_a_throttle_shows_the_railways_unit_and_a_forks_name_as_text(page, panel):
    hand = HandReport(10, False, (("<b>W1</b>", "left"),), "before <i>T2</i>")
    for report in (lab_layout(units=Units(10, 87)), train_report(hand=hand), PlantReport("tsim")):
        panel.publish(report)
    page.goto(panel.url)
    expect(page.locator(".throttle .wanted")).to_have_text("31 km/h")
    expect(page.locator(".throttle .way")).to_have_text("Its way ends before <i>T2</i>.")
    page.get_by_role("button", name="Go right at <b>W1</b>").click()
    page.get_by_role("button", name="Stop train 1").click()
    until(lambda: len(panel.requests) == 2)
    assert [replace(it, ticket="") for it in panel.requests] == [
        DriveByHand(1, forks=(("<b>W1</b>", "right"),)),
        DriveByHand(1, 0),
    ]


@pytest.mark.slow
@either_width
def test_a_train_is_driven_by_hand_to_a_buffer_and_back_and_then_sent(page, width, tmp_path):
    page.emulate_media(reduced_motion="reduce")
    page.set_viewport_size({"width": width, "height": 700})
    card = page.locator("#roster [data-train='1']")
    with command("run", waiting_lab(tmp_path), "--rate", 10, "--reaction", 0.04, "--panel-port", 0) as run:
        page.goto(run.url)
        page.get_by_role("button", name="Send train 1").click()
        page.screenshot(path=tmp_path / "take.png", full_page=True)
        page.get_by_role("button", name="Drive by hand").click()
        expect(card).to_contain_text("until it is given a speed")
        other_leg = card.locator(".forks [aria-pressed='false']").first.get_attribute("aria-label")
        page.get_by_role("button", name=other_leg).click()
        expect(page.get_by_role("button", name=other_leg)).to_have_attribute("aria-pressed", "true")
        page.screenshot(path=tmp_path / "stands.png", full_page=True)

        page.get_by_label("Speed of train 1").fill("25")
        expect(card.locator(".speed")).to_have_text("25")
        page.screenshot(path=tmp_path / "drive.png", full_page=True)
        expect(card).to_contain_text("at a buffer: its way ends here")
        page.get_by_role("button", name="Drive train 1 backward").click()
        expect(card).to_contain_text("To North")
        page.get_by_role("button", name="Stop train 1").click()
        expect(card).to_contain_text("until it is given a speed")
        assert page.evaluate("document.documentElement.scrollWidth") <= width

        page.get_by_role("button", name="Send train 1").click()
        page.get_by_role("button", name="Stop at the next station").click()
        expect(card.locator(".throttle")).to_be_hidden()
        expect(card).to_contain_text("to be sent somewhere")
        page.goto("about:blank")


@pytest.mark.slow
@either_width
def test_a_train_is_sent_by_a_click_on_it_and_one_on_the_place(page, width, tmp_path):
    page.emulate_media(reduced_motion="reduce")
    page.set_viewport_size({"width": width, "height": 700})
    card = page.locator("#roster [data-train='1']")
    with command("run", waiting_lab(tmp_path), "--rate", 20, "--reaction", 0.02, "--panel-port", 0) as run:
        page.goto(run.url)
        expect(card).to_contain_text("to be sent somewhere")
        page.get_by_role("button", name="Send train 1").click()
        page.get_by_label("Send Train 1 to").select_option("East")
        page.get_by_role("button", name="Go", exact=True).click()
        expect(page.locator("#notices")).to_contain_text("Train 1 cannot stand at East")

        tap(page, page.locator("#mimic [data-train='1'] .cars"))
        expect(page.locator("#journey-controls")).to_be_visible()
        page.screenshot(path=tmp_path / "send.png")
        tap(page, page.locator("#mimic .station-name", has_text="South"))
        expect(card).to_contain_text("1 trip")

        page.get_by_text("Close track").click()
        for button, text in (("Park", "Parked"), ("Start", "to be sent somewhere")):
            page.get_by_role("button", name="Send train 1").click()
            page.get_by_role("button", name=button, exact=True).click()
            expect(card).to_contain_text(text)
        page.locator("#close-track").select_option("North B")
        page.get_by_role("button", name="Close", exact=True).click()
        expect(page.locator("#closed-track")).to_contain_text("North B")
        page.screenshot(path=tmp_path / "close.png", full_page=True)
        page.get_by_role("button", name="Reopen").click()
        expect(page.locator("#closed-track")).to_be_empty()
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        page.goto("about:blank")
