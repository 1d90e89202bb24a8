"""Fits the parts of several ports into the engine's 16 channels.

If there are more parts than that, each channel follows the controls of one part, its leader, until it has fallen
silent. A note may sound on any channel whose leader does what its own part does for as long as that note lasts.
"""

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..events import NOTE_OFF, NOTE_ON
from .channels import DRUM_CHANNEL, PORT_CHANNELS, channel_of
from .controls import Controls, is_control
from .parts import Hold, Parts, lifts_all_keys

# An instrument on the MIDI output would play the tenth as drums.
CHANNEL_ORDER = sorted(range(PORT_CHANNELS), key=lambda channel: channel == DRUM_CHANNEL)
# The sampler's gain goes with the square of the velocity plus this.
VELOCITY_OFFSET = 8
THRIFTS_DB = (0.0, 3.0, math.inf)
"""How far apart in level parts are put together while channels are still free. The first that suffices is taken."""

log = logging.getLogger(__name__)


class Cost(IntEnum):
    NONE, FREE_CHANNEL, LEVEL, UNISON, TAIL, SWELL, PROGRAM, PEDAL, PITCH = range(9)


COMPROMISES = {
    Cost.LEVEL: "get their volume through their velocity",
    Cost.UNISON: "share a string with another part",
    Cost.TAIL: "take the channel of a note that is dying away",
    Cost.SWELL: "follow another part's volume",
    Cost.PROGRAM: "have another part's program",
    Cost.PEDAL: "follow another part's pedals",
    Cost.PITCH: "follow another part's bend or tuning",
}


class Seat(NamedTuple):
    cost: Cost
    channel: int
    leader: int
    gain_db: float = 0.0
    """What the velocity has to make up for."""


@dataclass
class Channel:
    number: int
    leader: int = -1
    damped_s: float = -math.inf
    silent_s: float = -math.inf
    strings: dict[int, Hold] = field(default_factory=dict)
    """The latest on each key."""

    def seat(self, hold: Hold, parts: Parts) -> Seat:
        if self.silent_s <= hold.start_s:
            return Seat(Cost.FREE_CHANNEL, self.number, hold.part)
        difference, gain_db = parts.difference(hold, self.leader)
        cost, other = Cost[difference.name], self.strings.get(hold.key)
        if cost == Cost.LEVEL and not 1 <= _velocity(hold.velocity, gain_db) <= 127:
            cost = Cost.SWELL
        if other and other.part != hold.part and other.damped_s > hold.start_s:
            cost = max(cost, Cost.UNISON)
        if cost > Cost.TAIL and self.damped_s <= hold.start_s:
            return Seat(Cost.TAIL, self.number, hold.part)
        return Seat(cost, self.number, self.leader, gain_db)

    def take(self, hold: Hold, leader: int) -> None:
        self.leader, self.strings[hold.key] = leader, hold
        self.damped_s, self.silent_s = max(self.damped_s, hold.damped_s), max(self.silent_s, hold.silent_s)


def on_one_port(times_s: Floats, messages: Integers, is_for_sound: bool) -> tuple[Integers, Integers]:
    """The messages for the engine, after the index of the one that each stands for or comes with."""
    channels = channel_of(messages[:, 0])
    playing = np.unique(channels[(messages[:, 0] & 0xF0 == NOTE_ON) & (messages[:, 2] > 0)])
    if len(playing) <= PORT_CHANNELS:
        spare = (channel for channel in CHANNEL_ORDER if channel not in playing)
        places = np.array([channel if channel < PORT_CHANNELS else next(spare) for channel in playing.tolist()], int)
        kept = np.flatnonzero(np.isin(channels, playing))
        statuses = messages[kept, 0] & 0xF0 | places[np.searchsorted(playing, channels[kept])]
        return kept, np.column_stack([statuses, messages[kept, 1:]])
    parts = Parts(times_s, messages, is_for_sound)
    seats = _best_seats(parts)
    _mention_compromises(parts.holds, seats, len(playing))
    rows = np.array(list(_seated_messages(messages, parts.holds, seats)))
    return rows[:, 0], rows[:, 1:]


