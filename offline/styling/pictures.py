"""A picture of what styling did."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...engine.files.text import valid_text
from ...engine.music.performance import Performance
from ...plugins.style.style import BuiltIn, Style, built_in_styles
from ...plugins.style.touch import Touch, touch_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import PolyCollection

SHOWN_S, MOST_SHOWN_NOTES = 30.0, 400


def draw_styling(path: Path, before: Performance, after: Performance, style: Style) -> None:
    from matplotlib.figure import Figure  # Slow to import.

    figure = Figure((15, 8), layout="constrained")
    axes = figure.subplot_mosaic([["before", "velocity_spread"], ["after", "legato"]], width_ratios=(3, 1))
    starts_s = before.notes.start_s[:MOST_SHOWN_NOTES] if len(before.notes) else np.zeros(1)
    span_s = (starts_s[0] - 0.2, min(starts_s[0] + SHOWN_S, starts_s[-1]) + 1.5)
    axes["after"].sharey(axes["before"])
    for name, performance in (("before", before), ("after", after)):
        bars = _roll(axes[name], performance, span_s)
        axes[name].set_title(name.capitalize(), loc="left")
    axes["after"].set_xlabel("Seconds. The pedal is down over the grey bands")
    figure.colorbar(bars, ax=[axes["before"], axes["after"]], label="Velocity", pad=0.01, aspect=40)
    if len(before.notes):
        for measure, label in (("velocity_spread", "Spread of velocity"), ("legato", "Mean legato")):
            _style_space(axes[measure], measure, touch_of(before), touch_of(after), style)
            axes[measure].set(xlabel="Mean velocity", ylabel=label)
        axes["velocity_spread"].legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    figure.suptitle(f"In the style of {valid_text(Path(style.name).name)}", parse_math=False)
    figure.savefig(path)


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
    axes.set(xlim=span_s, ylabel="Key")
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
