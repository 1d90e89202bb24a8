"""Music to sound, through the same chain as live playing."""

from collections.abc import Callable, Iterator

import numpy as np

from ..engine.arrays import Audio
from ..engine.chain import Chain
from ..engine.files.audio import write_audio, written_format
from ..engine.files.paths import PathLike, check_output
from ..engine.hosts.offline import OfflineHost
from ..engine.parameters import BLOCK, RATE
from ..engine.score import Score
from .settings import Music, Sound, load_score, playing_plugins

RATE_HZ, BLOCK_FRAMES = int(RATE.default), int(BLOCK.default)


def render(
    music: Music, sound: Sound | None = None, *, rate_hz: int = RATE_HZ, block_frames: int = BLOCK_FRAMES
) -> Audio:
    """Stereo float32, as frames by channels, from the music's time zero until its last note has died away."""
    return np.vstack(list(_play(load_score(music), sound or Sound(), rate_hz, block_frames)))


def render_file(
    music: Music,
    output: PathLike,
    sound: Sound | None = None,
    *,
    rate_hz: int = RATE_HZ,
    block_frames: int = BLOCK_FRAMES,
    on_progress: Callable[[float], None] | None = None,
) -> float:
    """Streams the same to a 24-bit file, and returns its length in seconds. Progress is a share from 0 to 1."""
    sound = sound or Sound()
    check_output(output, [music, sound.style])
    written_format(output)
    score = load_score(music)
    pieces = _play(score, sound, rate_hz, block_frames)
    frames = 0
    with write_audio(output, int(rate_hz)) as writer:
        for piece in pieces:
            writer.write(piece)
            frames += len(piece)
            if on_progress:
                on_progress(frames / max(frames, score.end_s * rate_hz))
    return frames / rate_hz


def _play(score: Score, sound: Sound, rate_hz: int, block_frames: int) -> Iterator[Audio]:
    return OfflineHost(Chain(playing_plugins(sound), rate_hz), block_frames).play(score)
