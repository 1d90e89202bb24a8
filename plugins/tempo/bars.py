"""A forward filter over the metre and the position in the bar, which takes a step at each beat."""

from math import gcd
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.music.metres import EIGHTHS, METRES, PLACES, POSITIONS, Metre, signature
from .network_outputs import COMPOUND, IN_EIGHTHS
from .wishes import Wishes

# Chances at each beat: of another metre at a bar line, and of having lost count.
METRE_CHANGE, SLIP = 0.005, 0.003
FLOOR = 0.01
# An odd bar has two or three accents that each sound like a downbeat, and the count must not flit between them.
LOYALTY, ODD_LOYALTY = 1.5, 30
# In rubato, beats are missed and added far more often, and the network knows the place better than the count does.
RUBATO_SLIP, RUBATO_WEIGHT, DOWNBEAT_WEIGHT = 0.2, 2.0, 1.0
# Two bars of two sound much like one of four, which is more often meant.
METRE_PREFERENCE = {2: 0.85, 3: 1.0, 4: 1.0, 5: 0.9, 7: 0.9}
# How far a downbeat in one metre speaks for a downbeat in another that has nothing in common with it.
FOREIGN_DOWNBEAT = 0.5
DOWNBEAT_SHARE = 0.5
FEEL_FADES_S, FEEL_MARGIN = np.array([3.0, 1.0]), 0.1


class Bars(NamedTuple):
    """The places that are counted."""

    positions: Integers
    metres: Integers
    from_network: Floats
    """From the chances of the network's places to theirs."""


def bars_of(metre: Metre | None) -> Bars:
    """Those that the network knows, or else those of one metre, which it need not know."""
    if metre is None:
        return Bars(POSITIONS, METRES, np.eye(len(PLACES)))
    numbers, rows = np.arange(metre.beats), []
    for position, beats in PLACES:
        common = gcd(beats, metre.beats)
        fitting = (numbers - (position - 1)) % common == 0
        rows.append(fitting / fitting.sum())
        if beats % metre.beats and metre.beats % beats:
            lean = (numbers == 0) if position == 1 else (numbers > 0) / (metre.beats - 1)
            rows[-1] = (1 - FOREIGN_DOWNBEAT) * rows[-1] + FOREIGN_DOWNBEAT * lean
    return Bars(numbers + 1, np.full(metre.beats, metre.beats), np.array(rows))


def by_downbeat(bars: Bars, downbeat: Floats | float) -> Floats:
    return np.where(bars.positions == 1, downbeat, (1 - downbeat) / np.maximum(1, bars.metres - 1))


def with_downbeat(bars: Bars, chances: Floats, downbeat: Floats | float) -> Floats:
    """The network's downbeats hold also in a bar whose places it does not know."""
    if bars.metres[0] in METRES:
        return chances
    return (1 - DOWNBEAT_SHARE) * chances + DOWNBEAT_SHARE * by_downbeat(bars, downbeat)


def at_another_tempo(places: Floats) -> Floats:
    """The network's places hold only at its own tempo. At another, its downbeats still say something."""
    downbeat = places[POSITIONS == 1].sum()
    return np.where(POSITIONS == 1, 0.1 + downbeat, 1 - 0.5 * downbeat) * np.where(np.isin(METRES, (3, 4)), 1, 0.8)


class BarCounter:
    def __init__(self, given: Metre | None) -> None:
        self._given, self._bars = given, bars_of(given)
        positions, metres, _ = self._bars
        is_last, count = positions == metres, len(positions)
        self._next = np.arange(count) + 1 - is_last * metres
        self._transitions = (
            np.eye(count)[self._next].T + METRE_CHANGE * np.outer(positions == 1, is_last) + SLIP / count
        )
        self._preference = np.array([METRE_PREFERENCE.get(metre, 1) for metre in metres])
        self._beliefs, self._place = np.ones(count), count - 1 if given else PLACES.index((4, 4))
        self._feel, self._is_compound = np.zeros(2), False
        self.is_in_eighths = given is not None and given.subdivision == EIGHTHS

    @property
    def metre(self) -> Metre:
        beats = int(self._bars.metres[self._place])
        if self.is_in_eighths:
            return self._given or signature(beats if beats > 4 else 7, EIGHTHS)
        return self._given or signature(beats, 3 if self._is_compound else 2)

    def feel(self, heard: Floats, step_s: float, wishes: Wishes, has_odd_bars: bool = False) -> Wishes:
        """Takes steps of a network, for how the beat divides. Gives the wishes in terms of that beat."""
        shares = np.minimum(1, len(heard) * step_s / FEEL_FADES_S)
        self._feel += shares * (heard[:, COMPOUND : IN_EIGHTHS + 1].sum(axis=0) / len(heard) - self._feel)
        compound, eighths = self._feel.tolist()
        if abs(compound - 0.5) > FEEL_MARGIN:
            self._is_compound = compound > 0.5
        if abs(eighths - 0.5) > FEEL_MARGIN and not self._given and not (has_odd_bars and self.is_in_eighths):
            self.is_in_eighths = eighths > 0.5 and wishes.allows_eighths
        return wishes.for_eighths() if self.is_in_eighths else wishes

    def confirm(self, places: Floats, downbeat: float, weight: float) -> None:
        """Takes the network's view of the last beat, after it was heard."""
        chances = with_downbeat(self._bars, places @ self._bars.from_network, downbeat)
        if (beats := self._bars.metres[self._place]) > 4:  # It loses count in odd bars, yet hears their downbeats.
            odd = self._bars.metres == beats
            shares = (by_downbeat(self._bars, downbeat)[odd] + FLOOR) * (chances[odd] + FLOOR)
            chances[odd] = chances[odd].sum() * shares / shares.sum()
        self._beliefs *= (chances + FLOOR) ** weight

    def review(self, places: Floats, weight: float) -> None:
        """Takes the bar network's view of the last beat, as it ends."""
        self._beliefs *= (places @ self._bars.from_network + FLOOR) ** weight

    def lose_count(self) -> None:
        self._beliefs = np.ones_like(self._beliefs)

    def heard_position(self, places: Floats, downbeat: float) -> int:
        """For a beat that was not foreseen. Takes the network's view of it, and its chance of being a downbeat."""
        positions, downbeat = self._bars.positions, min(1, downbeat)
        chances = with_downbeat(self._bars, places @ self._bars.from_network, downbeat)
        expected = self._transitions @ self._beliefs + RUBATO_SLIP / len(positions) * (self._bars.metres[0] in METRES)
        accents = (by_downbeat(self._bars, downbeat) + FLOOR) ** DOWNBEAT_WEIGHT
        return self._step(expected * (chances + FLOOR) ** RUBATO_WEIGHT * accents)

    def next_position(self, places: Floats, weight: float) -> int:
        """Takes its view of the next beat. 1 is the downbeat."""
        chances = (places @ self._bars.from_network + FLOOR) ** weight
        return self._step(self._transitions @ self._beliefs * chances)

    def _step(self, beliefs: Floats) -> int:
        beliefs = beliefs * self._preference * (self._bars.metres > 4 * self.is_in_eighths)
        self._beliefs = beliefs / beliefs.sum()
        beliefs[self._next[self._place]] *= ODD_LOYALTY if self._bars.metres[self._place] > 4 else LOYALTY
        self._place = int(beliefs.argmax())
        return int(self._bars.positions[self._place])
