"""Beats and bars from the live tracker's network, with the whole recording in view."""

import numpy as np

from ...bindings.counting import recounted
from ...engine.arrays import Floats, Integers
from ...engine.music.metres import EIGHTHS, METRES, Grid, Metre
from ...plugins.tempo.bar_network import BarNetwork
from ...plugins.tempo.features import STEP_RATE_HZ
from ...plugins.tempo.network_outputs import (
    BEAT,
    COMPOUND,
    DOWNBEAT,
    HEARD_AFTER_S,
    IN_EIGHTHS,
    PLACE,
    PULSE,
    TEMPI_BPM,
    TEMPO,
    USUAL_ACTIVATION,
)
from ...plugins.tempo.wishes import Wishes
from .bar_decoding import bars_in, find_bars, place_scores
from .timing import FEWEST_BEATS, SHORTEST_S, NoTempoError

PERIODS = np.arange(round(60 * STEP_RATE_HZ / TEMPI_BPM[-1]), round(60 * STEP_RATE_HZ / TEMPI_BPM[0]) + 1)
ACTIVATION_FLOOR = 0.02
TEMPO_WEIGHT, TEMPO_FLOOR = 0.02, 0.003
# The network knows a tempo only after it has heard some of it.
TEMPO_KNOWN_AFTER_STEPS = 64
# What a change of period costs: for each factor of e, at most, and for the step that rounding may cause.
STIFFNESS, LEAP, ROUNDING = 40.0, 14.0, 0.15
MUSIC_PULSE, CLEAR_BEAT, LONGEST_REST_S = 0.6, 0.15, 4.5
CERTAIN_BEAT, PULSE_FADES_STEPS = 0.45, 32
RECOUNTED_STEPS = 2048
BAR_NETWORK_SHARES = (0.7, 0.3)
"""Of the say in the place of a beat: in common bars, and in odd ones, whose accents the beat network hears better."""
OUT_OF_RANGE = 0.3
"""What each step costs at a tempo that the user has ruled out."""


def check_music(heard: Floats) -> None:
    """The one judge for every method, since a histogram or a classifier has an answer even for hiss."""
    if len(heard) < SHORTEST_S * STEP_RATE_HZ - 1:
        raise NoTempoError(f"it lasts under {SHORTEST_S:g} s, which is too short to judge")
    beat = heard[:, BEAT]
    peaks = np.flatnonzero((beat[1:-1] > np.maximum(CLEAR_BEAT, beat[:-2])) & (beat[1:-1] >= beat[2:]))
    peaks = peaks[heard[peaks, PULSE] > MUSIC_PULSE]
    if len(peaks) < FEWEST_BEATS or np.ptp(peaks) < (SHORTEST_S - 1) * STEP_RATE_HZ:
        raise NoTempoError("no beat can be heard in it")


def as_wished(heard: Floats, wishes: Wishes) -> tuple[Floats, Floats]:
    """The network's steps as the user would count them, and 1 for each tempo that they allow."""
    if wishes == Wishes():
        return heard, np.ones(len(TEMPI_BPM))
    counted, eighths = wishes.native, np.average(heard[:, IN_EIGHTHS], weights=heard[:, PULSE] + 1e-6)
    if wishes.metre.subdivision == EIGHTHS if wishes.metre else eighths > 0.5 and counted.allows_eighths:
        counted = counted.for_eighths()
    elif eighths > 0.5:
        heard = heard * (np.arange(heard.shape[1]) != IN_EIGHTHS)
    allowed, firsts = counted.allowed_tempi(), range(0, len(heard), RECOUNTED_STEPS)
    return np.concatenate(
        [recounted(heard[at : at + RECOUNTED_STEPS], allowed, counted.metre) for at in firsts]
    ), allowed


