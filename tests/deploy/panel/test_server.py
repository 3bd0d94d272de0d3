"""The server without a browser: who gets in, and that nobody can hold it up."""

import asyncio
import http.client
import json
import socket
import subprocess
import sys
from concurrent.futures import Future
from urllib.parse import urlsplit

import aiohttp
import pytest

from bus.messages import Hold, Resume
from bus.wire.reports import LogReport, SensorReport
from deploy.panel.embedded import EmbeddedPanel
from deploy.panel.feed import Feed
from deploy.panel.listening import listen_on, token_for
from tests.bus.live import until
from tests.deploy.panel.staging import PATIENCE_S, lab_layout

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def get(url, path, headers=None):
    connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=PATIENCE_S)
    connection.request("GET", path, headers=headers or {})
    with connection.getresponse() as response:
        connection.close()
        return response


def converse(url, texts, done):
    """Send texts, and give the first message that is `done`, or the code with which the server closes."""

    async def talk():
        async with aiohttp.ClientSession() as session, session.ws_connect(url + "reports") as link:
            for text in texts:
                await link.send_str(text)
            async for message in link:
                if done(batch := json.loads(message.data)):
                    return batch
            return link.close_code

    return asyncio.run(talk())


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:1", 200),
        ("[::1]", 200),
        ("rebound.test", 403),
        ("localhost.rebound.test", 403),
        ("[", 403),
    ],
)
def test_only_loopback_names_are_answered(panel, host, status):
    assert get(panel.url, "/", {"Host": host}).status == status


def test_another_page_cannot_open_the_socket(panel):
    assert get(panel.url, "/reports", UPGRADE | {"Origin": panel.url.rstrip("/")}).status == 101
    for origin in ("http://other.test", "http://127.0.0.1:1", "null"):
        assert get(panel.url, "/reports", UPGRADE | {"Origin": origin}).status == 403


