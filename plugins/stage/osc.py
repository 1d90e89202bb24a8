"""The beat as OSC. Many receivers ignore time tags and take one value for an address, so each message is plain."""

import time
from collections.abc import Sequence
from contextlib import ExitStack

from pythonosc.osc_message_builder import OscMessageBuilder

from .osc_receiver import OscReceiver
from .output import Cue, StageOutput, sleep_until

PULSE_S, LONGEST_PULSE_BEATS = 0.1, 0.4


def datagrams(**values: float) -> list[bytes]:
    """An int is sent as an int, and a float as a float."""
    built = []
    for name, value in values.items():
        message = OscMessageBuilder(f"/agogic/{name}")
        message.add_arg(value)
        built.append(message.build().dgram)
    return built


class OscOutput(StageOutput):
    name = "OSC"

    def __init__(self, addresses: Sequence[str]) -> None:
        super().__init__()
        self._receivers = [OscReceiver(address) for address in addresses]

    def run(self) -> None:
        with ExitStack() as opened:
            for receiver in self._receivers:
                opened.enter_context(receiver.opened())
            for cue in self.cues():
                if cue:
                    self._send_beat(cue)
                else:
                    self._send(datagrams(locked=0))

    def _send_beat(self, cue: Cue) -> None:
        pulses = ("pulse", "downbeat") if cue.position == 1 else ("pulse",)
        on_the_beat = datagrams(beat=int(cue.position), **dict.fromkeys(pulses, 1.0))
        # These go ahead, so that whatever the beat sets off finds them in place.
        bpm, bar, confidence = float(cue.bpm), int(cue.beats_per_bar), float(cue.confidence)
        self._send(datagrams(locked=1, bpm=bpm, beats_per_bar=bar, confidence=confidence))
        sleep_until(cue.due_s)
        self._send(on_the_beat)
        # Timed from now, so that the pulse of a late beat is as long as any other.
        time.sleep(min(PULSE_S, LONGEST_PULSE_BEATS * cue.period_s))
        self._send(datagrams(**dict.fromkeys(pulses, 0.0)))

    def _send(self, messages: list[bytes]) -> None:
        for message in messages:
            for receiver in self._receivers:
                receiver.send(message)
