"""The whole product, seen and operated through a real browser."""

import re

from playwright.sync_api import expect

from tests.bus.live import until
from tests.deploy.panel.staging import command


def seconds(clock):
    minutes, rest = clock.split(":")
    return 60 * int(minutes) + float(rest)


def test_trains_move_stop_and_resume_and_the_run_can_be_replayed(page, tmp_path):
    # Painting every frame in software would take the processor from the railway.
    page.emulate_media(reduced_motion="reduce")
    recording = tmp_path / "run.jsonl"
    figures = [page.locator(f"#mimic [data-train='{train}'] .cars") for train in (1, 2)]
    speeds = page.locator("#roster .speed")

    def see_them_move():
        for figure in figures:
            expect(figure).to_have_attribute("d", re.compile("M"))
            expect(figure).not_to_have_attribute("d", figure.get_attribute("d"))

    with command("run", "lab", "--speed", 20, "--panel-port", 0, "--record", recording) as run:
        page.goto(run.url)
        expect(page.locator("#state")).to_have_text("Live")
        page.get_by_role("tab", name="Messages").click()
        see_them_move()
        expect(page.locator("#mimic .held").first).to_be_attached()

        page.get_by_role("button", name="Emergency stop").click()
        expect(page.locator("#state")).to_have_text("Stopped")
        expect(speeds).to_have_text(["0", "0"])
        page.get_by_role("button", name="Resume").click()
        expect(page.locator("#state")).to_have_text("Live")
        see_them_move()

        page.get_by_role("button", name="Hold train 1").click()
        expect(page.locator("#roster .status").first).to_have_text("Held")
        expect(speeds.first).to_have_text("0")
        page.get_by_role("button", name="Release train 1").click()
        see_them_move()
        expect(page.locator("#messages")).to_contain_text("train 1")

        page.get_by_role("button", name="Pause").click()
        expect(page.locator("#state")).to_have_text("Paused")
        paused_at = page.locator("#clock").inner_text()
        page.get_by_role("button", name="Step").click()
        expect(page.locator("#clock")).not_to_have_text(paused_at)
        page.goto("about:blank")

    with command("replay", recording, "--port", 0, "--no-open") as replay:
        page.goto(replay.url)
        see_them_move()
        page.get_by_label("Time", exact=True).press("End")
        until(lambda: seconds(page.locator("#clock").inner_text()) > seconds(paused_at))
        expect(page.get_by_role("button", name="Play")).to_be_visible()
        page.get_by_label("Time", exact=True).fill("2")
        expect(page.locator("#clock")).to_have_text(re.compile("^0:0"))
        expect(page.get_by_role("button", name="Emergency stop")).to_be_hidden()
        page.goto("about:blank")
