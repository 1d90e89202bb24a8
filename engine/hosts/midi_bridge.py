"""The MIDI that does not pass through the engine's own JACK client, carried to and from the chain on time."""

import logging
import math
import threading
import time
from contextlib import ExitStack, closing

import numpy as np

from ...bindings.bell import Bell
from ...bindings.driver import Driver, now_s
from ...bindings.library import EVENT
from ...bindings.ring import Ring
from ..chain import Chain
from ..errors import AgogicError
from ..events import midi_events
from .audio_devices import best_match
from .client_name import DEFAULT_CLIENT_NAME
from .jack import JackStream
from .midi_input import MidiInput
from .midi_library import missing_midi
from .midi_output import MidiOutput
from .midi_ports import ALSA_ADDRESS, MidiPort, check_name_is_free, is_keyboard, no_such_port
from .passed_over import PassedOver
from .routing import Routing
from .stream import Stream

# Time for a message to be polled and queued, so that it can still sound a constant time after it was sent.
READING_S = 0.002
# A clock that runs on while the device stalls must not put an event off for long.
FURTHEST_AHEAD_S = 0.1
NO_KEYBOARD = "No MIDI keyboard was found."

log = logging.getLogger(__name__)


class MidiBridge:
    def __init__(self, chain: Chain, driver: Driver, routing: Routing, stream: Stream, outlet: Ring | None) -> None:
        self._chain, self._driver, self._stream, self._outlet = chain, driver, stream, outlet
        self._unsent, self._using = np.zeros(0, EVENT), threading.Lock()
        self.on_port = Bell()
        """It rings when `has_ports` may have become true."""
        self._input: MidiInput | None = None
        self._output: MidiOutput | None = None
        self._jack, self._connects = stream if isinstance(stream, JackStream) else None, routing.connects
        self.chosen: str | None = None
        """The full name of the port that was asked for."""
        self._client_name = routing.client_name or DEFAULT_CLIENT_NAME
        self._missing, self._passed_over, self._takes_all = missing_midi(), PassedOver(), False
        if routing.client_name and not self._jack and not self._missing and (routing.takes_keys or outlet):
            check_name_is_free(routing.client_name)
        with ExitStack() as opened:
            if routing.takes_keys:
                self._open_input(routing, opened)
            # Without python-rtmidi, the virtual output is no loss. A port or a clock that was asked for is an error.
            if outlet and not self._jack and (not self._missing or routing.midi_out is not None or routing.sends_clock):
                self._output = opened.enter_context(closing(MidiOutput(routing)))
            if self._missing and self._lacks_keyboard:
                reach = "Only keyboards that JACK lists can be played." if self._jack else "No keyboard can be played."
                log.warning("%s %s", reach, self._missing)
            self._opened = opened.pop_all()

    def _open_input(self, routing: Routing, opened: ExitStack) -> None:
        if not self._missing:
            taker = MidiInput(is_beside_jack=bool(self._jack), midi_out=routing.midi_out, client_name=self._client_name)
            self._input = opened.enter_context(closing(taker))
        self.choose(routing.midi_in)
        if routing.needs_keyboard and not self.sources and not self._awaits_busy_port:
            if self._missing:
                raise AgogicError(f"No keyboard can be played, but --file and --panel work. {self._missing}")
            others = self._passed_over.tell(self._untaken_names(self._input.systems.ports() if self._input else []))
            raise AgogicError(f"{NO_KEYBOARD} Plug one in, or play a file with --file. {others}".rstrip())

    def _untaken_names(self, inputs: list[MidiPort]) -> list[str]:
        """A keyboard is left out: it is only busy, or is the bus that would give the engine's own notes back."""
        others = [port.lasting_name for port in inputs if not (port.is_hardware and is_keyboard(port.name))]
        return (self._jack.midi_sources() if self._jack else []) + others

    @property
    def _awaits_busy_port(self) -> bool:
        return bool(self._input and self._input.cables and self._input.cables.awaits_busy_port)

    @property
    def _lacks_keyboard(self) -> bool:
        """Whether it is to take every keyboard, and has found none."""
        has_any = (self._jack and self._jack.patchbay.keyboards) or (self._input and self._input.keyboards)
        return self._takes_all and not has_any and not self._awaits_busy_port

    @property
    def sources(self) -> list[str]:
        """The names of the ports that notes come from."""
        names = [
            *(self._jack.patchbay.keyboards if self._jack else ()),
            *(self._input.keyboards if self._input else ()),
        ]
        if self._jack or (self._input and self._input.virtual):
            names.append(f"{self._jack.name if self._jack else self._client_name}:midi_in")
        return names

    def port_names(self) -> list[str]:
        """Those that can be chosen. [not during `maintain`]"""
        others = [port.lasting_name for port in self._input.systems.ports()] if self._input else []
        return (self._jack.midi_sources() if self._jack else []) + others

    def choose(self, name: str | None) -> None:
        """None is every keyboard. [not during `maintain`]"""
        chosen, names = None, self.port_names()
        if name is not None:
            listed = {port.name: port.lasting_name for port in self._input.systems.ports()} if self._input else {}
            if (index := best_match(listed.get(name) or ALSA_ADDRESS.sub("", name), names)) is None:
                unknown = no_such_port("input", name, names)
                if self._missing:
                    raise AgogicError(f"{unknown} Other {self._missing}" if self._jack else self._missing)
                raise unknown
            chosen = names[index]
        takes_all = name is None and self._connects
        with self._using:
            if self._input:
                self._input.drop_keyboards()
            if self._jack:
                self._jack.choose_keyboard(chosen, takes_all)
            if self._input and (takes_all or chosen) and not (self._jack and self._jack.patchbay.keyboards):
                try:
                    self._input.take_keyboards(name)
                except AgogicError:
                    if chosen or not self._jack:
                        raise
        self.chosen, self._takes_all = chosen, takes_all
        self._tell_of_ports()

    @property
    def is_needed(self) -> bool:
        return bool(self._output or (self._input and self._input.systems.is_any_running))

    @property
    def has_ports(self) -> bool:
        """Without any, there is nothing to `exchange`. Under JACK that is the usual case."""
        return bool(
            self._output or len(self._unsent) or (self._input and (self._input.virtual or self._input.keyboards))
        )

    def _tell_of_ports(self) -> None:
        if self.has_ports:
            self.on_port.ring()

    def maintain(self) -> set[int]:
        """Gives the sources of the keyboards that are lost."""
        # Listing is slow, and must not hold up a note.
        inputs, outputs = (side.systems.ports() if side else [] for side in (self._input, self._output))
        with self._using:
            if self._input and self._jack:
                # A keyboard that both of them know would play each note twice.
                if self._jack.patchbay.keyboards:
                    self._input.drop_keyboards()
                    return self._input.maintain(inputs)
                if self._input.keyboards:
                    self._jack.patchbay.leave_keyboards_alone()
            if self._output:
                self._output.maintain(outputs)
            lost = self._input.maintain(inputs) if self._input else set()
        self._tell_of_ports()
        is_looking = self._lacks_keyboard and not self._stream.is_lost
        if others := self._passed_over.tell_of_new(self._untaken_names(inputs) if is_looking else []):
            log.warning("%s %s", NO_KEYBOARD, others)
        return lost

    def exchange(self, longest_wait_s: float) -> None:
        """Carries over what is due, and waits for what comes next."""
        origin_s, rate_hz, wait_s = self._driver.origin_s, self._chain.rate_hz, longest_wait_s
        with self._using:
            received = list(self._input.read()) if self._input else []
            if self._output and self._outlet and math.isfinite(origin_s):
                # The origin is a block early, for the sake of events that come in.
                late_s = self._stream.block_frames / rate_hz + self._stream.clock_latency_s
                if len(events := self._outlet.read()):
                    self._output.queue(events, origin_s + late_s, rate_hz)
                wait_s = min(wait_s, self._output.send_due())
        if received and not self._stream.is_lost:
            sent_s, sources, messages = zip(*received, strict=True)
            frames = np.nan_to_num((np.array(sent_s) + READING_S - origin_s) * rate_hz)
            latest = self._chain.native.frame + self._stream.block_frames + FURTHEST_AHEAD_S * rate_hz
            events = midi_events(np.minimum(frames, latest).astype(int), np.array(messages), np.array(sources))
            self._unsent = np.append(self._unsent, events)
        if len(self._unsent):
            self._unsent = self._unsent[self._chain.send(self._unsent) :]
        time.sleep(max(0, wait_s))

    def close(self) -> None:
        with self._opened:
            if self._output and self._outlet:
                self._output.queue(self._outlet.read(), now_s(), self._chain.rate_hz)
