"""What styling does to performances and scores that it was not trained on."""

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import TypedDict
from unittest.mock import patch

import numpy as np

from agogic import styles, stylize, stylize_file
from agogic.engine.arrays import Floats
from agogic.engine.dsp.smoothing import local_mean
from agogic.engine.files.midi import MidiFile
from agogic.engine.music.notes import Notes
from agogic.engine.music.pedal import pedal_spans_s
from agogic.engine.music.performance import Performance, performance_of
from agogic.offline.styling import whole_piece
from agogic.offline.styling.loading import load_style
from agogic.offline.styling.options import Options
from agogic.offline.styling.reference import Reference
from agogic.plugins.style import phrasing
from agogic.plugins.style.passages import Passages
from agogic.plugins.style.touch import touch_of
from bench.common.performances import played_notes
from bench.common.report import table
from bench.common.run import FINALE, Run, Size
from bench.common.targets import Targets


class Way(TypedDict, total=False):
    """Arguments of `stylize`."""

    live: bool
    method: str


OPENING_S, FEWEST_REFERENCE_NOTES, FEWEST_LIFTS = Size(full=60, quick=8), 100, 20
DRAWS, PIECES_A_DRAW = Size(full=5, quick=1), Size(full=20, quick=2)
TIMING_REFERENCE = Size(full=80, quick=1)
"""Which of the performances gives the style for timing and pedal."""
WAYS = {"offline": Way(), "live": Way(live=True), "paper": Way(method="paper")}
MEASURES = ["Mean velocity", "Spread", "Legato"]
# A gap smaller than this is no difference of style, and a share of it would be noise.
SMALLEST_GAPS = np.array([5, 2, 0.15])


def performances(run: Run) -> list[Path]:
    """One of each piece."""
    scores = run.all_files("evaluate/asap/**/midi_score.mid")
    return [min(played) for score in scores if (played := set(score.parent.glob("*.mid")) - {score})]


def split(run: Run, path: Path) -> tuple[Notes, Notes]:
    """The opening and the rest."""
    notes = played_notes(path)
    is_opening = notes.start_s < run.size(OPENING_S)
    return notes[is_opening], notes[~is_opening]


def in_style(notes: Notes, style: Notes | str, way: str, strength: float = 1) -> Notes:
    reference = style if isinstance(style, str) else style.rows()
    return Notes.from_rows(stylize(notes.rows(), reference, strength=strength, **WAYS[way]))


class NoNetwork:
    def run(self, _: None, inputs: dict[str, Floats]) -> list[Floats]:
        return [np.zeros((len(inputs["features"]), width), np.float32) for width in (4, 0)]


def correlations(run: Run, path: Path) -> dict[tuple[str, str], float]:
    """With the pianist's opening, after flattening and styling it."""
    opening, rest = split(run, path)
    if len(rest) < FEWEST_REFERENCE_NOTES:
        return {}
    flat, guesses = opening.changed(velocity=np.full(len(opening), 64.0)), {("Pitch alone", "offline"): opening.key}

    def guess(row: str, style: Notes | str, ways: tuple[str, ...] = ("offline", "live")) -> None:
        guesses.update({(row, way): in_style(flat, style, way).velocity for way in ways})

    guess("Styled by the rest", rest, tuple(WAYS))
    guess("Styled by `dramatic`", "dramatic")
    with patch.object(Passages, "recall", lambda _, __, keys: np.zeros((*keys.shape, 4), np.float32)):
        guess("Without like passages", rest)
        with patch.object(phrasing, "RIDGE", 1e12):
            guess("The network alone", rest)
    with patch.object(phrasing, "shipped_network", lambda _: NoNetwork()):
        guess("Without the network", rest)
    return {name: np.corrcoef(opening.velocity, guess)[0, 1] for name, guess in guesses.items()}


def place(notes: Notes) -> list[float]:
    """By MEASURES."""
    touch = touch_of(Performance(notes.in_time_order()))
    return [touch.velocity_mean, touch.velocity_spread, touch.legato]


def places(run: Run, way: str, pair: tuple[Path, Path]) -> Floats:
    """Of one piece's opening, of another whole performance, and of the first in the style of the second."""
    opening, reference = split(run, pair[0])[0], played_notes(pair[1])
    return np.array([place(each) for each in (opening, reference, in_style(opening, reference, way))])


def gaps_closed(found: Floats) -> Floats:
    """The mean share, for each measure; and for legato again, downwards alone. Overshooting counts as missing."""
    before, after = found[:, 0] - found[:, 1], found[:, 2] - found[:, 1]
    shares = np.where(abs(before) > SMALLEST_GAPS, 1 - abs(after / before), np.nan)
    return np.append(np.nanmean(shares, axis=0), np.nanmean(shares[before[:, 2] > 0, 2]))


