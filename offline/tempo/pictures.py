"""A picture of the tempo curve and the bars."""

from pathlib import Path

from .timing import Timing

MOST_BAR_LINES = 200


def draw_timing(path: Path, title: str, timing: Timing, duration_s: float) -> None:
    from matplotlib.figure import Figure  # Slow to import.

    figure = Figure((15, 4.5), layout="constrained")
    axes = figure.subplots()
    whole_height = axes.get_xaxis_transform()
    if timing.bpm is None:
        axes.text(0.5, 0.5, f"No tempo: {timing.reason}.", ha="center", transform=axes.transAxes)
    else:
        axes.axhline(timing.bpm, color="0.4", linestyle="--", linewidth=1, label=f"Prevailing: {timing.bpm:.1f} BPM")
        if timing.curve is not None:
            axes.plot(*timing.curve.T, "C0.-", markersize=4, label="Tempo")
        if timing.downbeats_s is not None:
            height = 1 if len(timing.downbeats_s) < MOST_BAR_LINES else 0.04
            axes.vlines(
                timing.downbeats_s,
                0,
                height,
                "0.75",
                linewidth=0.7,
                transform=whole_height,
                zorder=0,
                label="Bar lines",
            )
        for time_s, metre in timing.metres or ():
            axes.axvline(time_s, color="C3", linewidth=1)
            axes.text(time_s, 0.97, f" {metre}", color="C3", va="top", transform=whole_height)
        # A steady tempo should look steady, however small its wobble.
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, 0.9 * timing.bpm), 1.05 * max(high, 1.05 * timing.bpm))
        figure.legend(loc="outside lower center", ncols=3, frameon=False)
    axes.set(xlim=(0, max(1, duration_s)), xlabel="Seconds", ylabel="Beats a minute")
    axes.set_title(title, parse_math=False)
    figure.savefig(path)
