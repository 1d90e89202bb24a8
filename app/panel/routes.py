"""What the server answers. Files are named by the keys of tables that it keeps itself, never by a path."""

import asyncio
import json
import logging
import socket
from concurrent.futures import Future, InvalidStateError
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from ...engine.errors import AgogicError
from ...offline.styling.loading import Kind, kind_of
from .guards import HEADERS, Guard
from .learning_job import as_style_file
from .session_view import SessionView
from .studio import Studio
from .takes import takes
from .uploads import LARGEST_BYTES, LARGEST_REFERENCE_BYTES, Upload, shown_name
from .websockets import Pages

MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
STATIC = {path.name: path for path in Path(__file__).with_name("static").iterdir() if path.suffix in MEDIA_TYPES}
SAVING_POLL_S, SHUTDOWN_S = 1.0, 0.2

# A stranger's malformed request is no news for the terminal.
server_log = logging.Logger("agogic panel")
server_log.addHandler(logging.NullHandler())


class Routes:
    def __init__(self, port: int, token: str | None) -> None:
        self._guard, self._stopping = Guard(port, token), Future[None]()
        with ExitStack() as opened:
            self.view = opened.enter_context(closing(SessionView()))
            self._studio = opened.enter_context(closing(Studio(self.view)))
            self._opened = opened.pop_all()
        self._pages, self._learning = Pages(self.view), asyncio.Lock()

    def serve(self, listener: socket.socket) -> None:
        """Until `stop`."""
        with self._opened:
            asyncio.run(self._serve(listener))

    def stop(self) -> None:
        with suppress(InvalidStateError):  # It has been stopped before.
            self._stopping.set_result(None)

    async def _serve(self, listener: socket.socket) -> None:
        @web.middleware
        async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
            self._guard.check(request)
            try:
                return await handler(request)
            except AgogicError as error:
                raise web.HTTPBadRequest(text=str(error).encode(errors="replace").decode()) from error

        async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
            response.headers.update(HEADERS)

        app = web.Application(middlewares=[guarded])
        app.on_response_prepare.append(add_headers)
        app.add_routes(
            [
                web.get("/", self._static),
                web.get("/static/{name}", self._static),
                web.get("/socket", self._pages.serve),
                web.get("/setup", self._setup),
                web.post("/choice", self._choose),
                web.post("/songs", self._change_songs),
                web.post("/presets", self._change_presets),
                web.post("/references", self._add_reference),
                web.get("/takes/{name}", self._take),
                web.post("/pieces", self._add_piece),
                web.post("/jobs", self._start_job),
                web.post("/scores", self._start_score),
                web.get("/jobs/{id}", self._job_state),
                web.delete("/jobs/{id}", self._cancel_job),
                web.get("/jobs/{id}/{name}", self._job_file),
            ]
        )
        runner = web.AppRunner(
            app, access_log=None, logger=server_log, shutdown_timeout=SHUTDOWN_S, auto_decompress=False
        )
        await runner.setup()
        try:
            await web.SockSite(runner, listener).start()
            stopping = asyncio.wrap_future(self._stopping)
            while not stopping.done():
                await asyncio.wait([stopping], timeout=SAVING_POLL_S)
                if self.view.saved.is_due:
                    await asyncio.to_thread(self.view.saved.save)
        finally:
            self._pages.drop_all()
            await self._studio.cancel_all()
            await runner.cleanup()

    async def _static(self, request: web.Request) -> web.Response:
        path = _found(STATIC, request.match_info.get("name", "index.html"))
        return web.Response(body=path.read_bytes(), content_type=MEDIA_TYPES[path.suffix], charset="utf-8")

    async def _setup(self, _: web.Request) -> web.Response:
        return web.json_response(await asyncio.to_thread(self.view.setup) | {"studio": self._studio.setup()})

    async def _choose(self, request: web.Request) -> web.Response:
        for name, value in (await _object(request)).items():
            await asyncio.to_thread(self.view.choose, name, value)
        return web.json_response({})

    async def _change_songs(self, request: web.Request) -> web.Response:
        await asyncio.to_thread(self.view.change_songs, await _object(request))
        return web.json_response({})

    async def _change_presets(self, request: web.Request) -> web.Response:
        await asyncio.to_thread(self.view.change_presets, await _object(request))
        return web.json_response({})

    async def _add_reference(self, request: web.Request) -> web.Response:
        upload = await _upload(request, LARGEST_REFERENCE_BYTES)
        if kind_of(upload.name, upload.content) == Kind.RECORDING:
            async with self._learning:
                upload = await as_style_file(upload)
        return web.json_response({"id": await asyncio.to_thread(self.view.add_reference, upload)})

    async def _take(self, request: web.Request) -> web.FileResponse:
        return web.FileResponse(_found(takes(), request.match_info["name"]))

    async def _add_piece(self, request: web.Request) -> web.Response:
        return web.json_response({"id": await asyncio.to_thread(self._studio.add_piece, await _upload(request))})

    async def _start_job(self, request: web.Request) -> web.Response:
        return web.json_response({"id": await self._studio.start(await _object(request))})

    async def _start_score(self, request: web.Request) -> web.Response:
        take = await _upload(request, LARGEST_REFERENCE_BYTES)
        return web.json_response({"id": await self._studio.start_score(take, request.query)})

    async def _job_state(self, request: web.Request) -> web.Response:
        return web.json_response(_found(self._studio.jobs, request.match_info["id"]).state)

    async def _cancel_job(self, request: web.Request) -> web.Response:
        await _found(self._studio.jobs, request.match_info["id"]).cancel()
        return web.json_response({})

    async def _job_file(self, request: web.Request) -> web.FileResponse:
        job = _found(self._studio.jobs, request.match_info["id"])
        return web.FileResponse(_found(job.files, request.match_info["name"]))


def _found(table: dict[str, Any], key: str) -> Any:
    if key not in table:
        raise web.HTTPNotFound(text="The panel has nothing of that name, or no longer.")
    return table[key]


async def _body(request: web.Request, most_bytes: int = LARGEST_BYTES) -> bytes:
    """A length that is declared too large is refused unread, and any other body as soon as it has grown so."""
    with suppress(web.HTTPRequestEntityTooLarge):
        limited = request.clone(client_max_size=most_bytes + 1)
        if (request.content_length or 0) <= most_bytes and len(body := await limited.read()) <= most_bytes:
            return body
    text = f"The panel takes such files of up to {most_bytes >> 20} MB. Give a larger one to the command line."
    raise web.HTTPRequestEntityTooLarge(most_bytes, request.content_length or 0, text=text)


async def _upload(request: web.Request, most_bytes: int = LARGEST_BYTES) -> Upload:
    return Upload(shown_name(request.query.get("name", "")), await _body(request, most_bytes))


async def _object(request: web.Request) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        if isinstance(found := json.loads(await _body(request)), dict):
            return found
    raise AgogicError("The request must be a JSON object.")
