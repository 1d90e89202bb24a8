"""Agogic's public Python API. The names in `__all__` keep working in every later release; nothing else is promised."""

from ..engine.errors import AgogicError
from ..engine.extensions import Analyser, Effect, Reading
from ..engine.hosts.live import Stats
from ..engine.parameters import Parameter
from ..offline.tempo.timing import Timing
from ..plugins.onsets.plugin import Onset
from ..plugins.tempo.reports import Beat, Tempo
from .analysis.decompose import Decomposition, decompose
from .analysis.notes import find_notes
from .analysis.onsets import find_onsets
from .analysis.rhythm import find_rhythm
from .analysis.tempo import find_tempo
from .analysis.track import track
from .corpora.manage import (
    CorpusInfo,
    build_corpus,
    corpora,
    corpus_info,
    fit_corpus,
    import_corpus,
    install_corpus,
    remove_corpus,
)
from .corpora.mosaic import mosaic
from .daw.manage import install_daw_plug_in, remove_daw_plug_in
from .doctor.check import Check
from .doctor.doctor import doctor
from .live.devices import Device, DeviceInfo, devices
from .live.latency import Latency, measure_latency
from .live.listen import listen
from .live.play import play
from .live.session import Session
from .live.status import Status
from .panel.server import Panel
from .rendering.manage_presets import load_preset, presets, remove_preset, save_preset
from .rendering.manage_styles import StyleInfo, learn_style, learned_styles, remove_style, style_info
from .rendering.preset_files import Preset
from .rendering.render import render, render_file
from .rendering.sound import Sound
from .rendering.stylize import styles, stylize, stylize_file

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
