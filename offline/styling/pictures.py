"""A picture of what styling did."""

import warnings
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...engine.arrays import Floats
from ...engine.files.text import valid_text
from ...engine.music.metres import Grid
from ...engine.music.performance import Performance
from ...plugins.style.style import BuiltIn, Style, built_in_styles
from ...plugins.style.touch import Touch, touch_of
from .tempo_curve import TempoCurve, tempo_curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import PolyCollection

OPENING_S, LONGEST_SHOWN_S, MOST_SHOWN_NOTES, OVERVIEW_STEPS = 30.0, 60.0, 400, 160
LEAST_TEMPO_RANGE, LAST_CHORD_S = 0.1, 8.0
OPENING_HEIGHTS = {"Before": 5.0, "After": 5.0, "pedal": 1.0, "tempo": 3.0}
WHOLE_HEIGHTS = {"whole tempo": 2.8, "whole pedal": 1.4}
MEASURES = {"velocity_spread": "Spread of velocity", "legato": "Mean legato"}
SIDES = {"Before": "0.55", "After": "C3"}


def draw_styling(path: Path, before: Performance, after: Performance, style: Style, grid: Grid | None) -> None:
    """The opening in detail, and under it the whole piece if that is longer."""
    from matplotlib.figure import Figure  # Slow to import.

    curve = tempo_curve(before.notes, after.notes, grid)
    starts_s = np.array([before.notes.start_s, after.notes.start_s]) if len(before.notes) else np.zeros((2, 1))
    first_s, shown_s = starts_s.min(), np.ptp(starts_s[:, :MOST_SHOWN_NOTES])
    span_s = (first_s - 0.2, first_s + (shown_s if shown_s < LONGEST_SHOWN_S else OPENING_S) + 1.5)
    if starts_s.max() <= span_s[1]:  # All of it is shown, and then its last chord is too.
        end_s = max(side.notes.end_s.max(initial=0) for side in (before, after))
        span_s = (span_s[0], min(max(span_s[1], end_s + 0.2), span_s[1] + LAST_CHORD_S))
    is_long = starts_s.max() > span_s[1] and curve.tempi.size > 0
    figure = Figure((15, 11 if is_long else 9), layout="constrained")
    in_time, in_space = figure.subfigures(1, 2, squeeze=False, width_ratios=(3.3, 1))[0]
    rows = OPENING_HEIGHTS | (WHOLE_HEIGHTS if is_long else {})
    axes = dict(zip(rows, in_time.subplots(len(rows), height_ratios=list(rows.values())), strict=True))
    axes["After"].sharey(axes["Before"])
    for name, performance in zip(SIDES, (before, after), strict=True):
        bars = _roll(axes[name], performance, span_s)
        axes[name].set_title(name, loc="left")
    in_time.colorbar(bars, ax=[axes[name] for name in SIDES], label="Velocity", pad=0.01, aspect=40)
    _pedals(axes["pedal"], before, after, span_s[1])
    _tempi(axes["tempo"], curve.beats_s, curve.tempi, curve.unit, span_s[1])
    for name in OPENING_HEIGHTS:
        axes[name].set_xlim(span_s)
        axes[name].tick_params(labelbottom=name == "tempo")
    axes["tempo"].set_xlabel("Seconds")
    if is_long:
        _overview(axes["whole tempo"], axes["whole pedal"], curve, before, after)
    if len(before.notes):
        spaces = in_space.subplots(2)
        for space, (measure, label) in zip(spaces, MEASURES.items(), strict=True):
            _style_space(space, measure, touch_of(before), touch_of(after), style)
            space.set(xlabel="Mean velocity", ylabel=label)
        spaces[0].legend(loc="lower center", bbox_to_anchor=(0.45, 1), ncols=3, frameon=False, columnspacing=0.4)
    shown = " + ".join(Path(part).name for part in style.name.split(" + "))
    figure.suptitle(f"In the style of {valid_text(shown)}", parse_math=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # A name in another script is drawn as boxes.
        figure.savefig(path)


def _pedals(axes: "Axes", before: Performance, after: Performance, until_s: float) -> None:
    for row, ((_, pedals_s), colour) in enumerate(zip((before, after), SIDES.values(), strict=True)):
        spans_s = [(fall_s, rise_s - fall_s) for fall_s, rise_s in pedals_s[pedals_s[:, 0] < until_s]]
        axes.broken_barh(spans_s, (row - 0.35, 0.7), color=colour, linewidth=0)
    axes.set_yticks([0, 1], list(SIDES))
    axes.set(ylim=(1.6, -0.6), ylabel="Pedal")


def _tempi(axes: "Axes", beats_s: Floats, tempi: Floats, unit: str, until_s: float = np.inf) -> None:
    for own_s, own, (name, colour) in zip(beats_s, tempi, SIDES.items(), strict=True):
        count = np.searchsorted(own_s[:-1], until_s)
        axes.plot((own_s[:-1] + own_s[1:])[:count] / 2, own[:count], ".-", color=colour, label=name, markersize=4)
    low, high = axes.get_ylim()
    margin = max(0, LEAST_TEMPO_RANGE * high - (high - low)) / 2  # Or the rounding of ticks would look like rubato.
    axes.set(ylim=(low - margin, high + margin), ylabel=f"Tempo ({'% of input' if unit == '%' else unit})")
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(axis="y", color="0.92")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0, borderpad=0)


