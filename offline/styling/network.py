"""The whole-piece network, and what it sees of the notes on both sides of each."""

from pathlib import Path

from ...plugins.style.context import from_both_sides
from ...plugins.style.passages import imprints_around
from ...plugins.style.phrasing import View

WEIGHTS = Path(__file__).with_name("offline.onnx")
OFFLINE = View("offline", from_both_sides, imprints_around, 10_000, WEIGHTS, sees_lengths=True)
