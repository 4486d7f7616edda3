"""Who may see and command: only a page of our own, at an address of our own, with the token."""

import ipaddress
import secrets
import socket

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware
from yarl import URL

_NO_TOKEN = "Open the whole URL that `uavugv console` printed. It has a new token at each start."


def guard(token: str, host: str) -> Middleware:
    """`host` is what the server listens on."""
    names = {"localhost", host.lower()}
    if not is_loopback(host):
        own = socket.gethostname().lower()
        names |= {own, f"{own}.local"}

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        asked = request.headers.get("Host", "")
        if not _is_ours(asked, names, request):
            raise web.HTTPForbidden(text="The console does not answer to this host name. Use its address.")
        if request.headers.get("Origin", f"http://{asked}") != f"http://{asked}":
            raise web.HTTPForbidden(text="The console takes no requests from other pages.")
        if not secrets.compare_digest(request.query.get("token", "").encode(errors="replace"), token.encode()):
            raise web.HTTPForbidden(text=_NO_TOKEN)
        return await handler(request)

    return check


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _is_ours(asked: str, names: set[str], request: web.Request) -> bool:
    """Any port will do, for an SSH tunnel. A foreign name is how a web site would reach a local server."""
    try:
        name = URL(f"http://{asked}").host or ""
    except ValueError:
        return False
    reached_at = request.get_extra_info("sockname", ("",))[0]
    return "@" not in asked and (name in names or name == reached_at or is_loopback(name))
