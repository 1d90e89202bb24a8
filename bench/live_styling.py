"""What the live styler and its pedal do to performances and scores that it was not trained on, and how fast."""

import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

from agogic.app.rendering.live_styling import RATE_HZ, notes_played_live, played_live
from agogic.bindings.decoder import CODE_SIZE, MEMORY_SIZE, describe_notes
from agogic.engine.arrays import Floats
from agogic.engine.chain import Chain
from agogic.engine.dsp.network import load_network
from agogic.engine.events import is_note_on
from agogic.engine.music.notes import Notes
from agogic.engine.music.pedal import pedal_spans_s
from agogic.engine.music.performance import Performance
from agogic.engine.music.score import Score
from agogic.engine.progress import no_progress
from agogic.offline.styling.loading import load_style
from agogic.offline.styling.options import Options
from agogic.offline.styling.reference import Reference
from agogic.plugins.style.live_style import DECODER_GRAPH, LiveStyle, learn_live_style
from agogic.plugins.style.plugin import Styler
from agogic.plugins.style.style import Style
from agogic.plugins.style.touch import touch_of
from bench.common.asap import (
    Opening,
    Pianist,
    agreement,
    agreement_among,
    correlation,
    mean_of_rows,
    openings,
    other_pieces_pianists,
)
from bench.common.performances import played_notes
from bench.common.report import table
from bench.common.run import Run
from bench.common.targets import Targets
from bench.styling import FEWEST_REFERENCE_NOTES, MEASURES, gaps_closed, performances, place, split

FULL_STRENGTH = Options(strength=1)
WHOLE, FALLING = "Styled by the reference", "With chords from the top down"
# As for the whole piece: a pianist's pedal rises a little after the chord.
LIFT_LAG_S, NEAR_LIFT_S = 0.05, 0.1


def ablations(reference: Reference) -> dict[str, LiveStyle]:
    whole, touch = reference.live(), reference.touch
    habits = learn_live_style(reference.performances, touch, whole.code, with_passages=False)
    return {
        WHOLE: whole,
        "Without like passages": habits,
        "The decoder and the code alone": LiveStyle.of(touch, whole.code, 0 * whole.readout),
        "The decoder alone": LiveStyle.of(touch, 0 * whole.code, 0 * whole.readout),
        "Styled by `dramatic`": load_style("dramatic").live(),
    }


def ways_to_play(notes: Notes, reference: Reference) -> dict[str, Notes]:
    found = {}
    for name, live in ablations(reference).items():
        with patch.object(reference, "live", return_value=live):
            found[name] = notes_played_live(notes, reference, FULL_STRENGTH, no_progress)
    return found


def with_our_pedal(notes: Notes, style: Style, strength: float) -> Performance:
    score = Score.from_notes(notes)[0]
    styled = played_live(score, style, Options(strength=strength), no_progress, auto_pedal=True).score(score.end_s)
    return Performance(styled.notes(), pedal_spans_s(styled))


def plain_figures(piece: Opening, reference: Reference) -> dict[str, Floats]:
    """The four curves' correlations with the pianists'."""
    pianists, written = piece.played_curves(), piece.written
    ours = {name: Performance(notes) for name, notes in ways_to_play(written, reference).items()}
    falling = written[np.lexsort((-written.key, written.start_s))]
    ours[FALLING] = Performance(notes_played_live(falling, reference, FULL_STRENGTH, no_progress))
    ours["With the automatic pedal"] = with_our_pedal(written, reference, 1)
    found = {name: agreement(piece.curves(each, piece.beats_s), pianists) for name, each in ours.items()}
    return found | {"Two pianists": agreement_among(pianists)}


def same_performance_figures(run: Run, path: Path) -> dict[str, float]:
    """The correlation with the pianist's opening, after flattening it and styling it by the rest."""
    opening, rest = split(run, path)
    if len(rest) < FEWEST_REFERENCE_NOTES:
        return {}
    styled = ways_to_play(opening.changed(velocity=np.full(len(opening), 64.0)), Reference([Performance(rest)], ""))
    return {name: correlation(notes.velocity, opening.velocity) for name, notes in styled.items()}


def places(run: Run, pair: tuple[Path, Path]) -> Floats:
    """Of one piece's opening, of another whole performance, and of the first in the style of the second."""
    opening, reference = split(run, pair[0])[0], played_notes(pair[1])
    styled = notes_played_live(opening, Reference([Performance(reference)], ""), FULL_STRENGTH, no_progress)
    return np.array([place(each) for each in (opening, reference, styled)])


