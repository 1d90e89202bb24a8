"""Figures and letters five lines tall, to be read from across a stage."""

from collections.abc import Iterator
from dataclasses import dataclass

from rich.console import Console, ConsoleOptions
from rich.text import Text

GLYPHS = {
    "0": "### #.# #.# #.# ###",
    "1": ".#. ##. .#. .#. ###",
    "2": "### ..# ### #.. ###",
    "3": "### ..# ### ..# ###",
    "4": "#.# #.# ### ..# ..#",
    "5": "### #.. ### ..# ###",
    "6": "### #.. ### #.# ###",
    "7": "### ..# ..# ..# ..#",
    "8": "### #.# ### #.# ###",
    "9": "### #.# ### ..# ###",
    "-": "... ... ### ... ...",
    " ": "... ... ... ... ...",
    "a": ".#. #.# ### #.# #.#",
    "d": "##. #.# #.# #.# ##.",
    "e": "### #.. ##. #.. ###",
    "g": ".### #... #.## #..# .###",
    "h": "#.# #.# ### #.# #.#",
    "i": "### .#. .#. .#. ###",
    "n": "#..# ##.# #.## #..# #..#",
    "r": "##. #.# ##. #.# #.#",
    "s": ".## #.. .#. ..# ##.",
    "t": "### .#. .#. .#. .#.",
    "u": "#.# #.# #.# #.# ###",
    "y": "#.# #.# .#. .#. .#.",
}
WIDEST_DOT_CELLS = 3


def large(text: str, dot_cells: int = WIDEST_DOT_CELLS) -> str:
    rows = zip(*(GLYPHS[character].split() for character in text), strict=True)
    return "\n".join(".".join(row).replace("#", "█" * dot_cells).replace(".", " " * dot_cells) for row in rows)


@dataclass(frozen=True)
class LargeText:
    """As wide as the terminal allows for `longest`, so that it keeps its size when the text changes."""

    text: str
    style: str
    longest: str

    def __rich_console__(self, _: Console, options: ConsoleOptions) -> Iterator[Text]:
        dot_cells = min(max(options.max_width // large(self.longest, 1).index("\n"), 1), WIDEST_DOT_CELLS)
        yield Text(large(self.text, dot_cells), self.style, no_wrap=True, overflow="crop")
