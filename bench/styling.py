"""What styling does to performances and scores that it was not trained on."""

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

from agogic.app.api import styles, stylize, stylize_file
from agogic.engine.files.midi import MidiFile
from agogic.engine.music.performance import Performance, performance_of
from agogic.offline.styling import whole_piece as offline
from agogic.offline.styling.options import Options
from agogic.plugins.style import phrasing
from agogic.plugins.style.passages import Passages
from agogic.plugins.style.planner import Planner
from agogic.plugins.style.style import Reference, load_style
from agogic.plugins.style.touch import touch_of
from bench.report import data_folder, require, table

OPENING_S, FEWEST_REFERENCE_NOTES, PIECES = 60, 100, 20
WAYS = {"offline": {}, "live": {"live": True}, "paper": {"method": "paper"}}
MEASURES = ["Mean velocity", "Spread", "Legato"]
# A gap smaller than this is no difference of style, and a share of it would be noise.
SMALLEST_GAPS = np.array([5, 2, 0.15])


def performances() -> list[Path]:
    """One of each piece."""
    scores = sorted(data_folder().glob("evaluate/asap/**/midi_score.mid"))
    return [min(played) for score in scores if (played := set(score.parent.glob("*.mid")) - {score})]


def notes_of(path: Path) -> np.ndarray:
    notes = MidiFile(path).score.notes()
    return notes[notes[:, 1] > 0]


def split(path: Path) -> tuple[np.ndarray, np.ndarray]:
    notes = notes_of(path)
    return notes[notes[:, 0] < OPENING_S], notes[notes[:, 0] >= OPENING_S]


class NoNetwork:
    def run(self, _: None, inputs: dict) -> list[np.ndarray]:
        return [np.zeros((len(inputs["features"]), width), np.float32) for width in (4, 0)]


def correlations(path: Path) -> dict[tuple[str, str], float]:
    """With the pianist's opening, after flattening and styling it."""
    opening, rest = split(path)
    if len(rest) < FEWEST_REFERENCE_NOTES:
        return {}
    flat, guesses = opening * (1, 1, 1, 0) + (0, 0, 0, 64), {("Pitch alone", "offline"): opening[:, 2]}

    def guess(row: str, style: object, ways: tuple[str, ...] = ("offline", "live")) -> None:
        guesses.update({(row, way): stylize(flat, style, strength=1, **WAYS[way])[:, 3] for way in ways})

    guess("Styled by the rest", rest, tuple(WAYS))
    guess("Styled by `dramatic`", "dramatic")
    with patch.object(Passages, "recall", lambda _, __, keys: np.zeros((*keys.shape, 4), np.float32)):
        guess("Without like passages", rest)
        with patch.object(phrasing, "RIDGE", 1e12):
            guess("The network alone", rest)
    with patch.object(phrasing, "shipped_network", lambda _: NoNetwork()):
        guess("Without the network", rest)
    return {name: np.corrcoef(opening[:, 3], guess)[0, 1] for name, guess in guesses.items()}


def place(notes: np.ndarray) -> np.ndarray:
    return np.array(touch_of(Performance(notes[np.argsort(notes[:, 0], kind="stable")]))[:3])


def places(way: str, pair: tuple[Path, Path]) -> np.ndarray:
    """Of one piece's opening, of another whole performance, and of the first in the style of the second."""
    opening, reference = split(pair[0])[0], notes_of(pair[1])
    return np.array(
        [place(each) for each in (opening, reference, stylize(opening, reference, strength=1, **WAYS[way]))]
    )


def gaps_closed(found: np.ndarray) -> np.ndarray:
    """The mean share, for each measure; and for legato again, downwards alone. Overshooting counts as missing."""
    before, after = found[:, 0] - found[:, 1], found[:, 2] - found[:, 1]
    shares = np.where(abs(before) > SMALLEST_GAPS, 1 - abs(after / before), np.nan)
    return np.append(np.nanmean(shares, axis=0), np.nanmean(shares[before[:, 2] > 0, 2]))


