"""A session as the pages see it and change it."""

import logging
import math
import threading
from contextlib import ExitStack
from dataclasses import asdict
from typing import Any

from ...engine.errors import AgogicError
from ...engine.extensions import Extension
from ...engine.plugin import Plugin
from ...offline.corpora.library import corpus_names, default_corpus
from ...plugins.inlet.plugin import INVERT_PEDAL
from ...plugins.monitor.recorder import TakeRecorder
from ...plugins.piano.plugin import Piano
from ...plugins.style.plugin import Styler
from ...plugins.tempo.reports import Tempo
from ..live.preset_switch import PresetSwitch
from ..live.readout import Readout, metre_text
from ..live.running_chain import RunningChain
from ..live.session import Session, observing, running_chain_of
from ..live.status import Status
from .feed import Feed
from .key_feeds import KeyFeeds
from .presets import change_presets, listed_presets
from .restore_settings import SOUND_PARAMETERS
from .saved_settings import SavedSettings
from .songs import Songs
from .styles import GIVEN, Styles
from .takes import new_take, takes
from .uploads import Upload

KEPT_DRIFTS, KEPT_NOTICES, SHOWN_TAKES = 1024, 8, 5


class Notices(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.feed, self.time_s = Feed(KEPT_NOTICES), 0.0

    def emit(self, record: logging.LogRecord) -> None:
        self.feed.extend([(self.time_s, record.getMessage())])


class SessionView:
    def __init__(self) -> None:
        self._session: Session | None = None
        self._status: Status | None = None
        self._attachment = ExitStack()
        self._notices, self._readout, self._choosing = Notices(), Readout(), threading.Lock()
        self._keys = KeyFeeds()
        self._drifts = Feed(KEPT_DRIFTS)
        self._shown: dict[str, Any] | None = None
        self._songs = Songs()
        self._controls: dict[str, tuple[Plugin, str]] = {}
        self._revision = 0
        """Rises when `setup` has changed."""
        self._choices: object = None
        """What a keyboard or another program may change of `setup`, as it was last seen."""
        self.saved = SavedSettings()
        self.styles = Styles(self.saved)
        logging.getLogger("agogic").addHandler(self._notices)

    def attach(self, session: Session) -> None:
        if self._session:
            raise AgogicError("This panel already shows a session. Open another panel.")
        running = running_chain_of(session)
        self._controls = _controls_of(running)
        self._session = session
        self._list_the_style()
        self._attachment.enter_context(observing(session, self._observe))
        self._revision += 1

    def close(self) -> None:
        logging.getLogger("agogic").removeHandler(self._notices)
        self._attachment.close()
        self.saved.save()

    @property
    def session(self) -> Session:
        if not self._session:
            raise AgogicError("No sound is running, so only the Studio works.")
        return self._session

    @property
    def bpm(self) -> float | None:
        return self._status.tempo.bpm if self._status and self._status.tempo else None

    @property
    def values(self) -> dict[str, float]:
        return {control: plugin.values[name] for control, (plugin, name) in self._controls.items()}

    @property
    def _running(self) -> RunningChain | None:
        return running_chain_of(self._session) if self._session else None

    def setup(self) -> dict[str, Any]:
        """What there is to choose from. Slow."""
        revision, running = self._revision, self._running
        self._list_the_style()
        return {
            "revision": revision,
            "mode": "studio" if not running else "play" if running.find(Piano) else "listen",
            "description": f"On {running.device_text}" if running else "No audio device",
            "corpora": corpus_names(),
            "corpus": running.sound.corpus_name if running and running.find(Piano) else default_corpus(),
            "presets": listed_presets(running),
            "styles": self.styles.listed(),
            "midi_ports": running.host.keyboard_names() if running and running.host.routing.takes_keys else None,
            "midi_port": running and running.host.midi.chosen,
            "controls": [
                asdict(plugin.parameter(name)) | {"name": control, "plugin": plugin.name}
                for control, (plugin, name) in self._controls.items()
            ],
            "takes": list(takes())[:SHOWN_TAKES],
            "songs": self._songs.listed(),
        }

    def state(self, cursors: dict[str, int]) -> dict[str, Any]:
        """What is true now, and what has happened since the cursors, which it moves on."""
        state: dict[str, Any] = {"revision": self._revision}
        if self._session:
            self._keys.keep_watching(self._session)
        feeds = {"played": self._keys.played, "sounded": self._keys.sounded, "drifts": self._drifts}
        for name, feed in (feeds | {"notices": self._notices.feed}).items():
            state[name], cursors[name] = feed.since(cursors.get(name, 0))
        if not ((running := self._running) and (status := self._status)):
            return state
        host, recorder, tempo = running.host, running.find(TakeRecorder), status.tempo
        return state | {
            "time_s": host.time_s,
            "is_lost": host.stream.is_lost,
            "tempo": tempo and vars(tempo) | {"metre": metre_text(tempo), "beat_bpm": tempo.beat_bpm},
            "beat": status.beat and vars(status.beat),
            "tapped_bpm": status.tapped_bpm,
            "target_bpm": status.target_bpm,
            "readout": self._shown,
            "level_db": status.level_db,
            "clipped_s": status.clipped_s,
            "load": status.load,
            "xruns": host.xruns,
            "voices": status.voices,
            "keys_down": status.keys_down,
            "style": self.styles.id_of(status.style),
            "preset": status.preset,
            "values": self.values,
            "recorded_s": recorder.recorded_s if recorder else None,
            # JSON has no numbers that are not finite.
            "readings": [
                (reading.plugin, name, value if math.isfinite(value) else None)
                for reading in status.readings
                for name, value in reading.values.items()
            ],
        }

    def set(self, name: str, value: float) -> None:
        if name not in self._controls:
            raise AgogicError("That is not among the panel's controls. Reload the page.")
        self.session.set(name, value)
        self.saved.keep(name, self.values[name])

    def choose(self, name: str, value: object) -> None:
        """Slow."""
        with self._choosing:
            match name, value:
                case "corpus", str() if value in corpus_names():
                    self.session.set_corpus(value)
                case "style", None:
                    self.session.set_style(None)
                case "style", str():
                    running_chain_of(self.session).part(Styler).choose(self.styles.load(value))
                case "preset", str():
                    self.session.set_preset(value)
                    self._keep_the_sound()
                case "midi_port", str() | None:
                    self.session.set_midi_port(value)
                case "recording", bool():
                    self.session.stop_recording()  # First, so that the next take cannot be given its name.
                    if value:
                        self.session.start_recording(new_take())
                case _:
                    raise AgogicError("That is not among the panel's choices. Reload the page.")
            if name not in ("recording", "preset") and (name, value) != ("style", GIVEN):
                self.saved.keep(name, value)
            self._revision += 1

    def change_songs(self, order: object) -> None:
        """Slow. A target that came from elsewhere stays until a song is chosen."""
        with self._choosing:
            session, before = self.session, self._songs.chosen
            try:
                self._songs.change(order)
            finally:
                self._revision += 1
            if (song := self._songs.chosen) is not before:
                session.set_target(song.bpm if song else None)

    def change_presets(self, order: object) -> None:
        """Slow."""
        with self._choosing:
            change_presets(running_chain_of(self.session), order)
            self._revision += 1

    def add_reference(self, upload: Upload) -> str:
        """Slow."""
        with self._choosing:
            reference = self.styles.add(upload)
            self._revision += 1
            return reference

    def _list_the_style(self) -> None:
        if self._running and (styler := self._running.find(Styler)) and styler.style:
            self.styles.add_given(styler.style)

    def _keep_the_sound(self) -> None:
        """As if each of its settings had been chosen on the page, which knows pianos and styles only by name."""
        running = running_chain_of(self.session)
        self._list_the_style()
        settings, style = running.sound.settings(), running.part(Styler).style
        style_id = self.styles.id_of(style.name if style else None)
        settings["style"] = None if style_id == GIVEN else style_id
        settings["corpus"] = settings["corpus"] if settings["corpus"] in corpus_names() else None
        for name, value in settings.items():
            self.saved.keep(name, value)

    def _observe(self, status: Status) -> None:
        running = running_chain_of(self.session)
        if switch := running.find(PresetSwitch):
            choices = (running.sound.corpus_name, status.style, switch.presets, switch.faults)
            self._revision += choices != self._choices
            self._choices = choices
        self._status, self._notices.time_s = status, status.time_s
        self._readout.follow(status)
        deviation = self._readout.deviation
        # In one piece, because the pages read it from another thread.
        self._shown = deviation and deviation._asdict() | {
            "whole_bpm": self._readout.whole_bpm,
            "amount": deviation.amount_text,
        }
        share = deviation and deviation.share
        self._drifts.extend((found.time_s, share) for found in status.found if isinstance(found, Tempo))
        self._keys.follow(running)


def _controls_of(running: RunningChain) -> dict[str, tuple[Plugin, str]]:
    """Each with its plugin and its name there, in the order of the page. A file's pedal is inverted before it plays."""
    plugins = running.host.chain.plugins
    shown = [each for each in SOUND_PARAMETERS if each != INVERT_PEDAL or running.host.routing.takes_keys]
    added = [plugin for plugin in plugins if isinstance(plugin, Extension)]
    built_in = [plugin for plugin in plugins if not isinstance(plugin, Extension)]
    controls = {each.name: (plugin, each.name) for each in shown for plugin in built_in if each in plugin.parameters}
    return controls | {f"{plugin.name}.{name}": (plugin, name) for plugin in added for name in plugin.values}
