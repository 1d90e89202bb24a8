"""What the live styler does to performances that it was not trained on."""

import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from agogic.app.api import styles, stylize
from agogic.engine.files.midi import MidiFile
from agogic.plugins.style.features import legatos
from agogic.plugins.style.planner import Planner
from agogic.plugins.style.style import load_style
from bench.report import data_folder, require, table

OPENING_S = 60
FEWEST_REFERENCE_NOTES = 100
PIECES_FOR_STYLES = 20


def notes_of(path: Path) -> np.ndarray:
    notes = MidiFile(path).score.notes()
    return notes[notes[:, 1] > 0]


def correlations(path: Path) -> tuple[float, float, float] | None:
    """With the pianist's opening: the flattened opening styled by the rest, by a built-in style, and pitch alone."""
    notes = notes_of(path)
    opening, rest = notes[notes[:, 0] < OPENING_S], notes[notes[:, 0] >= OPENING_S]
    if len(rest) < FEWEST_REFERENCE_NOTES:
        return None
    flat = opening * (1, 1, 1, 0) + (0, 0, 0, 64)
    guesses = [stylize(flat, style, live=True, strength=1)[:, 3] for style in (rest, "dramatic")] + [opening[:, 2]]
    return tuple(np.corrcoef(opening[:, 3], guesses)[0, 1:])


def touch(notes: np.ndarray) -> np.ndarray:
    return np.array([notes[:, 3].mean(), notes[:, 3].std(), np.exp(np.nanmean(np.log(legatos(notes))))])


def plan_times_ms(notes: np.ndarray) -> np.ndarray:
    planner, times_ms = Planner(load_style("crisp")), []
    for start_s, duration_s, key, velocity in notes:
        started = time.perf_counter()
        planner.press(start_s, int(key), int(velocity))
        planner.plan(48000)
        times_ms.append(1000 * (time.perf_counter() - started))
        planner.release(start_s + duration_s, int(key))
    return np.array(times_ms)


if __name__ == "__main__":
    scores = sorted(data_folder().glob("evaluate/asap/**/midi_score.mid"))
    played = [min(set(score.parent.glob("*.mid")) - {score}, default=None) for score in scores]
    played = [path for path in played if path]
    with ProcessPoolExecutor() as pool:
        found = [row for row in pool.map(correlations, played) if row]
    header = ["styled by the rest", "styled by `dramatic`", "pitch alone"]
    table(f"Correlation with the pianist's velocities, {len(found)} pieces", header, [np.mean(found, axis=0)])

    openings = [notes[notes[:, 0] < OPENING_S] for notes in map(notes_of, played[:: len(played) // PIECES_FOR_STYLES])]
    rows = {"as played": np.mean([touch(notes) for notes in openings], axis=0)}
    for name in styles():
        style = load_style(name)
        rows[name] = np.mean([touch(stylize(notes, name, live=True, strength=1)) for notes in openings], axis=0)
        rows[f"its reference ({name})"] = np.array([style.velocity_mean, style.velocity_spread, style.legato])
    header = ["", "mean velocity", "spread", "legato"]
    table(f"Touch at full strength, {len(openings)} openings", header, [(name, *row) for name, row in rows.items()])
    table(
        "A plan, in ms",
        ["median", "99th percentile"],
        [np.percentile(plan_times_ms(np.vstack(openings[:1])), [50, 99])],
    )
    require(
        {
            "`bold` is louder than `gentle`": rows["bold"][0] > rows["gentle"][0] + 10,
            "`crisp` is more detached than `singing`": rows["crisp"][2] < 0.8 * rows["singing"][2],
            "strength 0 changes nothing": all(np.array_equal(stylize(n, "bold", strength=0), n) for n in openings),
        }
    )