def silhouette(clusters: np.ndarray) -> float:
    """Of two clusters by pieces by measures, each measure standardised."""
    points = (clusters / clusters.std(axis=(0, 1))).reshape(-1, clusters.shape[2])
    distances, is_first = np.linalg.norm(points[:, None] - points, axis=2), np.arange(len(points)) < len(points) // 2
    is_own = is_first[:, None] == is_first
    own, other = (distances * is_own).sum(axis=1) / (len(points) // 2 - 1), (distances * ~is_own).mean(axis=1) * 2
    return float(np.mean((other - own) / np.maximum(own, other)))


def timing_and_pedal(path: Path) -> tuple[float, float, float]:
    """For a score at one tempo: how its beats' lengths correlate with the pianist's, each over the mean around it.
    For the performance without its pedal: the share of the pianist's lifts that ours match, and the same by chance."""
    performance = performance_of(MidiFile(path).score)
    performance = performance._replace(notes=performance.notes[performance.notes[:, 1] > 0])
    other = Reference(performance_of(MidiFile(performances()[PIECES * 4]).score), "")

    def styled(notes: np.ndarray) -> offline.Rendition:
        return offline.restyled(Performance(notes), notes[:, 2].astype(int), other, Options(strength=1), lambda _: None)

    def beats_s(midi: Path) -> np.ndarray:
        return np.loadtxt(midi.with_name(f"{midi.stem}_annotations.txt"), usecols=0)

    score = MidiFile(written := path.with_name("midi_score.mid"))
    notes, beats = score.score.notes(), score.quarters(beats_s(written))
    notes = notes[notes[:, 1] > 0]
    quarter_s = np.median(np.diff(beats_s(written)) / np.diff(beats))
    ends_s, notes[:, 0] = (quarter_s * score.quarters(times_s) for times_s in (notes[:, 0] + notes[:, 1], notes[:, 0]))
    notes[:, 1] = np.maximum(0.01, ends_s - notes[:, 0])
    timing = np.nan
    if len(beats) == len(played_s := beats_s(path)):
        both = np.log(np.diff([styled(notes).moved_s(quarter_s * beats), played_s]).clip(0.01) / np.diff(beats))
        local = [row - np.convolve(np.pad(row, 8, "edge"), np.ones(17) / 17, "valid") for row in both]
        timing = np.corrcoef(local)[0, 1] if local[0].std() > 1e-6 else 0

    starts_s, lifts_s = performance.notes[:, 0], performance.pedals_s[:, 1]
    ours_s = styled(performance.notes).added_pedals_s[:, 1]
    if len(lifts_s) < PIECES or not len(ours_s):
        return timing, np.nan, np.nan
    hits = [np.mean(abs(times_s[:, None] + 0.05 - lifts_s).min(axis=1) < 0.1) for times_s in (ours_s, starts_s)]
    return timing, *hits


def plan_times_ms(notes: np.ndarray, reference: Path) -> np.ndarray:
    planner, times_ms = Planner(load_style(reference)), []
    for start_s, duration_s, key, velocity in notes:
        started = time.perf_counter()
        planner.press(start_s, int(key), int(velocity))
        planner.plan(48000)
        planner.release(start_s + duration_s, int(key))
        times_ms.append(1000 * (time.perf_counter() - started))
    return np.array(times_ms)


def seconds_to_style(path: Path, method: str) -> float:
    started = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        stylize_file(path, Path(folder, "styled.mid"), path, method=method)
    return time.perf_counter() - started


if __name__ == "__main__":
    played, random = performances(), np.random.default_rng(0)
    pairs = [(path, played[(number + len(played) // 2) % len(played)]) for number, path in enumerate(played)]
    trials = [random.choice(played, PIECES + 2, replace=False) for _ in range(5)]
    crossed = [(piece, reference) for trial in trials for reference in trial[:2] for piece in trial[2:]]
    with ProcessPoolExecutor() as pool:
        found = [row for row in pool.map(correlations, played) if row]
        closed = {way: gaps_closed(np.array(list(pool.map(partial(places, way), pairs[::2])))) for way in WAYS}
        results = {way: np.array(list(pool.map(partial(places, way), crossed)))[:, 2] for way in ("offline", "paper")}
        beyond = np.nanmean(list(pool.map(timing_and_pedal, played[::2])), axis=0)

    means = {name: float(np.mean([row[name] for row in found])) for name in found[0]}
    rows = [(row, *(means.get((row, way), "") for way in WAYS)) for row in dict.fromkeys(row for row, _ in means)]
    table(f"Correlation with the pianist's velocities, {len(found)} pieces", ["", *WAYS], rows)
    table("Share of the gap closed", ["", *MEASURES, "Legato, downwards"], [(way, *closed[way]) for way in WAYS])
    silhouettes = {way: [*map(silhouette, each.reshape(-1, 2, PIECES, 3))] for way, each in results.items()}
    table(
        "Silhouette", ["", "Mean", "Each draw"], [(way, np.mean(s), np.round(s, 2)) for way, s in silhouettes.items()]
    )
    table("Beyond velocity", ["Beat lengths", "Lifts near the pianist's", "Any note near one"], [beyond])
    table("Built in", ["", *MEASURES], [(name, *load_style(name).touch[:3]) for name in styles()])

    finale = next(path for path in played if path.parts[-3:-1] == ("Sonata_3", "4th"))
    plans_ms = np.percentile(plan_times_ms(notes_of(finale), finale), [50, 99])
    table("A plan, in ms", ["Median", "99th percentile"], [plans_ms])
    seconds = [seconds_to_style(finale, method) for method in ("voiced", "paper")]
    table(f"Seconds to style {MidiFile(finale).score.end_s:.0f} s", ["voiced", "paper"], [seconds])
    opening = split(finale)[0]
    require(
        {
            "offline correlation is at least 0.55": means["Styled by the rest", "offline"] >= 0.55,
            "live correlation is at least 0.51": means["Styled by the rest", "live"] >= 0.51,
            "the silhouette is at least 0.83": np.mean(silhouettes["offline"]) >= 0.83,
            "offline closes 80 % of each gap": closed["offline"][:3].min() >= 0.8,
            "live closes 60 % of each gap": closed["live"][:3].min() >= 0.6,
            "strength 0 changes nothing": all(
                np.array_equal(stylize(opening, "bold", strength=0, **way), opening) for way in WAYS.values()
            ),
            "a plan takes under 2 ms at the 99th percentile": plans_ms[1] < 2,
            "five minutes are styled in under 10 s": max(seconds) < 10,
        }
    )
