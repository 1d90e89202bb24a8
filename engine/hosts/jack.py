"""A JACK client of the engine's own, which outlives its server and its keyboards, and follows its rate."""

import logging
import time
from collections.abc import Callable

from ...bindings.bell import Bell
from ...bindings.driver import Driver
from ...bindings.jack import JackClient
from ...bindings.ring import Ring
from ..errors import AgogicError
from .active_sensing import LONGEST_SILENCE_S
from .client_name import DEFAULT_CLIENT_NAME, name_is_taken
from .jack_senders import JackSenders
from .patchbay import Patchbay, midi_sources
from .pipewire_block import open_wishing_for_block, restore_block, settle_block
from .routing import Routing
from .stream import Closer, StallWatch

# jack2 can hang in closing a client while it is still telling it that the server has gone.
SHUTDOWN_S = 0.3
STALL_S, STILL_S = 1.5, 0.5

log = logging.getLogger(__name__)


class JackStream:
    def __init__(self, driver: Driver, rate_hz: int, routing: Routing, outlet: Ring | None) -> None:
        self._driver, self._chain_rate_hz, self._routing, self._outlet = driver, rate_hz, routing, outlet
        self._server = "PipeWire" if routing.device.is_pipewire else "The JACK server"
        self._given_name, self._awaits_name, self.has_stalled = routing.client_name, False, False
        self.on_change, self.on_export = Bell(), Bell()
        self._displaced_frames: int | None = None
        self._export: tuple[JackClient, int] | None = None
        if (client := self._open()) is None:
            raise AgogicError(f"{self._server} has stopped, or takes no more clients. Start it again.")
        self._client, self._closer, self.is_lost = client, Closer(client.close), False
        try:
            if self._given_name and client.name != self._given_name:
                raise name_is_taken(self._given_name)
            if client.rate_hz != rate_hz and not routing.device.is_pipewire:
                raise AgogicError(
                    f"The JACK server cannot run at {rate_hz} Hz for one client. Use --rate {client.rate_hz}."
                )
            self.patchbay = Patchbay(client, routing)
            if not self._start(client):
                raise AgogicError(f"{self._server} refused the engine's ports. Restart it with room for more.")
            self._watch, self._senders = StallWatch(driver), JackSenders(client)
            self._go_live()
            self.rate_hz, self.block_frames = client.rate_hz, client.block_frames or routing.block_frames
            self.input_latency_s = self.output_latency_s = self.clock_latency_s = 0.0
            self.maintain()
        except BaseException:
            self._closer.close()
            raise

    @property
    def name(self) -> str:
        return self._client.name

    @property
    def device_name(self) -> str:
        return self.patchbay.devices[0].name if self.patchbay.devices else self._routing.device.name

    @property
    def is_freewheeling(self) -> bool:
        return self._client.is_freewheeling

    @property
    def is_settled(self) -> bool:
        """Whether all that it waits for would ring `on_change`."""
        is_held_up = self.is_lost or self.has_stalled or self.is_freewheeling or self._watch.still_s() > STILL_S
        return not is_held_up and self.patchbay.is_settled

    @property
    def hears_active_sensing(self) -> bool:
        return self._senders.expects_sensing

    def midi_sources(self) -> list[str]:
        return [] if self._client.state.is_gone else midi_sources(self._client)

    def choose_keyboard(self, name: str | None, adopts: bool) -> None:
        if not self._client.state.is_gone:
            self.patchbay.choose_keyboard(self._client, name, adopts)
            self._senders.follow(self.patchbay.maintain(self._client))

    def maintain(self) -> set[int]:
        if self.is_lost:
            self._reopen()
        elif self._client.state.is_gone:
            self.is_lost = True
            log.warning("%s has stopped. Waiting for it to return.", self._server)
            time.sleep(SHUTDOWN_S)
            self._closer.close()
        if self.is_lost:
            return set()
        self._notice_stall()
        self._maintain_cables()
        if self.is_freewheeling or self._watch.still_s() > LONGEST_SILENCE_S / 2:
            self._senders.excuse_silence()
        if not self._client.state.is_gone:
            self._read_timing()
        return self._senders.take_lost()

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
            if self._displaced_frames:
                restore_block(self._client, self._displaced_frames)
            time.sleep(SHUTDOWN_S * self._client.state.is_gone)
            self._closer.close()

    def _open(self) -> JackClient | None:
        library, name = self._routing.device.library, self._given_name or DEFAULT_CLIENT_NAME
        assert library
        if library.is_pipewire:
            return open_wishing_for_block(library, name, self._routing)
        return JackClient.open(library, name)

    def _start(self, client: JackClient) -> bool:
        self._driver.expect_new_stream()
        return client.start(self._driver, self._outlet, self.on_change, self.on_export)

    def _go_live(self) -> None:
        """The chain starts only once it can be heard."""
        self._maintain_cables()
        if self._routing.device.is_pipewire:
            self._displaced_frames = settle_block(self._client, self._routing)
        self._client.release()

    def _maintain_cables(self) -> None:
        self._senders.follow(self.patchbay.maintain(self._client))
        self._client.set_gain(min((device.gain for device in self.patchbay.devices), default=1.0))

    def _read_timing(self) -> None:
        client = self._client
        if (rate_hz := client.rate_hz) != self.rate_hz:
            self.rate_hz = rate_hz
            text = "%s now runs at %d Hz. Agogic follows it, and any recording stays at %d Hz."
            log.warning(text, self._server, rate_hz, self._chain_rate_hz)
        self.block_frames = client.block_frames or self.block_frames  # PipeWire has none until its first block.
        self.input_latency_s, self.output_latency_s, self.clock_latency_s = (
            client.latency_frames(port) / rate_hz for port in ("in", "out_left", "clock_out")
        )
        self.input_latency_s += self._driver.conversion_delay_s(rate_hz)
        self.output_latency_s += self._driver.conversion_delay_s(rate_hz)

    def _notice_stall(self) -> None:
        if self.is_freewheeling:  # An export's blocks are not counted.
            self._watch.restart()
        had_stalled, self.has_stalled = self.has_stalled, self._watch.still_s() > STALL_S
        if self.has_stalled and not had_stalled:
            log.warning("%s has stalled. Waiting for it to go on.", self._server)
        elif had_stalled and not self.has_stalled:
            log.warning("%s runs again.", self._server)

    def _reopen(self) -> None:
        if (client := self._open()) is None:
            return
        closer, is_name_taken = Closer(client.close), bool(self._given_name) and client.name != self._given_name
        if not is_name_taken and self._start(client):
            self._client, self._closer, self.is_lost = client, closer, False
            self._watch, self.has_stalled = StallWatch(self._driver), False
            self._senders, self._awaits_name = JackSenders(client), False
            self.patchbay.start_again()
            log.warning("%s is back.", self._server)
            self._go_live()
            return
        closer.close()
        if is_name_taken and not self._awaits_name:
            self._awaits_name = True
            log.warning('The name "%s" is taken on the new JACK server. Waiting until it is free.', self._given_name)
