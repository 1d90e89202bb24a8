"""Music to sound, through the same chain as live playing."""

import logging
import os
from collections.abc import Callable, Iterator

import numpy as np

from ...engine.arrays import Audio
from ...engine.chain import Chain
from ...engine.extensions import extensions
from ...engine.files.audio_output import check_length, write_audio, written_format
from ...engine.files.paths import PathLike, check_output
from ...engine.hosts.offline import OfflineHost
from ...engine.parameters import BLOCK, RATE
from ...offline.ahdsr.files import load_notes, names_json
from ...offline.notes.playback import play_notes
from ...offline.styling.loading import style_files
from ...plugins.effects.limiter import Limiter
from ...plugins.piano.parameters import TRANSPOSE, TUNING, VOLUME
from ..music_input import Music
from .sound import Sound, playing_plugins
from .styled_music import ready_to_play

RATE_HZ, BLOCK_FRAMES = int(RATE.default), int(BLOCK.default)
PIANO_ONLY = ("auto_pedal", "voices", "velocity_curve", "resonance", "reverb")

log = logging.getLogger(__name__)


def render(
    music: Music,
    sound: Sound | None = None,
    *,
    rate_hz: int = RATE_HZ,
    block_frames: int = BLOCK_FRAMES,
    live: bool = False,
) -> Audio:
    """Plays music on the piano, and returns the sound.

    Args:
        music: A MIDI or MusicXML file, a file of note objects, or rows of start (s), duration (s), key and velocity.
        sound: The piano, style and room. None is `Sound()`.
        rate_hz: The sample rate of the result.
        block_frames: How much is made at a time. It does not change the sound.
        live: Give the style as `play` does, seeing only the past, instead of as `stylize_file` does.

    Returns:
        Stereo float32, as frames by channels, from the music's time zero until its last note has died away.

    Example:
        >>> audio = agogic.render([(0, 1, 60, 80), (1, 1, 67, 80)], agogic.Sound(reverb=0.4))
        >>> audio.shape[1], len(audio) > 2 * 48000
        (2, True)
    """
    return np.vstack(list(_play(music, sound or Sound(), rate_hz, block_frames, live)[0]))


def render_file(
    music: Music,
    output: PathLike,
    sound: Sound | None = None,
    *,
    rate_hz: int = RATE_HZ,
    block_frames: int = BLOCK_FRAMES,
    live: bool = False,
    on_progress: Callable[[float], None] | None = None,
) -> float:
    """Plays music on the piano into an audio file, without holding the sound in memory.

    Args:
        music: A MIDI or MusicXML file, a file of note objects, or rows of start (s), duration (s), key and velocity.
        output: A .wav, .flac or .aiff file to write, in 24-bit stereo.
        sound: The piano, style and room. None is `Sound()`.
        rate_hz: The sample rate of the result.
        block_frames: How much is made at a time. It does not change the sound.
        live: Give the style as `play` does, seeing only the past, instead of as `stylize_file` does.
        on_progress: Is called with the share of the work that is done, from 0 to 1.

    Returns:
        The length of the file in seconds.

    Example:
        >>> agogic.render_file("piece.mid", "piece.flac", agogic.Sound(style="gentle")) > 0
        True
    """
    sound = sound or Sound()
    check_output(output, [music, *style_files(sound.style)])
    written_format(output)
    pieces, expected_s = _play(music, sound, rate_hz, block_frames, live)
    check_length(output, expected_s * rate_hz)
    frames = 0
    with write_audio(output, int(rate_hz)) as writer:
        for piece in pieces:
            writer.write(piece)
            frames += len(piece)
            if on_progress:
                on_progress(frames / max(frames, expected_s * rate_hz))
    return frames / rate_hz


def _play(music: Music, sound: Sound, rate_hz: int, block_frames: int, live: bool) -> tuple[Iterator[Audio], float]:
    """The pieces of sound, and about how many seconds they will come to."""
    if isinstance(music, str | os.PathLike) and names_json(music) and sound.corpus is None and sound.style is None:
        return _play_objects(music, sound, rate_hz, block_frames)
    score, sound = ready_to_play(music, sound, live)
    return OfflineHost(Chain(playing_plugins(sound), rate_hz), block_frames).play(score), score.end_s


def _play_objects(path: PathLike, sound: Sound, rate_hz: int, block_frames: int) -> tuple[Iterator[Audio], float]:
    """In their own sound, which already holds the touch and the room of their recording."""
    notes, duration_s = load_notes(path)
    unused = [name for name in PIANO_ONLY if getattr(sound, name) not in (0, getattr(Sound, name))]
    if unused:
        log.warning("Note objects play in their own sound, without %s. Give a corpus to use that.", " or ".join(unused))
    semitones = TRANSPOSE.check(sound.transpose) + 12 * np.log2(TUNING.check(sound.tuning_hz) / TUNING.default)
    gain = np.float32(10 ** (VOLUME.check(sound.volume_db) / 20))
    chain, block_frames = Chain([*extensions(sound.plugins), Limiter()], rate_hz), int(BLOCK.check(block_frames))
    pieces = play_notes(notes, duration_s, chain.rate_hz, semitones)
    return OfflineHost(chain, block_frames).transform(gain * piece for piece in pieces), duration_s
