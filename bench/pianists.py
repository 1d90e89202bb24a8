"""How near plain scores come to pianists when they are styled in free time, and how much the reference matters."""

import logging
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from agogic import stylize_file
from agogic.app.rendering.styled_music import open_piece
from agogic.engine.arrays import Floats
from agogic.engine.music.performance import Performance, performance_of
from agogic.offline.scores.document import read_document
from agogic.offline.scores.reading import read_score
from agogic.offline.styling.manner import Manner
from agogic.offline.styling.options import Options
from agogic.offline.styling.reference import Reference
from bench.common.asap import (
    Curves,
    Opening,
    Pianist,
    agreement,
    agreement_among,
    correlation,
    mean_of_rows,
    openings,
    other_pieces_pianists,
)
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.targets import KnownShortfall, Targets

CURVES = [name.capitalize() for name in Curves._fields]
FLOORS, DEPTH_RANGE, GAIN_FROM_MARKS, NEARER_SHARE = np.array([0.5, 0.33, 0.33, 0.17]), (0.5, 1.3), 0.05, 0.75
# The marks are scored where the two editions agree on so many of the opening's notes and their places.
SAME_EDITION_SHARE = 0.85
FEWEST_LATER_NOTES, PAUSE_S = Size(full=300, quick=8), 0.5
PLAIN, MARKED, PLAIN_THERE, LITERAL = "Plain score", "With marks", "Plain, on those pieces", "The marks with no style"
UNMARKED = "The same files with their marks taken out"
MARKS = ("direction", "sound", "articulations", "slur", "fermata", "dynamics")
WITHOUT = ["An average style", "With the code", "With the habits too", "With like passages too"]


def with_depth(ours: Curves, pianists: list[Curves]) -> Floats:
    return np.append(agreement(ours, pianists), ours.tempo.std() / np.mean([each.tempo.std() for each in pianists]))


def without_marks(score: Path, path: Path, quarter_s: float) -> Path:
    """ASAP's MIDI scores shorten staccato notes, so a plain score from them still has that mark."""
    root = read_document(score)
    for parent in root.iter():
        parent[:] = [child for child in parent if child.tag not in MARKS]
    next(root.iter("measure")).insert(0, ElementTree.Element("sound", tempo=str(60 / quarter_s)))
    ElementTree.ElementTree(root).write(path)
    return path


def by_another_piece(piece: Opening, reference: Pianist) -> dict[str, Floats]:
    """Through the files, as a user would."""
    logging.disable(logging.WARNING)
    pianists = piece.played_curves()
    with tempfile.TemporaryDirectory() as folder:
        styled, plain = Path(folder, "styled.mid"), piece.save_plain(Path(folder, "plain.mid"))

        def scored(source: Path, style: Path | str, strength: float | None = 1) -> Floats:
            stylize_file(source, styled, style, strength=strength, free_time=True)
            return with_depth(piece.file_curves(styled), pianists)

        found = {PLAIN: scored(plain, reference.path), "Plain, styled by `singing`": scored(plain, "singing")}
        found["Plain, at the default strength"] = scored(plain, reference.path, None)
        if (score := piece.folder / "score.mxl").exists():
            file = read_score(score).midi
            literal = piece.curves(performance_of(file.score), file.seconds(piece.beat_quarters))
            if np.isfinite(literal.velocity).mean() > SAME_EDITION_SHARE:
                marked = scored(score, reference.path)
                found |= {MARKED: marked, PLAIN_THERE: found[PLAIN], LITERAL: with_depth(literal, pianists)}
                unmarked = without_marks(score, Path(folder, "unmarked.musicxml"), piece.quarter_s)
                found[UNMARKED] = scored(unmarked, reference.path)
    return found | {"Two pianists": np.append(agreement_among(pianists), 1)}


def later_minutes(piece: Opening, pianist: Pianist) -> Performance:
    notes, pedals_s = pianist.performance
    return Performance(notes[notes.start_s > pianist.beats_s[len(piece.beat_quarters) - 1] + PAUSE_S], pedals_s)


def reduced(whole: Manner) -> list[Manner]:
    """By WITHOUT."""
    coded = replace(whole, habits=None, passages=())
    return [replace(coded, code=0 * whole.code, freedom=1), coded, replace(whole, passages=()), whole]