def _beat_steps(heard: Floats, allowed: Floats) -> Integers:
    """Viterbi over the step of a beat, and the period that led up to it."""
    odds = np.log((heard[:, BEAT] + ACTIVATION_FLOOR) / (1 + ACTIVATION_FLOOR - heard[:, BEAT]) / USUAL_ACTIVATION)
    odds *= heard[:, PULSE]
    bpms = 60 * STEP_RATE_HZ / PERIODS
    rows = np.maximum(0, 1 - abs(np.log(TEMPI_BPM[:, None] / bpms)) / 0.07).astype(np.float32)
    tempi = TEMPO_WEIGHT * np.log(heard[:, TEMPO] @ (rows / rows.max(axis=0)) + TEMPO_FLOOR)
    tempi -= OUT_OF_RANGE * (allowed @ rows == 0)
    later = np.minimum(np.arange(len(heard)) + TEMPO_KNOWN_AFTER_STEPS, len(heard) - 1)
    longest, columns = PERIODS[-1], np.arange(len(PERIODS))
    support = np.pad(np.cumsum(tempi[later], axis=0, dtype=float), ((longest, 0), (0, 0)))
    changes = abs(PERIODS[:, None] - PERIODS)
    costs = np.minimum(LEAP, STIFFNESS * np.maximum(0, changes - 1) / np.minimum.outer(PERIODS, PERIODS)) + ROUNDING * (
        changes > 0
    )

    # Row n holds the best score with which each period can leave a beat at step n - longest, less its support so far.
    leaving, sources = np.zeros_like(support), np.empty((len(heard), len(PERIODS)), np.uint8)
    for step in range(len(heard)):
        arriving = leaving[step + longest - PERIODS, columns] + support[step + longest] + odds[step]
        candidates = arriving - costs
        sources[step] = candidates.argmax(axis=1)
        leaving[step + longest] = candidates[columns, sources[step]] - support[step + longest]
    is_last = np.arange(longest)[:, None] >= longest - PERIODS
    row, column = divmod(int(np.where(is_last, leaving[-longest:] + support[-1], -np.inf).argmax()), len(PERIODS))
    steps = [len(heard) - longest + row]
    while (earlier := steps[-1] - PERIODS[column := sources[steps[-1], column]]) >= 0:
        steps.append(earlier)
    return np.array(steps[::-1])


def with_an_end(beats_s: Floats) -> list[float]:
    """And one more, which ends the last."""
    return [*beats_s, 2 * beats_s[-1] - beats_s[-2]]


def places_after(heard: Floats, beats_s: Floats) -> tuple[Floats, Floats]:
    """What the network made of each beat once it had heard it: the chances of its PLACES, and of SUBDIVISIONS."""
    periods_s = np.minimum(1, np.diff(with_an_end(beats_s)))
    steps = np.clip(((beats_s + 0.3 * periods_s) * STEP_RATE_HZ - 1).round().astype(int), 0, len(heard) - 1)
    later = heard[np.minimum(steps + TEMPO_KNOWN_AFTER_STEPS, len(heard) - 1)]
    threes, eighths = later[:, COMPOUND], later[:, IN_EIGHTHS]
    return heard[steps, PLACE], np.column_stack([(1 - threes) * (1 - eighths), threes, eighths])


def with_bars(heard: Floats, levels: Floats, beats_s: Floats, metre: Metre | None) -> Grid:
    """From the beat network's steps, and the normalised levels that it heard."""
    places, subdivisions = places_after(heard, beats_s)
    by_beat = BarNetwork().push(levels, with_an_end(beats_s))
    shares = np.interp(by_beat @ (METRES > 4), (0, 1), BAR_NETWORK_SHARES)[:, None]
    places = (1 - shares) * places + shares * by_beat
    if metre is None:
        return find_bars(beats_s, place_scores(places), subdivisions)
    steps = ((beats_s + HEARD_AFTER_S) * STEP_RATE_HZ).astype(int)[:, None] + np.arange(-2, 2)
    peaks = heard[np.clip(steps, 0, len(heard) - 1)].max(axis=1)
    return bars_in(metre, beats_s, places, np.minimum(1, peaks[:, DOWNBEAT] / (peaks[:, BEAT] + 0.05)))


def find_beats_s(heard: Floats, allowed: Floats) -> Floats:
    """There are no beats before the first clear one, after the last, or in a long rest."""
    steps = _beat_steps(heard, allowed)
    around = np.pad(heard[:, BEAT], 1)[steps[:, None] + np.arange(3)] + 1e-6
    beats_s = np.maximum(0, (steps + around @ np.arange(3) / around.sum(axis=1)) / STEP_RATE_HZ - HEARD_AFTER_S)
    # The network expects a beat or two after the music ends, so those just before its pulse fades do not count.
    pulses = [heard[np.minimum(steps + later, len(heard) - 1), PULSE] for later in (0, PULSE_FADES_STEPS)]
    is_clear = (around.max(axis=1) > CLEAR_BEAT) & ((pulses[1] > MUSIC_PULSE) | (around.max(axis=1) > CERTAIN_BEAT))
    clear_s = np.concatenate([[-np.inf], beats_s[is_clear], [np.inf]])
    rests_s = clear_s[np.searchsorted(clear_s, beats_s)] - clear_s[np.searchsorted(clear_s, beats_s, "right") - 1]
    beats_s = beats_s[(rests_s < LONGEST_REST_S) | ((np.minimum(*pulses) > MUSIC_PULSE) & np.isfinite(rests_s))]
    if len(beats_s) < FEWEST_BEATS:
        raise NoTempoError(f"fewer than {FEWEST_BEATS} beats can be heard in it")
    return beats_s
