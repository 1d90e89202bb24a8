"""Rebuilds a recording from a corpus: segment, describe, select, transform and join."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import soxr

from ...engine.arrays import Audio
from ...plugins.piano.corpus import Corpus
from ..samples.pitch import measure_pitch
from ..samples.segmentation import ANY_SOUND, segments, split_sustained
from .descriptors import DESCRIBED_S, describe
from .instruments import Instrument
from .selection import select

FADE_IN_S = 0.002
HIGHEST_PEAK = 0.99


def rebuild(
    target: Audio, rate_hz: int, corpus: Corpus, kind: Instrument, on_progress: Callable[[float], None]
) -> Audio:
    """As long and as loud as the target, unless that would clip."""
    spans = split_sustained(target, segments(target, rate_hz, ANY_SOUND), kind.longest_unit_s * rate_hz)
    output = np.zeros_like(target)
    if not spans:
        return output

    def stretches() -> Iterator[tuple[Audio, float, float]]:
        for start, end in spans:
            pitch = measure_pitch(target[start:end], rate_hz, len(spans))
            yield target[start:end], rate_hz, pitch.key if pitch.is_clear else math.nan
            on_progress(0.8 * end / len(target))

    indices, targets = corpus.note_indices, describe(stretches())
    units = describe(_stretch(corpus, index) for index in indices)
    follows = np.array([bool(corpus.traits[index].follows_previous) for index in indices])
    # Only how loud a stretch is within its recording counts, since the gain is set afterwards.
    targets.loudness_db[:] += np.quantile(units.loudness_db, 0.9) - np.quantile(targets.loudness_db, 0.9)
    path, _ = select(kind, targets, units, follows)

    for step, (chosen, (start, end)) in enumerate(zip(path, spans, strict=True)):
        # Where the next unit is this one's own continuation, the two fades must add up to the original.
        runs_on = path[step + 1 : step + 2] == [chosen + 1] and follows[chosen + 1]
        overlap = max(1, round((FADE_IN_S if runs_on else kind.overlap_s) * rate_hz))
        semitones = float(kind.semitones(targets.rows(step), units.rows(chosen)))
        piece = _played(corpus, indices[chosen], semitones, rate_hz, min(end + overlap, len(output)) - start)
        compared = min(end - start, round(DESCRIBED_S * rate_hz))
        piece *= np.linalg.norm(target[start : start + compared]) / (np.linalg.norm(piece[:compared]) + 1e-20)
        fade_in, fade_out = piece[: round(FADE_IN_S * rate_hz)], piece[-min(overlap, len(piece) // 2 + 1) :]
        fade_in *= np.linspace(0, 1, len(fade_in))[:, None]
        fade_out *= np.linspace(1, 0, len(fade_out))[:, None]
        output[start : start + len(piece)] += piece
        on_progress(0.8 + 0.2 * (step + 1) / len(path))
    return output * np.float32(HIGHEST_PEAK / max(HIGHEST_PEAK, abs(output).max()))


def _stretch(corpus: Corpus, index: int) -> tuple[Audio, float, float]:
    unit = corpus.units[index]
    return corpus.audio(index), unit.rate_hz, unit.pitch if corpus.traits[index].is_pitched else math.nan


def _played(corpus: Corpus, index: int, semitones: float, rate_hz: int, frames: int) -> Audio:
    """At most that many frames. A unit that ends sooner runs on into what followed it in its recording."""
    speed_hz = corpus.units[index].rate_hz * 2 ** (semitones / 12)
    needed = math.ceil(frames * speed_hz / rate_hz) + 64
    parts = [corpus.audio(index, needed)]
    while (
        sum(map(len, parts)) < needed
        and (index := index + 1) < len(corpus.units)
        and corpus.traits[index].follows_previous
    ):
        parts.append(corpus.audio(index, needed))
    return soxr.resample(np.vstack(parts)[:needed], speed_hz, rate_hz)[:frames]
