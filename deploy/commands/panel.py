"""`trainspotting panel`"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from bus.wire.address import DEFAULT_ADDRESS
from deploy.console.panel_options import Host, OpenBrowser, Port
from deploy.panel import DEFAULT_HOST, DEFAULT_PORT


def panel(
    bus: Annotated[str, typer.Option(metavar="ADDRESS", help="The controller's address.")] = DEFAULT_ADDRESS,
    key: Annotated[Path | None, typer.Option(metavar="FILE", help="This process's key to the bus.")] = None,
    host: Host = DEFAULT_HOST,
    port: Port = DEFAULT_PORT,
    open_browser: OpenBrowser = False,
) -> None:
    """Watch and operate a running railway in a browser."""
    from bus.observer.client import Observer
    from bus.wire.reports import AnyReport
    from deploy.panel.feed import Feed
    from deploy.panel.listening import listen_on
    from deploy.panel.live import live_server

    def pass_on(reports: Sequence[AnyReport], _snapshot: bool) -> None:
        feed.linked = observer.connected
        for report in reports:
            feed.publish(report)

    def set_log(wanted: bool) -> None:
        observer.log = wanted

    feed = Feed(linked=False, on_log_demand=set_log)
    observer = Observer(bus, pass_on, key=key)
    with observer:
        server = live_server(listen_on(host, port), feed, observer.send)
        server.serve_until_interrupted(open_browser=open_browser)
