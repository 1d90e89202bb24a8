"""Derives the built-in styles from their performances, and fits the weights of phrase timing.

Usage: python -m training.style.derive_built_in_styles TRAIN_FOLDER
"""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from agogic.engine.arrays import Floats
from agogic.engine.files.midi import MidiFile
from agogic.engine.music.notes import Notes
from agogic.engine.music.performance import performance_of
from agogic.offline.styling.network import OFFLINE
from agogic.offline.styling.rubato import cues
from agogic.offline.styling.whole_piece import paper_code
from agogic.plugins.style.expression import ACCENT
from agogic.plugins.style.phrasing import described
from agogic.plugins.style.style import BUILT_IN_STYLES, Reference
from agogic.plugins.style.touch import touch_of
from training.common.command_line import TRAIN_FOLDER, Run, command_line, run_trainer
from training.style.transcriptions import without_pedalled_durations

SOURCES = {
    "gentle": ("Soft and joined", "Schubert_Piano_Sonata_in_A_major_D664_*mov_2.mid"),
    "singing": ("Legato, with the top line brought out", "Scarlatti_Keyboard_Sonata_in_F_minor_K466_*"),
    "crisp": ("Even and detached", "Scarlatti_Keyboard_Sonata_in_F_major_K525_*"),
    "bold": ("Loud and firm", "Chopin_Etudes_Op10_*_no_12_cut.mid"),
    "dramatic": ("Wide contrasts", "Schubert_Franz_Piano_Sonata_in_A_minor_D537_*"),
    "dreamy": ("Quiet and even, under long pedals", "Debussy_Suite_bergamasque_*_no_3.mid"),
}
# A note's beginning and end in beats, its key, and the tick on which it was played.
MATCH = re.compile(r"^snote\(.*,(-?[\d.]+),(-?[\d.]+),\[.*\]\)-note\(\w+,(\d+),(\d+),", re.MULTILINE)
MATCH_TICK_S, RIDGE = 0.5 / 480, 5.0


def style_entry(description: str, path: Path) -> dict[str, Any]:
    style = Reference(without_pedalled_durations(performance_of(MidiFile(path).score)), path.name)
    arrays = {"live": style.live().readout, "offline": style.phrasing(OFFLINE).readout, "paper_code": paper_code(style)}
    touch = {name: float(f"{value:.4g}") for name, value in style.touch._asdict().items()}
    return {"description": description, "touch": touch} | {
        name: array.astype(float).round(4).tolist() for name, array in arrays.items()
    }


def timing_pairs(match: Path) -> tuple[Floats, Floats]:
    """The cues of the score, and how much longer than written the pianist took over each interval, as a logarithm."""
    beats, ends, keys, ticks = np.array(MATCH.findall(match.read_text(encoding="utf-8")), float).T
    order = np.lexsort((keys, beats))
    lasting = order[ends[order] > beats[order]]
    beats, ends, keys, ticks = beats[lasting], ends[lasting], keys[lasting], ticks[lasting]
    beat_s = np.ptp(ticks) * MATCH_TICK_S / np.ptp(beats)
    notes = Notes.of(beats * beat_s, (ends - beats) * beat_s, keys, 64)
    times_s, columns = cues(notes, described(OFFLINE, OFFLINE.features(notes))[:, ACCENT])
    played_s = [np.median(ticks[notes.start_s == time_s]) * MATCH_TICK_S for time_s in times_s]
    stretches = np.log(np.clip(np.diff(played_s) / np.diff(times_s), 0.5, 2))
    return columns, stretches - np.median(stretches)


def main(run: Run, train_folder: Path) -> None:
    destination = run.destination(BUILT_IN_STYLES)
    lines = [
        f'"{name}": {json.dumps(style_entry(description, next(train_folder.glob(f"giantmidi/{pattern}"))))}'
        for name, (description, pattern) in SOURCES.items()
    ]
    destination.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    matches = run.files(sorted(train_folder.glob("vienna4x22/match/*.match")))
    columns, stretches = map(np.concatenate, zip(*map(timing_pairs, matches), strict=True))
    weights = np.linalg.solve(columns.T @ columns + RIDGE * 22 * np.eye(columns.shape[1]), columns.T @ stretches)
    scores = [MidiFile(train_folder / "vienna4x22" / "midi" / f"{match.stem}.mid").score for match in matches]
    rubato = np.mean([touch_of(performance_of(score)).rubato for score in scores])
    print(f"For rubato.py: WEIGHTS {weights.round(3).tolist()}, FITTED_RUBATO {rubato:.3f}")


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER))
