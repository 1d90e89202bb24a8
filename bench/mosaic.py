"""Shumnov's curve: the mean cost of one piece against the size of a corpus drawn at random from a whole one."""

import numpy as np

from agogic.app.api import install_corpus
from agogic.bindings.sampler import select_units
from agogic.engine.files.midi import MidiFile
from agogic.offline.corpora.library import load_corpus
from agogic.offline.corpora.store import Zone
from bench.report import PERFORMANCE, data_folder, require, table

SIZES, DRAWS = (15, 30, 60, 120, 240, 480), 20


def main() -> None:
    install_corpus("salamander")
    corpus, random = load_corpus("salamander"), np.random.default_rng(0)
    units = [corpus.units[index]._replace(**Zone()._asdict()) for index in corpus.note_indices]
    notes = [(int(key), velocity) for key, velocity in MidiFile(data_folder() / PERFORMANCE).score.notes()[:, 2:]]

    def mean_cost(size: int) -> float:
        drawn = [units[index] for index in random.choice(len(units), size, replace=False)]
        return np.mean([cost for _, cost in select_units(drawn, notes)])

    costs = [np.mean([mean_cost(size) for _ in range(DRAWS)]) for size in SIZES]
    table(f"Mean target cost of {len(notes)} notes", ["units", *map(str, SIZES)], [("cost", *costs)])
    require({"the cost falls, and ever more slowly": (np.diff(costs) < 0).all() and (np.diff(costs, 2) > 0).all()})


if __name__ == "__main__":
    main()
