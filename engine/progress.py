"""How a slow function tells its caller what share of the work is done."""

from collections.abc import Callable

Progress = Callable[[float], None]


def no_progress(_: float) -> None:
    pass