def _best_seats(parts: Parts) -> list[Seat]:
    plans = []
    for thrift_db in THRIFTS_DB:
        seats = list(_seats(parts, thrift_db))
        counts = Counter(seat.cost for seat in seats)
        if max(counts) <= Cost.UNISON:
            return seats
        plans.append(([counts[cost] for cost in reversed(COMPROMISES)], seats))
    return min(plans, key=lambda plan: plan[0])[1]


def _seats(parts: Parts, thrift_db: float) -> Iterator[Seat]:
    channels, latest = {number: Channel(number) for number in CHANNEL_ORDER}, dict[int, Channel]()

    def rank(seat: Seat) -> tuple[float, float, float]:
        saves_channel = thrift_db and seat.cost in (Cost.LEVEL, Cost.UNISON) and abs(seat.gain_db) <= thrift_db
        idle_since_s = channels[seat.channel].silent_s if seat.cost in (Cost.FREE_CHANNEL, Cost.TAIL) else 0
        return seat.cost / len(Cost) if saves_channel else seat.cost, abs(seat.gain_db), idle_since_s

    for hold in parts.holds:
        seat = latest[hold.part].seat(hold, parts) if hold.part in latest else None
        if seat is None or seat.cost != Cost.NONE:
            seat = min((channel.seat(hold, parts) for channel in channels.values()), key=rank)
        latest[hold.part] = channels[seat.channel]
        latest[hold.part].take(hold, seat.leader)
        yield seat


def _velocity(velocity: int, gain_db: float) -> int:
    return round((velocity + VELOCITY_OFFSET) * 10 ** (gain_db / 40)) - VELOCITY_OFFSET


def _seated_messages(messages: Integers, holds: list[Hold], seats: list[Seat]) -> Iterator[tuple[int, int, int, int]]:
    """Each after the index of its cause."""
    struck, released = dict[int, Seat](), defaultdict[int, list[tuple[int, int]]](list)
    for hold, seat in zip(holds, seats, strict=True):
        struck |= dict.fromkeys(hold.strikes, seat)
        for index in hold.releases:
            released[index].append((seat.channel, hold.key))
    controls, sent = defaultdict[int, Controls](Controls), [Controls()] * PORT_CHANNELS
    leaders = [-1] * PORT_CHANNELS

    def follow(index: int, channel: int) -> Iterator[tuple[int, int, int, int]]:
        if (wanted := controls[leaders[channel]]) is not sent[channel]:
            for kind, number, value in sent[channel].messages_to(wanted):
                yield index, kind | channel, number, value
            sent[channel] = wanted

    for index, (status, number, value) in enumerate(messages.tolist()):
        kind, part = status & 0xF0, channel_of(status)
        if index in struck:
            _, channel, leader, gain_db = struck.pop(index)
            leaders[channel] = leader
            yield from follow(index, channel)
            yield index, NOTE_ON | channel, number, min(max(1, _velocity(value, gain_db)), 127)
        elif kind in (NOTE_ON, NOTE_OFF) or lifts_all_keys(kind, number):
            speed = value if kind == NOTE_OFF else 0
            yield from ((index, NOTE_OFF | channel, key, speed) for channel, key in released.pop(index, ()))
        else:
            controls[part] = controls[part].after(kind, number, value)
            for channel in (channel for channel, leader in enumerate(leaders) if leader == part):
                yield from follow(index, channel)
                if not is_control(kind, number):
                    yield index, kind | channel, number, value


def _mention_compromises(holds: list[Hold], seats: list[Seat], part_count: int) -> None:
    if harmed := [(hold, seat.cost) for hold, seat in zip(holds, seats, strict=True) if seat.cost in COMPROMISES]:
        counts = Counter(cost for _, cost in harmed)
        log.warning(
            "The music has %d parts, and first at %.1f s more of them differ than the piano's 16 channels can hold. "
            "Of its notes, %s.",
            part_count,
            harmed[0][0].start_s,
            "; ".join(f"{counts[cost]} {COMPROMISES[cost]}" for cost in sorted(counts, reverse=True)),
        )