def silhouette(clusters: Floats) -> float:
    """Of two clusters by pieces by measures, each measure standardised."""
    points = (clusters / clusters.std(axis=(0, 1))).reshape(-1, clusters.shape[2])
    distances, is_first = np.linalg.norm(points[:, None] - points, axis=2), np.arange(len(points)) < len(points) // 2
    is_own = is_first[:, None] == is_first
    own, other = (distances * is_own).sum(axis=1) / (len(points) // 2 - 1), (distances * ~is_own).mean(axis=1) * 2
    return float(np.mean((other - own) / np.maximum(own, other)))


def rendition_of(notes: Notes, style: Reference) -> whole_piece.Rendition:
    return whole_piece.restyled(Performance(notes), notes.key.astype(int), style, Options(strength=1), lambda _: None)


def labelled_beats_s(midi: Path) -> Floats:
    return np.loadtxt(midi.with_name(f"{midi.stem}_annotations.txt"), usecols=0)


def timing_correlation(path: Path, style: Reference) -> float:
    """Of the beat lengths given to a score at one tempo with the pianist's, each over the mean around it."""
    written = path.with_name("midi_score.mid")
    score, notes = MidiFile(written), played_notes(written)
    written_s, played_s = labelled_beats_s(written), labelled_beats_s(path)
    if len(written_s) != len(played_s):
        return np.nan
    beats = score.quarters(written_s)
    quarter_s = np.median(np.diff(written_s) / np.diff(beats))
    starts_s, ends_s = (quarter_s * score.quarters(times_s) for times_s in (notes.start_s, notes.end_s))
    steady = notes.changed(start_s=starts_s, duration_s=np.maximum(0.01, ends_s - starts_s))
    ours_s = rendition_of(steady, style).moved_s(quarter_s * beats)
    both = np.log(np.diff([ours_s, played_s]).clip(0.01) / np.diff(beats))
    local = [row - local_mean(row, 17) for row in both]
    return np.corrcoef(local)[0, 1] if local[0].std() > 1e-6 else 0


def lifts_matched(path: Path, style: Reference) -> tuple[float, float]:
    """For the performance without its pedal: the share of our lifts near the pianist's, and the same by chance."""
    notes = played_notes(path)
    _, lifts_s = pedal_spans_s(MidiFile(path).score).T
    _, ours_s = rendition_of(notes, style).added_pedals_s.T
    if len(lifts_s) < FEWEST_LIFTS or not len(ours_s):
        return np.nan, np.nan

    def share_near(times_s: Floats) -> float:
        return float(np.mean(abs(times_s[:, None] + 0.05 - lifts_s).min(axis=1) < 0.1))

    return share_near(ours_s), share_near(notes.start_s)


def timing_and_pedal(reference: Path, path: Path) -> tuple[float, float, float]:
    style = Reference(performance_of(MidiFile(reference).score), "")
    return timing_correlation(path, style), *lifts_matched(path, style)


def seconds_to_style(path: Path, method: str) -> float:
    started = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        stylize_file(path, Path(folder, "styled.mid"), path, method=method)
    return time.perf_counter() - started


def measure(run: Run) -> Targets:
    played, random, pieces = run.share_of(performances(run)), np.random.default_rng(0), run.size(PIECES_A_DRAW)
    pairs = [(path, played[(number + len(played) // 2) % len(played)]) for number, path in enumerate(played)]
    draws = [random.choice(len(played), pieces + 2, replace=False) for _ in range(run.size(DRAWS))]
    crossed = [(played[piece], played[reference]) for draw in draws for reference in draw[:2] for piece in draw[2:]]
    with ProcessPoolExecutor() as pool:

        def all_places(way: str, chosen: list[tuple[Path, Path]]) -> Floats:
            return np.array(list(pool.map(partial(places, run, way), chosen)))

        found = [row for row in pool.map(partial(correlations, run), played) if row]
        closed = {way: gaps_closed(all_places(way, pairs[::2])) for way in WAYS}
        results = {way: all_places(way, crossed)[:, 2] for way in ("offline", "paper")}
        against_reference = partial(timing_and_pedal, played[run.size(TIMING_REFERENCE)])
        beyond = np.nanmean(list(pool.map(against_reference, played[::2])), axis=0)

    means = {name: float(np.mean([row[name] for row in found])) for name in found[0]}
    rows = [(row, *(means.get((row, way), "") for way in WAYS)) for row in dict.fromkeys(row for row, _ in means)]
    table(f"Correlation with the pianist's velocities, {len(found)} pieces", ["", *WAYS], rows)
    table("Share of the gap closed", ["", *MEASURES, "Legato, downwards"], [(way, *closed[way]) for way in WAYS])
    silhouettes = {way: [*map(silhouette, each.reshape(-1, 2, pieces, 3))] for way, each in results.items()}
    table(
        "Silhouette", ["", "Mean", "Each draw"], [(way, np.mean(s), np.round(s, 2)) for way, s in silhouettes.items()]
    )
    table("Beyond velocity", ["Beat lengths", "Lifts near the pianist's", "Any note near one"], [beyond])
    table("Built in", ["", *MEASURES], [(name, *load_style(name).touch[:3]) for name in styles()])

    finale = next(path for path in performances(run) if path.parent == run.data / FINALE)
    seconds = [seconds_to_style(finale, method) for method in ("voiced", "paper")]
    table(f"Seconds to style {MidiFile(finale).score.end_s:.0f} s", ["voiced", "paper"], [seconds])
    opening = split(run, finale)[0]
    return {
        "offline correlation is at least 0.55": means["Styled by the rest", "offline"] >= 0.55,
        "live correlation is at least 0.51": means["Styled by the rest", "live"] >= 0.51,
        "the silhouette is at least 0.83": np.mean(silhouettes["offline"]) >= 0.83,
        "offline closes 80 % of each gap": closed["offline"][:3].min() >= 0.8,
        "live closes 60 % of each gap": closed["live"][:3].min() >= 0.6,
        "strength 0 changes nothing": all(
            np.array_equal(in_style(opening, "bold", way, strength=0).rows(), opening.rows()) for way in WAYS
        ),
        "five minutes are styled in under 10 s": max(seconds) < 10,
    }
