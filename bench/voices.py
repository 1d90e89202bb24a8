"""Voice separation on string quartets whose tracks are merged, levelled in velocity and shuffled within each chord.

A true voice is a track. A link of ours is two consecutive notes of a voice that we found; it is right if both are in
one track. A true link is two consecutive onsets of a track; it is found if one of our links joins them. So a double
stop is one onset, which either of its notes may link, though every link that we make to either is judged.

Unisons stay as two notes. Where they share start, length and key, nothing can tell which is whose. The strict figures
ignore that and leave it to chance; "twins alike" lets such a note stand for the other.
"""

import time
from itertools import pairwise, product
from pathlib import Path

import numpy as np

from agogic.engine.arrays import Floats, Integers
from agogic.engine.music.notes import Notes
from agogic.offline.styling.paper.voices import FITTED, PUBLISHED, Model, separate_voices
from bench.common.report import table
from bench.common.run import Run
from bench.common.targets import Targets
from training.style.quartets import chords_of_track, loosened, merged_tracks, quartets

TARGET = 0.9


def link_counts(notes: Notes, tracks: Integers, voices: Integers, identities: Integers) -> tuple[int, int, int, int]:
    """Our links that are right, all of ours, true links that are found, and all true ones.

    Notes of one identity may stand for each other.
    """
    order = np.lexsort((notes.start_s, voices))
    ours = [(identities[a], identities[b]) for a, b in pairwise(order) if voices[a] == voices[b]]
    owners: dict[int, set[int]] = {}
    for identity, track in zip(identities, tracks, strict=True):
        owners.setdefault(identity, set()).add(track)
    right, made = sum(not owners[a].isdisjoint(owners[b]) for a, b in ours), set(ours)
    found = [
        not made.isdisjoint(product(identities[first], identities[second]))
        for track in np.unique(tracks)
        for first, second in pairwise(chords_of_track(notes, tracks, track))
    ]
    return right, len(ours), sum(found), len(found)


def totals(paths: list[Path], model: Model, is_loosened: bool = False) -> Floats:
    """The counts of `link_counts`, strict and with twins alike, then the time in ms and the number of notes."""
    random, sums = np.random.default_rng(0), np.zeros(10)
    for path in paths:
        notes, tracks = merged_tracks(path, random)
        heard = loosened(notes, random) if is_loosened else notes
        order, voices = np.argsort(heard.start_s, kind="stable"), np.empty(len(notes), int)
        began_s = time.process_time()
        voices[order] = separate_voices(heard[order], model)
        spent_ms = 1000 * (time.process_time() - began_s)
        twins = np.unique(notes.rows(), axis=0, return_inverse=True)[1].ravel()
        strict, alike = (link_counts(notes, tracks, voices, each) for each in (np.arange(len(notes)), twins))
        sums += (*strict, *alike, spent_ms, len(notes))
    return sums


def measure(run: Run) -> Targets:
    fitted, held_out = map(run.share_of, quartets(run.data / "train"))
    sums = {
        "published, held-out half": totals(held_out, PUBLISHED),
        "ours, fitted half": totals(fitted, FITTED),
        "ours, held-out half": totals(held_out, FITTED),
    }
    sums["ours, all"] = sums["ours, fitted half"] + sums["ours, held-out half"]
    sums["ours, held-out half, loosely played"] = totals(held_out, FITTED, is_loosened=True)
    shares = {name: each[::2] / each[1::2] for name, each in sums.items()}
    table(
        "Links between neighbouring notes of string quartets",
        ["", "notes", "ours right", "true found", "right, twins alike", "found, twins alike", "ms a note"],
        [(name, int(sums[name][-1]), *row) for name, row in shares.items()],
    )
    right, found = shares["ours, all"][:2]
    return {"90 % of true links are found": found >= TARGET, "90 % of our links are right": right >= TARGET}