def test_the_page_loads_only_its_own_files_and_cannot_be_framed(panel):
    policy = get(panel.url, "/").headers["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "frame-ancestors 'none'" in policy
    assert get(panel.url, "/static/dom.js").status == 200
    assert get(panel.url, "/static/../server.py").status == 404


def test_every_address_but_loopback_gets_a_token():
    assert token_for("127.0.0.1", None) is None
    assert token_for("::1", "") is None
    tokens = {token_for(address, "") for address in ("0.0.0.0", "::", "192.0.2.1")}
    assert len(tokens) == 3
    assert all(len(token) >= 20 for token in tokens)


def test_a_token_is_needed_everywhere_once_there_is_one(monkeypatch):
    monkeypatch.setenv("TRAINSPOTTING_PANEL_TOKEN", "sé same;")
    panel = EmbeddedPanel(port=0)
    try:
        for path in ("/", "/static/dom.js", "/reports", "/?token=wrong", "/?token=%ff"):
            assert get(panel.url, path, UPGRADE).status == 403
        welcome = get(panel.url, "/?" + urlsplit(panel.url).query)
        assert "HttpOnly" in welcome.headers["Set-Cookie"]
        cookie = {"Cookie": welcome.headers["Set-Cookie"].split(";")[0]}
        assert get(panel.url, "/reports", UPGRADE | cookie).status == 101
        assert get(panel.url, "/reports", UPGRADE | cookie | {"Origin": "http://other.test"}).status == 403
        assert get(panel.url, "/", {"Cookie": cookie["Cookie"] + "0"}).status == 403
    finally:
        panel.close()


def test_a_taken_port_gives_way_to_another(panel):
    listener = listen_on(port=urlsplit(panel.url).port)
    with listener.socket:
        assert listener.url != panel.url


@pytest.mark.parametrize(
    "text",
    [
        "{",
        '{"type": "drive", "train": 1, "speed": 99, "after": 0}',
        '{"type": "throw", "switch": [17, 7], "position": "left"}',
        '{"type": "setceiling", "train": 1, "speed": -1}',
        '{"type": "pace", "rate": 0}',
        '{"type": "pace", "step": 1000000}',
    ],
)
def test_only_an_operators_requests_get_through(panel, text):
    texts = ['{"type": "hold", "train": 2, "held": true}', text]
    assert converse(panel.url, texts, lambda _: False) == aiohttp.WSCloseCode.UNSUPPORTED_DATA
    assert panel.requests == [Hold(2, held=True)]


def test_a_refusal_reaches_the_operator():
    def refuse(request):
        answer = Future()
        answer.set_exception(RuntimeError(f"No {request}."))
        return answer

    panel = EmbeddedPanel(port=0, on_request=refuse)
    batch = converse(panel.url, ['{"type": "resume"}'], lambda batch: batch["refusal"])
    panel.close()
    assert batch["refusal"] == f"No {Resume()}."


def test_a_stuck_browser_holds_up_neither_the_publisher_nor_another_browser(panel):
    panel.publish(lab_layout())
    address = urlsplit(panel.url)
    with socket.create_connection((address.hostname, address.port), timeout=PATIENCE_S) as stuck:
        headers = "".join(f"{name}: {value}\r\n" for name, value in UPGRADE.items())
        stuck.sendall(f"GET /reports HTTP/1.1\r\nHost: localhost\r\n{headers}\r\n".encode())
        heard = b""
        while b"layoutreport" not in heard:
            heard += stuck.recv(4096)
        # Far more than the sockets' buffers hold.
        for _ in range(400):
            panel.publish(LogReport("a", "b", "x" * 100_000))
        panel.publish(SensorReport((1, 1), active=True))
        batch = converse(panel.url, [], lambda _: True)
    assert [report["type"] for _, report in batch["reports"]] == ["layoutreport", "sensorreport"]


def test_a_browser_that_falls_behind_gets_a_snapshot_instead_of_a_backlog():
    feed = Feed()
    feed.publish(lab_layout())
    with feed.subscription() as backlog:
        assert feed.take(backlog).afresh
        feed.publish(SensorReport((1, 1), active=True))
        assert not feed.take(backlog).afresh
        for n in range(20_000):
            feed.publish(SensorReport((1, 1), active=True, at=n))
        batch = feed.take(backlog)
    assert batch.afresh
    assert [report.at for _, report in batch.reports] == [0, 19_999]


def test_the_log_is_asked_for_only_while_a_browser_wants_it():
    demands = []
    feed = Feed(on_log_demand=demands.append)
    with feed.subscription(), feed.subscription() as reader:
        feed.want_log(reader)
        with feed.subscription():
            pass
    assert demands == [True, True, False, False]


def test_an_embedded_panel_loads_no_server_until_called_and_never_prints():
    program = """
import socket, sys
from deploy.panel.embedded import EmbeddedPanel
panel = EmbeddedPanel(port=0)
assert "aiohttp" not in sys.modules
with socket.create_connection(("127.0.0.1", int(panel.url.split(":")[2].strip("/")))) as caller:
    caller.sendall(b"not HTTP at all\\r\\n\\r\\n")
    assert b" 400 " in caller.recv(100)
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, check=False)
    assert (result.returncode, result.stdout, result.stderr) == (0, b"", b"")


def test_the_page_is_opened_where_there_is_a_desktop(monkeypatch, tmp_path):
    opened = tmp_path / "opened"
    script = tmp_path / "browser.py"
    script.write_text(f"import pathlib, sys; pathlib.Path({str(opened)!r}).write_text(sys.argv[1])")
    monkeypatch.setenv("DISPLAY", ":none")
    monkeypatch.setenv("BROWSER", f'"{sys.executable}" "{script}" %s')
    panel = EmbeddedPanel(port=0, open_browser=True)
    assert until(lambda: opened.exists() and opened.read_text()) == panel.url
    panel.close()
