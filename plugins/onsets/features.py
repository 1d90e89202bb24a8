"""What the onset network hears: three spectra, and the pursuit's long and short atoms."""

from functools import cache
from typing import NamedTuple

from ...bindings.onset_detector import BANDS, STEP, NativeLevels
from ...bindings.pursuit import PAPERS_DICTIONARY, Dictionary
from ...bindings.spectrogram import FilterBank
from ...engine.arrays import Floats
from ...engine.dsp.filter_banks import even_bands
from ...engine.dsp.resampling import ANALYSIS_RATE_HZ
from ...engine.dsp.spectrogram import with_leaning_window
from .atoms import HOP, band_shares

STEP_RATE_HZ = ANALYSIS_RATE_HZ / STEP
WINDOWS = (384, 1024, 2560)
# Brings the atoms' energy near the spectra's power.
ATOM_GAIN = 0.02


class Search(NamedTuple):
    """Among which atoms the pursuit chooses, and how many samples its frames lie apart."""

    dictionary: Dictionary
    hop: int


PAPERS_SEARCH = Search(PAPERS_DICTIONARY, HOP)
SMALLEST_SEARCH = Search(Dictionary((128,), STEP, 32), STEP)
"""Larger ones cost more than all the rest, and find no more onsets. bench/onsets.py compares them."""
RIVAL_SEARCHES = {
    "no-atoms": SMALLEST_SEARCH,
    "papers-atoms": PAPERS_SEARCH,
    "long-atoms": Search(Dictionary((128, 512, 1024, 2048), 2048, 64), STEP),
}
"""A network can be trained with each, for that comparison. The first is blind to what its search finds."""


@cache
def _banks() -> list[FilterBank]:
    return [with_leaning_window(even_bands(size, ANALYSIS_RATE_HZ, BANDS)) for size in WINDOWS]


@cache
def _shares(search: Search) -> Floats:
    return ATOM_GAIN * search.hop / HOP * band_shares(BANDS, search.dictionary.scales)


class LevelStream(NativeLevels):
    def __init__(self, search: Search = SMALLEST_SEARCH, isa: str | None = None) -> None:
        super().__init__(_banks(), *search, _shares(search), isa)
