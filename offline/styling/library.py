"""The styles that a user has learned and named. As with the built-in ones, case does not matter."""

from contextlib import suppress
from pathlib import Path

from ...engine.errors import AgogicError, quoted
from ...engine.files.midi import MIDI_SUFFIXES
from ...engine.files.names import check_name, names_in, spelt_as_among
from ...engine.files.paths import data_home, writing
from ...plugins.style.live_style import LiveStyle
from ...plugins.style.style import built_in_styles
from .reference import Reference
from .style_file import STYLE_SUFFIX, StoredStyle, save_style

AUDIO_SUFFIXES = (".wav", ".flac", ".mp3", ".ogg", ".opus", ".aif", ".aiff", ".m4a", ".mp4", ".webm", ".wma")
# A style of such a name would hide a file.
FILE_ENDINGS = (*MIDI_SUFFIXES, STYLE_SUFFIX, *AUDIO_SUFFIXES)


class Learned(StoredStyle):
    def __init__(self, name: str) -> None:
        super().__init__(style_path(name), name)

    def live(self) -> LiveStyle:
        """A block that had to be learned again is kept, for the next start and for programs that cannot learn."""
        if not self.stored_live:
            self.stored_live = super().live()
            with suppress(AgogicError):
                self.store_live(self.stored_live)
        return self.stored_live


def style_path(name: str) -> Path:
    return data_home() / "styles" / f"{name}{STYLE_SUFFIX}"


def learned_names() -> list[str]:
    return names_in(style_path("").parent, STYLE_SUFFIX)


def learned_name(name: str) -> str | None:
    """As it is spelt in the library."""
    return spelt_as_among(name, learned_names())


def existing_name(name: str) -> str:
    if found := learned_name(name):
        return found
    raise AgogicError(f'There is no learned style "{name}". Learned: {quoted(learned_names())}.')


def check_new_name(name: str) -> None:
    check_name(name, "style", FILE_ENDINGS)
    if name.casefold() in built_in_styles():
        raise AgogicError(f'"{name}" is a built-in style. Choose another name.')
    if taken := learned_name(name):
        raise AgogicError(f'There is already a style "{taken}". Choose another name, or run: agogic style remove NAME')


def keep_style(style: Reference, name: str) -> None:
    live, path = style.live(), style_path(name)
    check_new_name(name)  # Learning takes a while, in which another may have taken the name.
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    save_style(path, style.performances, live)


def remove_learned(name: str) -> None:
    if name.casefold() in built_in_styles() and not learned_name(name):
        raise AgogicError(f'"{name}" is built in, and cannot be removed.')
    path = style_path(existing_name(name))
    try:
        path.unlink()
    except OSError as error:
        raise AgogicError(f'"{path}" could not be removed: {error.strerror}.') from error