def _overview(tempo: "Axes", pedal: "Axes", curve: TempoCurve, before: Performance, after: Performance) -> None:
    """Averaged over a few beats, and with both sides on the input's time, so that a passage lies over itself."""
    beats = curve.tempi.shape[1]
    edges = np.append(np.arange(0, beats, -(-beats // OVERVIEW_STEPS)), beats)
    edges_s = curve.beats_s[:, edges]
    tempi = np.diff(edges) / np.add.reduceat(1 / curve.tempi, edges[:-1], axis=1)
    _tempi(tempo, edges_s[[0, 0]] / 60, tempi, curve.unit)
    tempo.set_title("The whole piece", loc="left")
    tempo.tick_params(labelbottom=False)
    for own_s, (_, pedals_s), colour in zip(edges_s, (before, after), SIDES.values(), strict=True):
        down_s = np.array([np.diff(np.clip(pedals_s, *step_s)).sum() for step_s in pairwise(own_s)])
        pedal.stairs(100 * down_s / np.diff(own_s), edges_s[0] / 60, color=colour, fill=True, alpha=0.6)
    pedal.sharex(tempo)
    pedal.set(xlim=edges_s[0, [0, -1]] / 60, ylim=(0, 100), xlabel="Minutes of the input", ylabel="Pedal (%)")


def _roll(axes: "Axes", performance: Performance, span_s: tuple[float, float]) -> "PolyCollection":
    from matplotlib.collections import PolyCollection

    notes, pedals_s = performance
    notes, pedals_s = notes[notes.start_s < span_s[1]], pedals_s[pedals_s[:, 0] < span_s[1]]
    corners = np.array([(0, -0.45), (1, -0.45), (1, 0.45), (0, 0.45)])
    sizes = np.column_stack([np.nan_to_num(notes.duration_s, nan=0.1), np.ones(len(notes))])
    origins = np.column_stack([notes.start_s, notes.key])
    bars = PolyCollection(
        origins[:, None] + corners * sizes[:, None], array=notes.velocity, cmap="turbo", clim=(10, 120)
    )
    axes.add_collection(bars)
    for fall_s, rise_s in pedals_s:
        axes.axvspan(fall_s, rise_s, color="0.92", linewidth=0, zorder=0)
    axes.autoscale_view()
    axes.set_ylabel("Key")
    return bars


def _style_space(axes: "Axes", measure: str, before: Touch, after: Touch, style: Style) -> None:
    def place(touch: Touch) -> tuple[float, float]:
        return touch.velocity_mean, getattr(touch, measure)

    for name in built_in_styles():
        axes.plot(*place(BuiltIn(name).touch), ".", color="0.6")
        axes.annotate(name, place(BuiltIn(name).touch), (0, 9), textcoords="offset points", color="0.5", ha="center")
    axes.annotate("", place(after), place(before), arrowprops={"arrowstyle": "->", "color": "0.3", "shrinkB": 5})
    axes.plot(*place(before), "C0s", label="Input")
    axes.plot(*place(style.touch), "C3o", markersize=13, fillstyle="none", label="Reference")
    axes.plot(*place(after), "C2o", label="Result")
    axes.margins(0.18)
