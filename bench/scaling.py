"""Each command's CPU time and memory at a usual size and at ten times that, and on input past its limits."""

import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from agogic import Sound, render
from bench.common.performances import played_notes, repeated
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.targets import Targets
from tests.support.command import AGOGIC
from tests.support.music import write_midi

MIDI_S, AUDIO_S, RATE_HZ = Size(full=240, quick=6), Size(full=120, quick=4), 44100
TIMES = Size(full=10, quick=2)
COMMANDS = [
    "render in.mid -o out.wav --corpus model",
    "stylize in.mid --style in.mid -o out.mid",
    "stylize in.mid --style singing --live -o out.mid",
    "rhythm in.mid -o out.musicxml",
    "listen --file in.wav",
    "onsets in.wav",
    "tempo in.wav",
    "decompose in.wav",
    "notes in.wav -o out.mid",
    "mosaic in.wav --corpus model -o out.wav",
]


# A small process starts the command, because a child's peak begins at its parent's size.
MEASURING = """
import resource, subprocess, sys
status = subprocess.run(sys.argv[1:], capture_output=True).returncode
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(status, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
"""


def cost(command: str, folder: Path, status: int = 0) -> tuple[float, float]:
    """CPU seconds and peak MB."""
    printed = subprocess.check_output([sys.executable, "-c", MEASURING, AGOGIC, *command.split()], cwd=folder)
    found_status, seconds, megabytes = map(float, printed.split())
    assert found_status == status, command
    return seconds, megabytes


def write_inputs(run: Run, folder: Path, times: int) -> None:
    notes, midi_s, audio_s = played_notes(run.performance), run.size(MIDI_S), run.size(AUDIO_S)
    notes = notes[notes.end_s < midi_s]
    write_midi(folder / "in.mid", repeated(notes, midi_s, times))
    audio = render(notes[notes.start_s < audio_s].rows(), Sound(corpus="model"), rate_hz=RATE_HZ)[: audio_s * RATE_HZ]
    soundfile.write(folder / "in.wav", np.tile(audio, (times, 1)), RATE_HZ)


def past_the_limits(folder: Path) -> dict[str, str]:
    def midi(name: str, track: bytes) -> str:
        (folder / name).write_bytes(b"MThd" + struct.pack(">IHHH4sI", 6, 0, 1, 96, b"MTrk", len(track)) + track)
        return f"render {name} -o out.wav"

    with (folder / "long.wav").open("wb") as file:
        form = struct.pack("<IHHIIHH", 16, 1, 1, 8000, 8000, 1, 8)
        file.write(b"RIFF" + struct.pack("<I", 2**30 + 36) + b"WAVEfmt " + form + b"data" + struct.pack("<I", 2**30))
        file.truncate(2**30 + 44)
    (folder / "loop.sfz").write_text(
        "#define $a0 xx\n" + "".join(f"#define $a{n + 1} $a{n} $a{n}\n" for n in range(60))
    )
    return {
        "MIDI of 100 MB": midi("large.mid", bytes(100 << 20)),
        "MIDI with 5 million events": midi("many.mid", b"\1\xc0\0" * 5_000_000),
        "MIDI with 500,000 events at once": midi("dense.mid", b"\0\x90\x3c\x40" * 500_000),
        "MIDI of 16 days": midi("long.mid", b"\xff\xff\xff\x7f\x90\x3c\x40"),
        "Audio of 37 hours": "tempo long.wav",
        "SFZ whose variables double 60 times": "corpus import loop.sfz --name never",
    }


def measure(run: Run) -> Targets:
    with tempfile.TemporaryDirectory() as name:
        folder, costs = Path(name), []
        for times in (1, run.size(TIMES)):
            write_inputs(run, folder, times)
            costs.append([cost(command, folder) for command in COMMANDS])
        refusals = {what: cost(command, folder, 2) for what, command in past_the_limits(folder).items()}
    usual, large = np.array(costs)
    rows = [
        (f"`{command}`", f"{a[0]:.1f}", f"{b[0] / a[0]:.1f}", f"{a[1]:.0f}", f"{b[1] / a[1]:.1f}")
        for command, a, b in zip(COMMANDS, usual, large, strict=True)
    ]
    table(f"At {run.size(TIMES)} times the size", ["", "CPU seconds", "Times", "MB", "Times"], rows)
    table("Until it is refused", ["", "CPU seconds", "MB"], [(what, *each) for what, each in refusals.items()])
    return {
        "ten times the input costs at most twelve times as much": (large / usual).max() <= 12,
        "a refusal takes under 5 s and 500 MB": all(s < 5 and mb < 500 for s, mb in refusals.values()),
    }
