"""Agogic: a styled piano to play, and a tempo tracker that listens.

The names are those of `agogic.app.api`. They load on first use, because the command has to limit NumPy's threads before
NumPy is imported.
"""

from typing import TYPE_CHECKING

__all__ = [
    "AgogicError",
    "Analyser",
    "Beat",
    "Check",
    "CorpusInfo",
    "Decomposition",
    "Device",
    "DeviceInfo",
    "Effect",
    "Latency",
    "Onset",
    "Panel",
    "Parameter",
    "Preset",
    "Reading",
    "Session",
    "Sound",
    "Stats",
    "Status",
    "StyleInfo",
    "Tempo",
    "Timing",
    "build_corpus",
    "corpora",
    "corpus_info",
    "decompose",
    "devices",
    "doctor",
    "find_notes",
    "find_onsets",
    "find_rhythm",
    "find_tempo",
    "fit_corpus",
    "import_corpus",
    "install_corpus",
    "install_daw_plug_in",
    "learn_style",
    "learned_styles",
    "listen",
    "load_preset",
    "measure_latency",
    "mosaic",
    "play",
    "presets",
    "remove_corpus",
    "remove_daw_plug_in",
    "remove_preset",
    "remove_style",
    "render",
    "render_file",
    "save_preset",
    "style_info",
    "styles",
    "stylize",
    "stylize_file",
    "track",
]

if TYPE_CHECKING:
    from .app.api import *

    __version__: str
else:  # Hidden from type checkers, which would otherwise accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name == "__version__":
            from importlib.metadata import version

            return version(__name__)
        if name in __all__:
            from .app import api

            return getattr(api, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, "__version__"})
