"""The page and its few requests, over HTTP.

The page polls. So it knows how old each answer is, and a link that returns has no backlog to deliver.
"""

import asyncio
import base64
import errno
import hashlib
import re
import secrets
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from aiohttp import web
from pydantic import ValidationError
from yarl import URL

from uavugv_planner.console.desk import Desk
from uavugv_planner.console.guard import guard
from uavugv_planner.console.orders import Request
from uavugv_planner.console.protocol import NotDoneError
from uavugv_planner.console.words import sentence
from uavugv_planner.formats.views.drawing import templates
from uavugv_planner.model.errors import InputError

USUAL_PORT = 8750
MOST_UPLOAD_BYTES, MOST_FILES = 50_000_000, 50
_MOST_ORDER_BYTES = 10_000
# A report comes over ROS, which the token does not guard. So it may run nothing, and ask for nothing.
_REPORT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"


@asynccontextmanager
async def serving(desk: Desk, host: str = "127.0.0.1", port: int | None = None) -> AsyncIterator[str]:
    """Gives the page's whole URL. Without a `port` it takes the usual one if that is free, and else any."""
    token, listener = secrets.token_urlsafe(24), _listen(host, port)
    runner = web.AppRunner(_application(desk, token, host), access_log=None, shutdown_timeout=1.0)
    await runner.setup()
    following = asyncio.ensure_future(desk.follow())
    try:
        await web.SockSite(runner, listener).start()
        name = socket.gethostname() if host in ("0.0.0.0", "::") else host
        yield str(URL.build(scheme="http", host=name, port=listener.getsockname()[1], path="/", query={"token": token}))
    finally:
        following.cancel()
        await runner.cleanup()


def _listen(host: str, port: int | None) -> socket.socket:
    if not host.strip():  # which would mean every address
        raise InputError("--host is empty; give an address of this computer")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, USUAL_PORT if port is None else port), family=family)
    except (OSError, TypeError) as error:
        if port is None and getattr(error, "errno", None) == errno.EADDRINUSE:
            return _listen(host, 0)
        raise InputError(f"cannot listen on {host}: {getattr(error, 'strerror', None) or error}") from None


def _application(desk: Desk, token: str, host: str) -> web.Application:
    html = templates(Path(__file__).with_name("page")).get_template("console.html.j2").render()

    async def page(_: web.Request) -> web.Response:
        return web.Response(text=html, content_type="text/html", headers={"Content-Security-Policy": _policy(html)})

    async def live(_: web.Request) -> web.Response:
        return web.json_response(desk.live())

    async def part(request: web.Request) -> web.Response:
        if (name := request.match_info["name"]) not in desk.board.revisions:
            raise web.HTTPNotFound
        response = web.Response(text=desk.board.get(name), content_type="application/json")
        response.enable_compression()
        return response

    async def report(_: web.Request) -> web.Response:
        try:
            text = await desk.report()
        except NotDoneError as error:
            raise web.HTTPNotFound(text=sentence(str(error))) from None
        return web.Response(text=text, content_type="text/html", headers={"Content-Security-Policy": _REPORT_POLICY})

    async def order(request: web.Request) -> web.Response:
        _check_size(request, _MOST_ORDER_BYTES)
        try:
            asked = Request.model_validate_json(await request.read())
        except ValidationError as error:
            fault = error.errors()[0]
            raise web.HTTPBadRequest(text=f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}") from None
        return web.json_response(await desk.order(asked))

    async def upload(request: web.Request) -> web.Response:
        _check_size(request, MOST_UPLOAD_BYTES)
        return web.json_response(await desk.load(await _files(request)))

    async def keep_private(_: web.Request, response: web.StreamResponse) -> None:
        headers = {"Cache-Control": "no-store", "Referrer-Policy": "strict-origin", "X-Content-Type-Options": "nosniff"}
        response.headers.update(headers)

    application = web.Application(middlewares=[guard(token, host)], client_max_size=MOST_UPLOAD_BYTES)
    application.add_routes([web.get("/", page), web.get("/live", live), web.get("/part/{name}", part)])
    application.add_routes([web.get("/report", report), web.post("/order", order), web.post("/upload", upload)])
    application.on_response_prepare.append(keep_private)
    return application


def _check_size(request: web.Request, most_bytes: int) -> None:
    if request.content_length is None or "Content-Encoding" in request.headers:
        raise web.HTTPLengthRequired
    if request.content_length > most_bytes:
        text = f"It is larger than the limit of {most_bytes / 1e6:g} MB."
        raise web.HTTPRequestEntityTooLarge(most_bytes, request.content_length, text=text)


async def _files(request: web.Request) -> dict[str, bytes]:
    try:
        form = await request.post()
    except ValueError:
        raise web.HTTPBadRequest(text="It is not a form with files.") from None
    files = {field.filename: field.file.read() for field in form.values() if isinstance(field, web.FileField)}
    if not 0 < len(files) == len(form) <= MOST_FILES:
        raise web.HTTPBadRequest(text=f"Choose from 1 to {MOST_FILES} files, each of another name.")
    return files


def _policy(html: str) -> str:
    """No script runs but the page's own, and no other page may frame it. Images from outside are the base maps."""
    digests = (hashlib.sha256(each.encode()).digest() for each in re.findall("<script>(.*?)</script>", html, re.DOTALL))
    scripts = " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)
    return (
        f"default-src 'none'; script-src {scripts}; style-src 'unsafe-inline'; img-src data: https:; "
        "connect-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
    )
