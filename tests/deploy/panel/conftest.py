import shutil

import pytest

from deploy.panel.embedded import EmbeddedPanel
from tests.deploy.panel.staging import PATIENCE_S
from tests.needs import need


@pytest.fixture(autouse=True)
def _own_state_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("TRAINSPOTTING_STATE", str(tmp_path / "state"))


# Not for the session: Playwright keeps an event loop running, which other tests must not inherit.
@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    need(chromium, "Chromium")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_S * 1000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """Fails the test on any console error that it leaves in `page.errors`."""
    page = browser.new_page(viewport={"width": 1100, "height": 700})
    page.set_default_timeout(PATIENCE_S * 1000)
    page.errors = []
    page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
    page.on("pageerror", lambda error: page.errors.append(error.stack))
    yield page
    errors = list(page.errors)
    page.close()
    assert errors == []


@pytest.fixture
def panel():
    """An embedded panel, which collects the operator's requests in `requests`."""
    requests = []
    panel = EmbeddedPanel(port=0, on_request=requests.append)
    panel.requests = requests
    yield panel
    panel.close()
