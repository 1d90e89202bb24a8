"""Shumnov's curve: the mean cost of one piece against the size of a corpus drawn at random from a whole one."""

import numpy as np

from agogic import install_corpus
from agogic.bindings.sampler import select_units
from agogic.engine.files.midi import MidiFile
from agogic.offline.corpora.library import load_corpus
from agogic.offline.corpora.store import Zone
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.targets import Targets

SIZES, DRAWS = (15, 30, 60, 120, 240, 480), Size(full=20, quick=1)


def measure(run: Run) -> Targets:
    install_corpus("salamander")
    corpus, random = load_corpus("salamander"), np.random.default_rng(0)
    units = [corpus.units[index]._replace(**Zone()._asdict()) for index in corpus.note_indices]
    strikes = [(int(note.key), note.velocity) for note in MidiFile(run.performance).score.notes()]

    def mean_cost(size: int) -> float:
        drawn = [units[index] for index in random.choice(len(units), size, replace=False)]
        return float(np.mean([cost for _, cost in select_units(drawn, strikes)]))

    costs = [np.mean([mean_cost(size) for _ in range(run.size(DRAWS))]) for size in SIZES]
    table(f"Mean target cost of {len(strikes)} notes", ["units", *map(str, SIZES)], [("cost", *costs)])
    return {"the cost falls, and ever more slowly": (np.diff(costs) < 0).all() and (np.diff(costs, 2) > 0).all()}