def distances(ours: Curves, theirs: Curves) -> Floats:
    return np.array([np.sqrt(np.nanmean((one - other) ** 2)) for one, other in zip(ours, theirs, strict=True)])


def by_later_minutes(run: Run, piece: Opening) -> tuple[Floats, Floats] | None:
    """By WITHOUT and by curves: the distances from each styled opening to each pianist's, and its correlation with the
    own pianist's."""
    later = [later_minutes(piece, each) for each in piece.pianists[:2]]
    if min(len(each.notes) for each in later) < run.size(FEWEST_LATER_NOTES):
        return None
    played, styled = piece.played_curves()[:2], []
    with tempfile.TemporaryDirectory() as folder:
        source = open_piece(piece.save_plain(Path(folder, "plain.mid")))

    def curves(style: Reference, manner: Manner) -> Curves:
        style.manner = manner
        changes = source.restyled(style, Options(strength=1, free_time=True))
        beats_s = piece.beats_s + (
            0 if changes.tempo_warp_s is None else np.interp(piece.beats_s, *changes.tempo_warp_s)
        )
        return piece.curves(performance_of(changes.score(source.score.end_s)), beats_s)

    for style in (Reference([each], "") for each in later):
        styled.append([curves(style, manner) for manner in reduced(style.manner)])
    ways = list(zip(*styled, strict=True))
    apart = [[[distances(ours, theirs) for theirs in played] for ours in way] for way in ways]
    alike = [mean_of_rows([[*map(correlation, *pair)] for pair in zip(way, played, strict=True)]) for way in ways]
    return np.array(apart), np.array(alike)


def measure(run: Run) -> Targets:
    pieces = openings(run)
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(by_another_piece, pieces, other_pieces_pianists(pieces)))
        pairs = [each for each in pool.map(partial(by_later_minutes, run), pieces) if each]

    rows = {name: np.array([each[name] for each in found if name in each]) for each in found for name in each}
    means = {name: np.append(mean_of_rows(each[:, :-1]), np.median(each[:, -1])) for name, each in rows.items()}
    title = "Correlation with the pianists, with a reference from another piece"
    table(title, ["", "Pieces", *CURVES, "Depth"], [(name, len(rows[name]), *means[name]) for name in rows])

    apart, alike = (np.array(each) for each in zip(*pairs, strict=True))
    # By pairs, WITHOUT, the pianist who gave the style, and curves.
    margins = np.stack([apart[:, :, 0, 1] - apart[:, :, 0, 0], apart[:, :, 1, 0] - apart[:, :, 1, 1]], axis=2)
    nearer, singly = (margins.sum(axis=2) > 0).mean(axis=0), (margins > 0).mean(axis=(0, 2))
    for title, values in {
        "Correlation with the pianist whose later minutes gave the style": mean_of_rows(alike),
        f"Of {len(pairs)} pairs, the share whose two openings lie nearer to their own pianists than crosswise": nearer,
        "The share of single openings that lie nearer to their own pianist than to the other": singly,
    }.items():
        table(title, ["", *CURVES], [(name, *row) for name, row in zip(WITHOUT, values, strict=True)])

    plain, gains = means[PLAIN], means.get(MARKED, np.zeros(5)) - means.get(PLAIN_THERE, 0)
    targets: dict[str, bool | KnownShortfall] = {
        f"{name} reaches {floor}": ours >= floor for name, ours, floor in zip(CURVES, plain, FLOORS, strict=False)
    }
    targets["the depth is from 0.5 to 1.3"] = DEPTH_RANGE[0] <= plain[-1] <= DEPTH_RANGE[1]
    for name, gain in zip(CURVES[:2], gains, strict=False):
        targets[f"marks add {GAIN_FROM_MARKS} to {name}"] = gain >= GAIN_FROM_MARKS
    targets[f"marks add {GAIN_FROM_MARKS} to Length"] = KnownShortfall(
        figure=gains[2], target=GAIN_FROM_MARKS, known=0.021
    )
    for name, share in zip(CURVES, nearer[-1], strict=True):
        targets[f"{name} is nearer in {NEARER_SHARE:.0%} of pairs"] = share >= NEARER_SHARE
    return targets
