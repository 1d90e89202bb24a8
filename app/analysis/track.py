"""Sound or notes to onsets, beats and tempo, through the same chain as live listening."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import cast

from numpy.typing import ArrayLike

from ...engine.arrays import Audio
from ...engine.chain import Chain
from ...engine.dsp.channels import checked_audio, conditioned, in_pieces
from ...engine.dsp.resampling import ANALYSIS_RATE_HZ
from ...engine.errors import AgogicError
from ...engine.extensions import Chosen, Reading, extensions
from ...engine.files.audio import read_audio
from ...engine.files.midi import MidiFile, names_midi
from ...engine.files.paths import PathLike
from ...engine.hosts.offline import OfflineHost
from ...engine.plugin import Plugin, Report
from ...plugins.note_tempo.plugin import NoteTracker
from ...plugins.onsets.plugin import Onset, OnsetDetector
from ...plugins.tempo.plugin import TempoTracker
from ...plugins.tempo.reports import Beat, Tempo
from ...plugins.tempo.wishes import BpmRange as BpmRange
from ...plugins.tempo.wishes import checked_wishes

Finding = Onset | Beat | Tempo | Reading


def track(
    audio: PathLike | ArrayLike,
    rate_hz: int | None = None,
    *,
    bpm_range: BpmRange | None = None,
    plugins: Iterable[Chosen] = (),
    metre: str | None = None,
) -> Iterator[Finding]:
    """Streams a recording or a MIDI file through the live tracker, which sees only the past.

    A missing file, or any other bad argument, is reported by this call and not by the first step of the loop.

    Args:
        audio: An audio or MIDI file, or an array of frames by channels. One channel may be a flat array.
        rate_hz: The sample rate of an array. A file has its own.
        bpm_range: The slowest and the fastest tempo to consider. None is 40 to 240.
        plugins: Analysers and effects to run before the tracker, as instances or by name. They need sound.
        metre: The time signature, such as "7/8". None finds it.

    Returns:
        An iterator over each `Onset`, `Beat`, `Tempo` and plugin's `Reading`, in the order in which they are found.

    Example:
        >>> tempi = [found.bpm for found in agogic.track("song.wav") if isinstance(found, agogic.Tempo)]
        >>> tempi[0], round(tempi[-1])
        (None, 120)
    """
    before = extensions(plugins)
    if isinstance(audio, str | os.PathLike) and names_midi(audio):
        if before:
            raise AgogicError(f'Plugins work on sound, and "{os.fspath(audio)}" is a MIDI file. Render it first.')
        host = OfflineHost(Chain([note_tracker(bpm_range, metre)], ANALYSIS_RATE_HZ))
        return findings(host.follow(MidiFile(audio, with_drums=True).score))
    found = _opened_and_tracked(audio, rate_hz, [*before, *listening_plugins(bpm_range, metre)])
    next(found)
    return cast(Iterator[Finding], found)


def _opened_and_tracked(
    audio: PathLike | ArrayLike, rate_hz: int | None, plugins: list[Plugin]
) -> Iterator[Finding | None]:
    """First yields None, once the input is open. A generator that has begun closes its file even if it is dropped."""
    with ExitStack() as files:
        pieces: Iterable[Audio]
        if isinstance(audio, str | os.PathLike):
            pieces = reader = files.enter_context(read_audio(audio))
            rate_hz = reader.rate_hz
        else:
            samples, rate_hz = checked_audio(audio, rate_hz)
            pieces = in_pieces(samples)
        yield None
        yield from _track(pieces, rate_hz, plugins)


def _track(pieces: Iterable[Audio], rate_hz: int, plugins: list[Plugin]) -> Iterator[Finding]:
    # The chain's bus is stereo, and the music may be on any channel.
    on_bus = (piece.mean(axis=1, keepdims=True) if piece.shape[1] > 2 else piece for piece in conditioned(pieces))
    return findings(OfflineHost(Chain(plugins, rate_hz)).listen(on_bus))


def listening_plugins(bpm_range: BpmRange | None, metre: str | None = None) -> list[Plugin]:
    wishes = checked_wishes(bpm_range, metre)
    return [OnsetDetector(), TempoTracker(wishes.metre, low_bpm=wishes.low_bpm, high_bpm=wishes.high_bpm)]


def note_tracker(bpm_range: BpmRange | None = None, metre: str | None = None) -> NoteTracker:
    wishes = checked_wishes(bpm_range, metre)
    return NoteTracker(wishes.metre, low_bpm=wishes.low_bpm, high_bpm=wishes.high_bpm)


def findings(reports: Iterable[Report]) -> Iterator[Finding]:
    return (report for report in reports if isinstance(report, Finding))


def prevailing_tempo(found: Iterable[Finding]) -> tuple[float | None, int]:
    """The median tempo while there was a lock, and the number of beats."""
    bpms, beats = [], 0
    for finding in found:
        beats += isinstance(finding, Beat)
        if isinstance(finding, Tempo) and finding.bpm:
            bpms.append(finding.bpm)
    return (sorted(bpms)[len(bpms) // 2] if bpms else None), beats
