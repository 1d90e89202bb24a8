"""Learning, inspecting and removing the user's own styles."""

from dataclasses import dataclass

from ...engine.progress import Progress, no_progress
from ...offline.styling import library
from ...offline.styling.loading import StyleSource, load_reference
from ...plugins.style.style import BuiltIn, Style, built_in_styles
from ..daw.installed import renew_menus

TRANSCRIBING_SHARE = 0.8


@dataclass(frozen=True)
class StyleInfo:
    name: str
    description: str
    path: str | None
    """The style file, which other computers can use too. None for a built-in style."""
    velocity_mean: float
    velocity_spread: float
    legato: float
    """The mean length of a note, where 1 just reaches the next."""
    pedal_share: float
    """For how much of the time the pedal is down."""


def learn_style(references: StyleSource, name: str, *, on_progress: Progress = no_progress) -> StyleInfo:
    """Learns a style, and keeps it under a name that every `style` argument then takes.

    Args:
        references: A MIDI performance, a piano recording, a style file or a learned style; a list of them; or rows.
        name: One that no style has yet. Case does not matter.
        on_progress: Is called with the share of the work that is done, from 0 to 1.

    Example:
        >>> agogic.learn_style(["pianist.mid", "take.mid"], "duo").description
        'Learned from 180 notes in 2 performances'
    """
    library.check_new_name(name)
    library.keep_style(load_reference(references, lambda share: on_progress(TRANSCRIBING_SHARE * share)), name)
    renew_menus()
    on_progress(1)
    return style_info(name)


def learned_styles() -> list[str]:
    """The names of the styles that `learn_style` has kept. `styles` has the built-in ones.

    Example:
        >>> _ = agogic.learn_style("pianist.mid", "teacher")
        >>> agogic.learned_styles()
        ['teacher']
    """
    return library.learned_names()


def style_info(name: str) -> StyleInfo:
    """How a style plays.

    Args:
        name: One of `styles()` or `learned_styles()`.

    Example:
        >>> agogic.style_info("bold").velocity_mean > agogic.style_info("gentle").velocity_mean
        True
    """
    if description := built_in_styles().get(name.casefold()):
        return _info(BuiltIn(name.casefold()), description, None)
    style = library.Learned(library.existing_name(name))
    counts = [len(each.notes) for each in style.performances]
    description = f"Learned from {sum(counts)} notes" + f" in {len(counts)} performances" * (len(counts) > 1)
    return _info(style, description, str(library.style_path(style.name)))


def remove_style(name: str) -> None:
    """Deletes a learned style. The files that it was learned from are not touched.

    Args:
        name: One of `learned_styles()`.

    Example:
        >>> agogic.remove_style(agogic.learn_style("pianist.mid", "trial").name)
        >>> agogic.learned_styles()
        []
    """
    library.remove_learned(name)
    renew_menus()


def _info(style: Style, description: str, path: str | None) -> StyleInfo:
    touch = style.touch
    measures = (touch.velocity_mean, touch.velocity_spread, touch.legato, touch.pedal_share)
    return StyleInfo(style.name, description, path, *(round(each, 2) for each in measures))
