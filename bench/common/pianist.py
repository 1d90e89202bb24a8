"""A JACK client that plays a MIDI file live, in a process of its own, and FluidSynth listening to it."""

import re
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count, takewhile
from pathlib import Path

from agogic.engine.events import CONTROL, NOTE_OFF, NOTE_ON, SOFT, SOSTENUTO, SUSTAIN, message_bytes
from agogic.engine.files.midi import MidiFile
from agogic.engine.music.score import Score
from bench.common.servers import RATE_HZ
from tests.support.panel import until

PIANIST, FLUIDSYNTH = "pianist", "fluid"
"""Their names on the server."""
SOUND_FONT = "/usr/share/sounds/sf2/FluidR3_GM.sf2"


class Client:
    """A process that takes lines of text and answers with lines."""

    def __init__(self, process: subprocess.Popen[str]) -> None:
        assert process.stdin and process.stdout
        self.pid, self._input, self._output = process.pid, process.stdin, process.stdout

    def _tell(self, line: str) -> None:
        print(line, file=self._input, flush=True)

    def _answer(self, pattern: str) -> re.Match[str]:
        for line in self._output:
            if found := re.search(pattern, line):
                return found
        raise EOFError(f'{type(self).__name__} ended without saying "{pattern}".')


class Pianist(Client):
    def wait_until_ready(self) -> None:
        self._answer("ready")

    def start(self, seconds: float) -> None:
        """From the top, and over and over."""
        self._tell(str(seconds))

    def notes_struck(self) -> int:
        """Waits until the playing has ended."""
        return int(self._answer(r"struck (\d+)")[1])


class LiveFluidSynth(Client):
    def voices(self) -> int:
        self._tell("voice_count")
        return int(self._answer(r"voice_count: (\d+)")[1])


@contextmanager
def _started(environment: dict[str, str], command: list[str]) -> Iterator[subprocess.Popen[str]]:
    pipe = subprocess.PIPE
    with subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def pianist_and_fluidsynth(environment: dict[str, str], piece: Path) -> Iterator[tuple[Pianist, LiveFluidSynth]]:
    """Connected and ready. FluidSynth has its default settings. Agogic joins them with `--midi pianist`."""
    names = ["-o", f"audio.jack.id={FLUIDSYNTH}", "-o", f"midi.jack.id={FLUIDSYNTH}"]
    synthesiser = ["fluidsynth", "-a", "jack", "-m", "jack", "-j", "-r", str(RATE_HZ), *names, SOUND_FONT]
    cable = ["jack_connect", f"{PIANIST}:keys", f"{FLUIDSYNTH}:midi_00"]
    own_jack = {"LD_PRELOAD": "libjack.so.0"}  # python-rtmidi comes with a libjack, which cannot reach PipeWire.
    with (
        _started(environment | own_jack, [sys.executable, "-m", __name__, str(piece)]) as sender,
        _started(environment, synthesiser) as receiver,
    ):
        pianist, fluidsynth = Pianist(sender), LiveFluidSynth(receiver)
        pianist.wait_until_ready()
        fluidsynth.voices()  # It answers once it has started up.
        until(lambda: subprocess.run(cable, env=environment, capture_output=True).returncode == 0)
        yield pianist, fluidsynth


def unfinished_cycles(server_log: str) -> Counter[str]:
    """How often jackd found each client still at work when the next cycle was due."""
    return Counter(re.findall(r"client = (\S+) was not finished", server_log))


def timed_messages(score: Score, seconds: float) -> Iterator[tuple[float, list[int]]]:
    """The piece over and over. Then only what a player would do, since an all-notes-off would hide a stuck voice."""
    endless = (
        (turn * score.end_s + time_s, message)
        for turn in count()
        for time_s, message in zip(score.times_s.tolist(), score.messages.tolist(), strict=True)
    )
    down, time_s = set[tuple[int, int]](), 0.0
    for time_s, message in takewhile(lambda timed: timed[0] < seconds, endless):
        yield time_s, message
        status, key, _ = message
        if is_strike(message):
            down.add((status & 0x0F, key))
        elif status & 0xF0 in (NOTE_ON, NOTE_OFF):
            down.discard((status & 0x0F, key))
    yield from ((time_s, [NOTE_OFF | channel, key, 0]) for channel, key in down)
    yield from ((time_s, [CONTROL, pedal, 0]) for pedal in (SUSTAIN, SOSTENUTO, SOFT))


def is_strike(message: list[int]) -> bool:
    status, _, velocity = message
    return status & 0xF0 == NOTE_ON and velocity > 0


def play_when_told(piece: Path) -> None:
    """Through RtMidi, whose callback is not Python's and so makes no dropouts of its own."""
    import rtmidi

    score, port = MidiFile(piece).score, rtmidi.MidiOut(rtmidi.API_UNIX_JACK, PIANIST)
    port.open_virtual_port("keys")
    print("ready", flush=True)
    for seconds in map(float, sys.stdin):
        started_s, struck = time.monotonic(), 0
        for time_s, message in timed_messages(score, seconds):
            time.sleep(max(0, started_s + time_s - time.monotonic()))
            port.send_message(message_bytes(message))
            struck += is_strike(message)
        print(f"struck {struck}", flush=True)


if __name__ == "__main__":
    play_when_told(Path(sys.argv[1]))
