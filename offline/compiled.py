"""Compiles a hot loop with numba, for a job that is long enough to repay the second that numba takes to load."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., object])


def compiled_if(is_worth_it: bool, function: Function) -> Function:
    """So the function must be tolerable as plain Python too, and give the same result both ways."""
    return cast(Function, _compiled(function)) if is_worth_it else function


@cache
def _compiled(function: Any) -> Any:
    """The machine code is kept beside the source, or else in the user's cache folder."""
    import numba

    try:
        return numba.njit(cache=True)(function)
    except RuntimeError:  # Neither can be written, so each run compiles anew.
        return numba.njit(function)
