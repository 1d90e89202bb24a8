"""A JACK client of the engine's own, which outlives its server and its keyboards."""

import logging
import time
from collections.abc import Callable

from ...bindings.driver import Driver
from ...bindings.jack import JackClient
from ...bindings.ring import Ring
from ..errors import AgogicError
from .active_sensing import LONGEST_SILENCE_S, SensingWatch
from .client_name import DEFAULT_CLIENT_NAME, name_is_taken
from .patchbay import Patchbay, midi_sources
from .routing import Routing
from .stream import Closer, StallWatch

# jack2 can hang in closing a client while it is still telling it that the server has gone.
SHUTDOWN_S = 0.3
STALL_S = 1.5

log = logging.getLogger(__name__)


class JackStream:
    def __init__(self, driver: Driver, rate_hz: int, routing: Routing, outlet: Ring | None) -> None:
        self._driver, self._rate_hz, self._outlet = driver, rate_hz, outlet
        self._given_name, self._refusal, self.has_stalled = routing.client_name, "", False
        self._export: tuple[JackClient, int] | None = None
        client = JackClient.open(routing.client_name or DEFAULT_CLIENT_NAME)
        if client is None:
            raise AgogicError("The JACK server has stopped, or takes no more clients. Start it again.")
        self._client, self._closer, self.is_lost = client, Closer(client.close), False
        try:
            if self._given_name and client.name != self._given_name:
                raise name_is_taken(self._given_name)
            if client.rate_hz != rate_hz:
                raise AgogicError(
                    f"The JACK server cannot run at {rate_hz} Hz for one client. Use --rate {client.rate_hz}."
                )
            self.patchbay = Patchbay(client, routing)
            if not client.start(driver, outlet):
                raise AgogicError("The JACK server refused the engine's ports. Restart it with room for more.")
            self._watch, self._sensing = StallWatch(driver), SensingWatch()
            self.maintain()
        except BaseException:
            self._closer.close()
            raise

    @property
    def name(self) -> str:
        return self._client.name

    @property
    def is_freewheeling(self) -> bool:
        return self._client.state.is_freewheeling

    def midi_sources(self) -> list[str]:
        return [] if self._client.state.is_gone else midi_sources(self._client)

    def choose_keyboard(self, name: str | None, adopts: bool) -> None:
        if not self._client.state.is_gone:
            self.patchbay.choose_keyboard(self._client, name, adopts)
            self.patchbay.maintain(self._client)
            self._sensing.excuse()

    def maintain(self) -> bool:
        if self.is_lost:
            self._reopen()
        elif self._client.state.is_gone:
            self.is_lost = True
            log.warning("The JACK server has stopped. Waiting for it to return.")
            time.sleep(SHUTDOWN_S)
            self._closer.close()
            return True
        if self.is_lost:
            return False
        self._notice_stall()
        has_lost_keys, state = self.patchbay.maintain(self._client), self._client.state
        if has_lost_keys or state.is_freewheeling or self._watch.still_s() > LONGEST_SILENCE_S / 2:
            self._sensing.excuse()
        has_lost_keys |= self._sensing.has_fallen_silent(state.messages, state.sensings)
        self.block_frames = self._client.block_frames
        self.input_latency_s, self.output_latency_s, self.clock_latency_s = (
            self._client.latency_frames(port) / self._rate_hz for port in ("in", "out_left", "clock_out")
        )
        return has_lost_keys

    def serve_export(self, begin: Callable[[], None], step: Callable[[], None]) -> None:
        """Runs the workers once if a freewheeling server is waiting for them, or returns after a moment."""
        client = self._client
        if client.await_step():
            try:
                if (export := (client, client.state.exports)) != self._export:
                    self._export = export
                    begin()
                step()
            finally:
                client.finish_step()

    def close(self) -> None:
        if not self.is_lost:
            time.sleep(SHUTDOWN_S * self._client.state.is_gone)
            self._closer.close()

    def _notice_stall(self) -> None:
        if self.is_freewheeling:  # An export's blocks are not counted.
            self._watch.restart()
        had_stalled, self.has_stalled = self.has_stalled, self._watch.still_s() > STALL_S
        if self.has_stalled and not had_stalled:
            log.warning("The JACK server has stalled. Waiting for it to go on.")
        elif had_stalled and not self.has_stalled:
            log.warning("The JACK server runs again.")

    def _reopen(self) -> None:
        if (client := JackClient.open(self._given_name or DEFAULT_CLIENT_NAME)) is None:
            return
        closer, refusal = Closer(client.close), self._reason_to_refuse(client)
        if not refusal and client.start(self._driver, self._outlet):
            self._client, self._closer, self.is_lost = client, closer, False
            self._watch, self.has_stalled = StallWatch(self._driver), False
            self._sensing, self._refusal = SensingWatch(), ""
            self.patchbay.start_again()
            log.warning("The JACK server is back.")
            return
        closer.close()
        if refusal and refusal != self._refusal:
            self._refusal = refusal
            log.warning("%s", refusal)

    def _reason_to_refuse(self, client: JackClient) -> str | None:
        if client.rate_hz != self._rate_hz:
            return f"The JACK server is back at {client.rate_hz} Hz. Restart it at {self._rate_hz} Hz, or Agogic."
        if self._given_name and client.name != self._given_name:
            return f'The name "{self._given_name}" is taken on the new JACK server. Waiting until it is free.'
        return None
