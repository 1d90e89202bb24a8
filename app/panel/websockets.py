"""The WebSocket of each open page.

A page asks for the state, and asks again when it has drawn the answer. So one that is slow, hidden or dead is sent
nothing, and nothing queues up for it.
"""

import asyncio
import json
import time
from contextlib import suppress
from typing import Any

from aiohttp import WSMsgType, web

from ...bindings.library import FROM_ENGINE
from ...engine.errors import AgogicError
from ...engine.events import CONTROL, NOTE_OFF, NOTE_ON, SUSTAIN
from ...engine.parameters import Parameter
from ...plugins.tempo.taps import Taps
from ...plugins.tempo.tracker import HIGH_BPM, LOW_BPM
from ..live.session import running_chain_of
from .session_view import SessionView

MOST_PAGES, LARGEST_MESSAGE_BYTES, MOST_MESSAGES_A_SECOND = 32, 4096, 400
STALLED_S, GONE_S = 2.0, 30.0
TAP_TIME = Parameter("time_s", 0, 1e9, 0, "s", "By the page's own clock, which the network cannot disturb")


class Page:
    def __init__(self, view: SessionView) -> None:
        self._view, self._taps = view, Taps()
        self._cursors: dict[str, int] = {}
        self._keys: set[int] = set()
        self._has_pedal = self._has_let_go = False

    def answer(self, text: str) -> dict[str, Any] | None:
        try:
            match json.loads(text):
                case ["state"]:
                    has_let_go, self._has_let_go = self._has_let_go, False
                    return self._view.state(self._cursors) | {"has_let_go": has_let_go}
                case ["key", int(key), int(velocity)]:
                    self._play(NOTE_ON if velocity else NOTE_OFF, key, velocity)
                    (self._keys.add if velocity else self._keys.discard)(key)
                case ["pedal", bool(is_down)]:
                    self._play(CONTROL, SUSTAIN, 127 * is_down)
                    self._has_pedal = is_down
                case ["set", str(name), value]:
                    self._view.set(name, value)
                case ["panic"]:
                    self._view.session.panic()
                case ["tap", time_s]:
                    if bpm := self._taps.add(TAP_TIME.check(time_s)):
                        self._view.session.count_near(bpm)
                case ["half" | "double" as change]:
                    self._recount(0.5 if change == "half" else 2)
                case ["forget taps"]:
                    self._view.session.forget_taps()
                case _:
                    raise ValueError
        except (ValueError, RecursionError):
            return {"error": "The panel does not know this message."}
        except AgogicError as error:
            return {"error": str(error)}
        return None

    def let_go(self) -> None:
        self._has_let_go |= bool(self._keys or self._has_pedal)
        while self._keys:
            self._play(NOTE_OFF, self._keys.pop())
        if self._has_pedal:
            self._has_pedal = False
            self._play(CONTROL, SUSTAIN, 0)

    def _play(self, status: int, data1: int, data2: int = 0) -> None:
        """The page's pedal is the right way round, whatever the keyboard's is."""
        running_chain_of(self._view.session).send_midi((status, data1, data2), FROM_ENGINE)

    def _recount(self, ratio: float) -> None:
        if not (bpm := self._view.bpm):
            raise AgogicError("There is no tempo yet to halve or double.")
        settings = running_chain_of(self._view.session).tracker.values
        low_bpm, high_bpm = settings[LOW_BPM.name], settings[HIGH_BPM.name]
        if not low_bpm <= ratio * bpm <= high_bpm:
            raise AgogicError(f"Tempi run from {low_bpm:g} to {high_bpm:g} BPM, so not to {ratio * bpm:.0f}.")
        self._view.session.count_near(ratio * bpm)


class Pages:
    def __init__(self, view: SessionView) -> None:
        self._view = view
        self._transports: set[asyncio.Transport] = set()

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        if len(self._transports) >= MOST_PAGES or not (transport := request.transport):
            raise web.HTTPServiceUnavailable(text=f"At most {MOST_PAGES} pages can be open. Close one.")
        socket, page = web.WebSocketResponse(max_msg_size=LARGEST_MESSAGE_BYTES, compress=False), Page(self._view)
        self._transports.add(transport)
        try:
            await socket.prepare(request)
            with suppress(TimeoutError, ConnectionError):
                await _converse(socket, page)
        finally:
            self._transports.discard(transport)
            page.let_go()
        if not socket.closed:
            transport.abort()
        return socket

    def drop_all(self) -> None:
        for transport in self._transports:
            transport.abort()


async def _converse(socket: web.WebSocketResponse, page: Page) -> None:
    heard_s = second_s = time.monotonic()
    count = 0
    while time.monotonic() - heard_s < GONE_S:
        try:
            message = await socket.receive(STALLED_S)
        except TimeoutError:
            page.let_go()
            continue
        if message.type != WSMsgType.TEXT:
            return
        heard_s, count = time.monotonic(), count + 1
        if reply := page.answer(message.data):
            await asyncio.wait_for(socket.send_str(json.dumps(reply, separators=(",", ":"))), STALLED_S)
        # A page that floods must not keep the GIL from the workers.
        if count >= MOST_MESSAGES_A_SECOND or heard_s > second_s + 1:
            await asyncio.sleep(max(0, second_s + 1 - heard_s))
            second_s, count = time.monotonic(), 0
