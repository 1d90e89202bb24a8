"""What styling does to performances that it was not trained on, and how long it takes."""

import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import TypedDict

import numpy as np

from agogic import styles, stylize
from agogic.engine.arrays import Floats
from agogic.engine.files.midi import MidiFile
from agogic.engine.music.notes import Notes
from agogic.engine.music.performance import Performance
from agogic.offline.styling.loading import load_style
from agogic.offline.styling.whole_piece import manner_of
from agogic.plugins.style.touch import touch_of
from bench.common.performances import played_notes
from bench.common.report import table
from bench.common.run import FINALE, Run, Size
from bench.common.targets import Targets


class Way(TypedDict, total=False):
    """Arguments of `stylize`."""

    live: bool
    method: str


OPENING_S, FEWEST_REFERENCE_NOTES, SAME_PERFORMANCE = Size(full=60, quick=8), 100, "Styled by the rest"
COMMAND = Path(sys.executable).with_name("agogic")
DRAWS, PIECES_A_DRAW = Size(full=5, quick=1), Size(full=20, quick=2)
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


def correlations(run: Run, path: Path) -> dict[str, float]:
    """With the pianist's opening, after flattening and styling it."""
    opening, rest = split(run, path)
    if len(rest) < FEWEST_REFERENCE_NOTES:
        return {}
    flat = opening.changed(velocity=np.full(len(opening), 64.0))
    guesses = {
        "Pitch alone": opening.key,
        SAME_PERFORMANCE: in_style(flat, rest, "offline").velocity,
        "Styled by `dramatic`": in_style(flat, "dramatic", "offline").velocity,
        "Styled by the rest, by the paper's method": in_style(flat, rest, "paper").velocity,
    }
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


def seconds_to_style(piece: Path, reference: Path, *flags: str) -> float:
    """The whole command, from its start."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "styled.mid")
        command: list[Path | str] = [COMMAND, "stylize", piece, "--style", reference, "-o", output, *flags]
        started = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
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

    means = {name: float(np.mean([row[name] for row in found])) for name in found[0]}
    table(f"Correlation with the pianist's velocities, {len(found)} pieces", ["", "Correlation"], list(means.items()))
    table("Share of the gap closed", ["", *MEASURES, "Legato, downwards"], [(way, *closed[way]) for way in WAYS])
    silhouettes = {way: [*map(silhouette, each.reshape(-1, 2, pieces, 3))] for way, each in results.items()}
    table(
        "Silhouette", ["", "Mean", "Each draw"], [(way, np.mean(s), np.round(s, 2)) for way, s in silhouettes.items()]
    )
    built_in = [(name, load_style(name).touch, manner_of(load_style(name)).freedom) for name in styles()]
    rows = [(name, *touch[:3], touch.pedal_share, freedom) for name, touch, freedom in built_in]
    table("Built in", ["", *MEASURES, "Pedal", "Freedom"], rows)

    finale = next(path for path in performances(run) if path.parent == run.data / FINALE)
    seconds = {
        "The performance": seconds_to_style(finale, finale),
        "Its score": seconds_to_style(finale.with_name("score.mxl"), finale),
        "By the paper's method": seconds_to_style(finale, finale, "--method", "paper"),
    }
    table(f"Seconds to style {MidiFile(finale).score.end_s:.0f} s", list(seconds), [list(seconds.values())])
    *ours_s, paper_s = seconds.values()
    opening = split(run, finale)[0]
    return {
        "the same performance gives a correlation of 0.653": means[SAME_PERFORMANCE] >= 0.653,
        "the silhouette is at least 0.83": np.mean(silhouettes["offline"]) >= 0.83,
        "offline closes 80 % of each gap": closed["offline"][:3].min() >= 0.8,
        "live closes 60 % of each gap": closed["live"][:3].min() >= 0.6,
        "strength 0 changes nothing": all(
            np.array_equal(in_style(opening, "bold", way, strength=0).rows(), opening.rows()) for way in WAYS
        ),
        "five minutes are styled in under 5 s": max(ours_s) < 5,
        "the paper's method takes under 10 s": paper_s < 10,
    }
