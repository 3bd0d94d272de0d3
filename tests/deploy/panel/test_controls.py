"""The operator's controls in a real browser, at the width of a desktop and of a phone."""

import pytest
from playwright.sync_api import expect

from bus.messages import SetFunction, SetPower, ThrowSwitch
from bus.wire.reports import PlantReport
from tests.bus.live import until
from tests.deploy.panel.staging import lab_layout, train_report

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
