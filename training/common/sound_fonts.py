"""Training audio: scores played by General MIDI sound fonts."""

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from agogic.engine.arrays import Floats
from agogic.engine.events import ALL_SOUND_OFF, CONTROL
from agogic.engine.files.midi import save_score
from agogic.engine.music.score import Score

SOUND_FONTS = {
    "fluid": Path("/usr/share/sounds/sf2/FluidR3_GM.sf2"),
    "musescore": Path("/usr/share/sounds/sf3/MuseScore_General_Full.sf3"),
    "tim": Path("/usr/share/sounds/sf2/TimGM6mb.sf2"),
}
"""Where Debian's fluid-soundfont-gm, musescore-general-soundfont and timgm6mb-soundfont put them."""
QUICK_FONT = "fluid"
"""The only one that a quick run needs."""
PAUSE_S = 0.2


def font_in_turn(number: int) -> str:
    return list(SOUND_FONTS)[number % len(SOUND_FONTS)]


def play_sound_font(font: str, scores: Sequence[Score], rate_hz: int) -> list[Floats]:
    """Each score up to its end, in stereo. One run of FluidSynth plays them all, since loading a font is slow."""
    starts_s = np.cumsum([PAUSE_S, *(score.end_s + PAUSE_S for score in scores)])
    silence = np.array([(CONTROL | channel, ALL_SOUND_OFF, 0) for channel in range(16)])
    times_s, messages = [], []
    for score, start_s in zip(scores, starts_s, strict=False):
        times_s += [start_s + score.times_s, np.full(len(silence), start_s + score.end_s + PAUSE_S / 2)]
        messages += [score.messages, silence]
    with tempfile.TemporaryDirectory() as folder:
        midi, raw = Path(folder, "all.mid"), Path(folder, "all.raw")
        save_score(midi, Score(np.concatenate(times_s), np.vstack(messages), starts_s[-1]))
        flags = f"-niq -R 0 -C 0 -r {rate_hz} -T raw -O float -F".split()
        subprocess.run(["fluidsynth", *flags, raw, SOUND_FONTS[font], midi], check=True, capture_output=True)
        audio = np.fromfile(raw, np.float32).reshape(-1, 2)
    return [
        audio[round(start_s * rate_hz) :][: round(score.end_s * rate_hz)]
        for score, start_s in zip(scores, starts_s, strict=False)
    ]
