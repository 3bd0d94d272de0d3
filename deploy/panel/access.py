"""Who may use the panel. Any web page can make a browser call a local port, so loopback is not enough."""

import hmac
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from deploy.panel.listening import Listener, is_loopback

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


def guard(listener: Listener) -> Middleware:
    # Cookies are shared between the ports of a host.
    cookie = f"trainspotting-{listener.port}"

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        _check_origin(request)
        if listener.token is None:
            _check_host(request)
        elif _same(request.query.get("token", ""), listener.token):
            # Move the token out of the address bar, where it would be seen and copied.
            welcome = web.Response(status=303, headers={"Location": "./"})
            welcome.set_cookie(cookie, _bytes(listener.token).hex(), httponly=True, samesite="Lax")
            return welcome
        elif not _same(request.cookies.get(cookie, ""), _bytes(listener.token).hex()):
            raise web.HTTPForbidden(text="Open the address that Trainspotting printed, with its token.")
        return await handler(request)

    return check


async def add_security_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


def _check_host(request: web.Request) -> None:
    """Stops a foreign name that resolves to loopback. With a token there is no need: it gets no cookie."""
    try:
        host = urlsplit(f"//{request.headers.get('Host', '')}").hostname
    except ValueError:
        host = None
    if host is None or not is_loopback(host):
        raise web.HTTPForbidden(text="Without a token, the panel answers only to localhost.")


def _check_origin(request: web.Request) -> None:
    origin, host = request.headers.get("Origin"), request.headers.get("Host")
    if origin is not None and origin not in (f"http://{host}", f"https://{host}"):
        raise web.HTTPForbidden(text="The panel answers only to its own page.")


def _same(shown: str, expected: str) -> bool:
    return hmac.compare_digest(_bytes(shown), _bytes(expected))


def _bytes(text: str) -> bytes:
    return text.encode(errors="backslashreplace")
