"""Tells a known shortfall from a new one."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from bench.common.report import DECIMALS


class Outcome(StrEnum):
    MET = "met"
    NOW_MET = "now met"
    KNOWN = "known shortfall"
    NOT_JUDGED = "not judged"
    MISSED = "MISSED"
    WORSE = "WORSE"
    CRASHED = "CRASHED"

    @property
    def fails(self) -> bool:
        return self in (Outcome.MISSED, Outcome.WORSE, Outcome.CRASHED)


class Verdict(NamedTuple):
    outcome: Outcome
    subject: str

    def __str__(self) -> str:
        return f"{self.outcome}: {self.subject}"


@dataclass(frozen=True, kw_only=True)
class KnownShortfall:
    """A figure for a target that docs/figures.md says is missed. It is not for timings, which a busy host moves."""

    figure: float
    target: float
    known: float
    """As the tables print it. If it lies below the target, more is better; if above, less is."""

    def verdict(self, promise: str) -> Verdict:
        better = 1 if self.known < self.target else -1
        figures = f"{promise} ({self.figure:.{DECIMALS}f}, and known to reach {self.known})"
        if better * self.figure >= better * self.target:
            return Verdict(Outcome.NOW_MET, f"{figures}. Make it a plain target, and correct docs/figures.md.")
        has_held = better * round(self.figure, DECIMALS) >= better * self.known
        return Verdict(Outcome.KNOWN if has_held else Outcome.WORSE, figures)


Targets = Mapping[str, bool | np.bool_ | KnownShortfall]
"""Each promise, and whether it was kept."""


def verdicts_on(targets: Targets, *, is_quick: bool) -> list[Verdict]:
    verdicts = [
        result.verdict(promise)
        if isinstance(result, KnownShortfall)
        else Verdict(Outcome.MET if result else Outcome.MISSED, promise)
        for promise, result in targets.items()
    ]
    return [Verdict(Outcome.NOT_JUDGED, promise) for promise in targets] if is_quick else verdicts
