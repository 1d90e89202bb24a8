"""Sound to onsets, beats and tempo, through the same chain as live listening."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import cast

from numpy.typing import ArrayLike

from ...engine.arrays import Audio
from ...engine.chain import Chain
from ...engine.dsp.channels import checked_audio, conditioned, in_pieces
from ...engine.errors import AgogicError
from ...engine.extensions import Chosen, Reading, extensions
from ...engine.files.audio import read_audio
from ...engine.files.paths import PathLike
from ...engine.hosts.offline import OfflineHost
from ...engine.plugin import Plugin, Report
from ...plugins.onsets.plugin import Onset, OnsetDetector
from ...plugins.tempo.plugin import HIGH_BPM, LOW_BPM, TempoTracker
from ...plugins.tempo.reports import Beat, Tempo

Finding = Onset | Beat | Tempo | Reading
BpmRange = tuple[float, float]


def track(
    audio: PathLike | ArrayLike,
    rate_hz: int | None = None,
    *,
    bpm_range: BpmRange | None = None,
    plugins: Iterable[Chosen] = (),
) -> Iterator[Finding]:
    """Streams a recording through the live tracker, which sees only the past.

    A missing file, or any other bad argument, is reported by this call and not by the first step of the loop.

    Args:
        audio: A file, or an array of frames by channels. One channel may be a flat array.
        rate_hz: The sample rate of an array. A file has its own.
        bpm_range: The slowest and the fastest tempo to consider. None is 40 to 240.
        plugins: Analysers and effects to run before the tracker, as instances or by name.

    Returns:
        An iterator over each `Onset`, `Beat`, `Tempo` and plugin's `Reading`, in the order in which they are found.

    Example:
        >>> tempi = [found.bpm for found in agogic.track("song.wav") if isinstance(found, agogic.Tempo)]
        >>> tempi[0], round(tempi[-1])
        (None, 120)
    """
    found = _opened_and_tracked(audio, rate_hz, [*extensions(plugins), *listening_plugins(bpm_range)])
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


def listening_plugins(bpm_range: BpmRange | None) -> list[Plugin]:
    """A range may reach beyond the tracker's own."""
    try:
        low_bpm, high_bpm = (LOW_BPM.default, HIGH_BPM.default) if bpm_range is None else map(float, bpm_range)
    except (TypeError, ValueError) as error:
        raise AgogicError(f"A tempo range is two numbers, not {bpm_range!r}.") from error
    if low_bpm < high_bpm and (high_bpm <= LOW_BPM.low or low_bpm >= HIGH_BPM.high):
        raise AgogicError(
            f"The range {low_bpm:g} to {high_bpm:g} lies outside {LOW_BPM.low} to {HIGH_BPM.high} BPM. Widen it."
        )
    return [OnsetDetector(), TempoTracker(low_bpm=max(low_bpm, LOW_BPM.low), high_bpm=min(high_bpm, HIGH_BPM.high))]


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
