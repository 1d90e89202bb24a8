"""Tables in Markdown, as docs/figures.md has them."""

from collections.abc import Iterable, Sequence

DECIMALS = 3


def table(title: str, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:.{DECIMALS}f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |")
    print(flush=True)