def pedal_figures(piece: Opening, reference: Reference) -> list[float]:
    """For a pianist's opening without its pedal. The last four are the pedal's share and length, ours and wanted."""
    pianist = piece.pianists[0]
    notes = pianist.performance.notes.with_known_durations()
    notes = notes[(notes.start_s < pianist.beats_s[len(piece.beats_s) - 1]) & (notes.duration_s > 0)]
    ours = with_our_pedal(notes, reference, 0)
    curves = [piece.curves(each, pianist.beats_s).pedal for each in (ours, pianist.performance)]
    theirs_s, touch, wanted = pianist.performance.pedals_s[:, 1], touch_of(ours), reference.touch

    def share_near_a_lift(times_s: Floats) -> float:
        misses_s = abs(times_s[:, None] + LIFT_LAG_S - theirs_s)
        return float(np.mean(misses_s.min(axis=1) < NEAR_LIFT_S)) if misses_s.size else np.nan

    lifts = [share_near_a_lift(times_s) for times_s in (ours.pedals_s[:, 1], notes.start_s)]
    return [
        correlation(*curves),
        *lifts,
        touch.pedal_share,
        wanted.pedal_share,
        touch.pedal_length_s,
        wanted.pedal_length_s,
    ]


def figures_by_another(piece: Opening, other: Pianist) -> tuple[dict[str, Floats], list[float]]:
    reference = Reference([other.performance], "")
    return plain_figures(piece, reference), pedal_figures(piece, reference)


def step_times_us(path: Path) -> Floats:
    """Each note-on of a performance that is its own reference, so that every note recalls passages."""
    chain = Chain([Styler(load_style(path), max_delay_s=0.02, auto_pedal=1)], RATE_HZ)
    events, times_us = Score.from_notes(played_notes(path))[0].events(RATE_HZ), []
    for index, frame in enumerate(events["frame"].tolist()):
        chain.native.process(frame - chain.native.frame, 128)
        times_us.append(chain.native.time_delivery_ns(events[index : index + 1]) / 1000)
    return np.array(times_us)[is_note_on(events)]


def onnxruntime_times_us(notes: Notes) -> Floats:
    """The network alone, called from Python."""
    network, times_us = load_network(DECODER_GRAPH), []
    memory, cell, code = (np.zeros(size, np.float32) for size in (MEMORY_SIZE, MEMORY_SIZE, CODE_SIZE))
    for features in describe_notes(notes.start_s, notes.key):
        inputs, started_ns = (
            {"features": features, "code": code, "memory": memory, "cell": cell},
            time.perf_counter_ns(),
        )
        *_, memory, cell = network.run(None, inputs)
        times_us.append((time.perf_counter_ns() - started_ns) / 1000)
    return np.array(times_us)


def measure(run: Run) -> Targets:
    pieces, played = openings(run), run.share_of(performances(run))
    pairs = [(path, played[(number + len(played) // 2) % len(played)]) for number, path in enumerate(played)]
    with ProcessPoolExecutor() as pool:
        of_plain, of_pedal = zip(*pool.map(figures_by_another, pieces, other_pieces_pianists(pieces)), strict=True)
        of_same = [row for row in pool.map(partial(same_performance_figures, run), played) if row]
        closed = gaps_closed(np.array(list(pool.map(partial(places, run), pairs[::2]))))

    pedals = np.array(of_pedal)
    plain = {name: mean_of_rows([row[name] for row in of_plain]) for name in of_plain[0]}
    same = {name: float(np.mean([row[name] for row in of_same])) for name in of_same[0]}
    rows = [(name, velocity, length, pedal) for name, (velocity, _, length, pedal) in plain.items()]
    table(f"{len(pieces)} plain openings, by another piece", ["", "Velocity", "Length", "Pedal"], rows)
    table(f"{len(of_same)} flattened openings, by the rest of their performance", ["", "Velocity"], same.items())
    table("Share of the gap closed", [*MEASURES, "Legato, downwards"], [closed])
    headings = ["Correlation", "Lifts near the pianist's", "Any note near one"]
    table("The automatic pedal under a pianist's hands", headings, [mean_of_rows(pedals[:, :3])])
    share_miss = float(abs(pedals[:, 3] - pedals[:, 4]).mean())
    shares = ("Share of the time", *pedals[:, 3:5].mean(axis=0), share_miss)
    lengths = ("Length (s)", *pedals[:, 5:].mean(axis=0), abs(pedals[:, 5] - pedals[:, 6]).mean())
    table("How much it pedals", ["", "Ours", "The reference's", "Mean miss"], [shares, lengths])

    steps_us = np.percentile(step_times_us(run.performance), [50, 99])
    peer_us = np.percentile(onnxruntime_times_us(played_notes(run.performance)), [50, 99])
    timings = [("The styler, all included", *steps_us), ("onnxruntime, the network alone", *peer_us)]
    table("A step, in µs", ["", "Median", "99th percentile"], timings)
    return {
        "plain scores correlate at least 0.45 in velocity": plain[WHOLE][0] >= 0.45,
        "the same performance correlates at least 0.595": same[WHOLE] >= 0.595,
        "live closes 60 % of each gap": closed[:3].min() >= 0.6,
        "the pedal's share of the time is within 0.15 of the reference's": share_miss < 0.15,
        "a step takes under 30 µs at the 99th percentile": steps_us[1] < 30,
    }
