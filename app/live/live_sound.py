"""The piano, style and settings of a chain that is running, read and changed as one `Sound`."""

import threading

from ...engine.chain import Chain
from ...offline.corpora.library import default_corpus, load_corpus
from ...offline.styling.loading import load_style
from ...plugins.effects.room import Room
from ...plugins.piano.plugin import Piano
from ...plugins.style.plugin import Styler
from ..rendering.manage_presets import corpus_source, style_source
from ..rendering.preset_files import KEPT_FIELDS
from ..rendering.sound import Sound


class LiveSound:
    """[any thread]"""

    def __init__(self, chain: Chain, corpus_name: str) -> None:
        self._chain, self.corpus_name, self._changing = chain, corpus_name, threading.Lock()
        self._piano = next(plugin for plugin in chain.plugins if isinstance(plugin, Piano))
        self._styler = next(plugin for plugin in chain.plugins if isinstance(plugin, Styler))
        owners = [plugin for plugin in chain.plugins if isinstance(plugin, Styler | Piano | Room)]
        self._owners = {name: plugin for plugin in owners for name in plugin.values if name in KEPT_FIELDS}

    def settings(self) -> dict[str, object]:
        """As a preset would keep them. Not to delay is the default live, and so is no limit for a file."""
        style, values = self._styler.style, {name: plugin.values[name] for name, plugin in self._owners.items()}
        names = {"corpus": corpus_source(self.corpus_name), "style": style and style_source(style)}
        return {**values, **names, "max_delay_s": values["max_delay_s"] or None}

    def set_corpus(self, name: str) -> None:
        corpus = load_corpus(name)
        with self._changing:
            self._piano.choose(corpus)
            self.corpus_name = name

    def change_to(self, sound: Sound) -> None:
        """All that a preset keeps. If the piano or the style cannot be loaded, nothing changes."""
        with self._changing:
            now, corpus_name = self.settings(), sound.corpus or default_corpus()
            corpus = load_corpus(corpus_name) if corpus_name != now["corpus"] else None
            is_restyled = sound.style != now["style"]
            style = load_style(sound.style) if is_restyled and sound.style is not None else None
            if style:
                style.live()  # The slow part, which must not come between the other changes.
            if corpus:
                self._piano.choose(corpus)
                self.corpus_name = corpus_name
            if is_restyled:
                self._styler.choose(style)
            for name, plugin in self._owners.items():
                if (value := getattr(sound, name) or 0) != plugin.values[name]:
                    self._chain.set(plugin, name, value)
