"""Derives the built-in styles from their performances, with the shipped networks.

Usage: python -m training.style.derive_built_in_styles TRAIN_FOLDER
"""

import json
from pathlib import Path
from typing import Any

from agogic.engine.files.midi import MidiFile
from agogic.engine.music.performance import performance_of
from agogic.offline.styling.heard_pedal import without_pedalled_durations
from agogic.offline.styling.reference import Reference
from agogic.offline.styling.whole_piece import paper_code
from agogic.plugins.style.style import BUILT_IN_STYLES
from training.common.command_line import TRAIN_FOLDER, Run, command_line, run_trainer

SOURCES = {
    "gentle": ("Soft and joined", "Schubert_Piano_Sonata_in_A_major_D664_*mov_2.mid"),
    "singing": ("Legato, with the top line brought out", "Scarlatti_Keyboard_Sonata_in_F_minor_K466_*"),
    "crisp": ("Even and detached", "Scarlatti_Keyboard_Sonata_in_F_major_K525_*"),
    "bold": ("Loud and firm", "Chopin_Etudes_Op10_*_no_12_cut.mid"),
    "dramatic": ("Wide contrasts", "Schubert_Franz_Piano_Sonata_in_A_minor_D537_*"),
    "dreamy": ("Quiet and even, under long pedals", "Debussy_Suite_bergamasque_*_no_3.mid"),
}


def style_entry(description: str, path: Path) -> dict[str, Any]:
    style = Reference([without_pedalled_durations(performance_of(MidiFile(path).score))], path.name)
    arrays = {"code": style.code, "live": style.live().readout, "paper_code": paper_code(style)}
    touch = {name: float(f"{value:.4g}") for name, value in style.touch._asdict().items()}
    return {"description": description, "touch": touch, "freedom": round(style.manner.freedom, 4)} | {
        name: array.astype(float).round(4).tolist() for name, array in arrays.items()
    }


def main(run: Run, train_folder: Path) -> None:
    destination = run.destination(BUILT_IN_STYLES)
    lines = [
        f'"{name}": {json.dumps(style_entry(description, next(train_folder.glob(f"giantmidi/{pattern}"))))}'
        for name, (description, pattern) in SOURCES.items()
    ]
    destination.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER))
