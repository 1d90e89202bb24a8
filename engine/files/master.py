"""Puts a file's resets, master volume and master tuning in terms of each channel's controllers, for playing."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..events import ALL_NOTES_OFF, CONTROL, RESET_CONTROLLERS, VOLUME
from ..music.channels import channel_of, on_channel
from ..music.controls import DATA_HIGH, DATA_LOW, EXPRESSION, Controls, Message, is_control
from ..music.score import Score
from .general_midi import Kind, Setting
from .smf import MOST_EVENTS, TooManyEventsError

SOUNDING_KINDS = (Kind.RESET, Kind.LEVEL, Kind.FINE_SEMITONES, Kind.COARSE_SEMITONES)


class TimedSetting(NamedTuple):
    place: int
    """How many of the score's messages come before it."""
    time_s: float
    setting: Setting


@dataclass
class Channel:
    own: Controls = field(default_factory=Controls)
    sent: Controls = field(default_factory=Controls)
    level: float = 1.0
    shifts_semitones: dict[tuple[Kind, int | None], float] = field(default_factory=dict)

    def play(self, kind: int, number: int, value: int) -> Iterator[Message]:
        self.own = self.own.after(kind, number, value)
        is_scaled = self.level < 1 and number in (VOLUME, EXPRESSION)
        is_shifted = any(self.shifts_semitones.values()) and number in (DATA_HIGH, DATA_LOW)
        if kind != CONTROL or not (is_scaled or is_shifted):
            self.sent = self.sent.after(kind, number, value)
            yield kind, number, value
        yield from self._corrections()

    def follow(self, setting: Setting, is_first: bool) -> Iterator[Message]:
        if setting.kind == Kind.RESET:
            self.level, self.shifts_semitones = 1.0, {}
            if not is_first:
                self.own = Controls(program=self.own.program)
                self.sent = self.sent.after(CONTROL, RESET_CONTROLLERS, 0)
                yield from ((CONTROL, RESET_CONTROLLERS, 0), (CONTROL, ALL_NOTES_OFF, 0))
        elif setting.kind != Kind.LEVEL:
            self.shifts_semitones[setting.kind, setting.part] = setting.value
        elif setting.part is None:
            self.level = setting.value
        else:
            self.own = self.own._replace(volume=int(setting.value))
        yield from self._corrections()

    def _corrections(self) -> Iterator[Message]:
        wanted = self.own.under(self.level, sum(self.shifts_semitones.values()))
        if wanted != self.sent:
            yield from self.sent.messages_to(wanted)
            self.sent = wanted


def with_settings(score: Score, settings: list[TimedSetting]) -> Score:
    """Raises TooManyEventsError if the settings would take too many messages."""
    settings = [each for each in settings if each.setting.kind in SOUNDING_KINDS]
    if not len(score.times_s) or all(each.setting.kind == Kind.RESET and _is_first(each, score) for each in settings):
        return score
    times_s, messages = list[float](), list[Message]()
    for time_s, message in _played(score, settings):
        times_s.append(time_s)
        messages.append(message)
        if len(messages) > len(score.times_s) + MOST_EVENTS:
            raise TooManyEventsError
    return Score(np.array(times_s), np.array(messages, int).reshape(-1, 3), score.end_s)


def _is_first(timed: TimedSetting, score: Score) -> bool:
    """Such a reset has nothing to undo. Tracks that all begin on one tick are in no order that their author chose."""
    return bool(timed.time_s <= score.times_s[0])


def _played(score: Score, settings: list[TimedSetting]) -> Iterator[tuple[float, Message]]:
    channels = {number: Channel() for number in set(channel_of(score.messages[:, 0]).tolist())}
    rows = list(zip(score.times_s.tolist(), score.messages.tolist(), strict=True))

    def between(first: int, stop: int) -> Iterator[tuple[float, Message]]:
        for time_s, (status, number, value) in rows[first:stop]:
            if is_control(kind := status & 0xF0, number):
                yield from addressed(time_s, channel := channel_of(status), channels[channel].play(kind, number, value))
            else:
                yield time_s, (status, number, value)

    def addressed(time_s: float, channel: int, messages: Iterator[Message]) -> Iterator[tuple[float, Message]]:
        return ((time_s, (on_channel(kind, channel), number, value)) for kind, number, value in messages)

    done = 0
    for timed in settings:
        yield from between(done, done := timed.place)
        for channel in filter(channels.__contains__, timed.setting.channels()):
            yield from addressed(
                timed.time_s, channel, channels[channel].follow(timed.setting, _is_first(timed, score))
            )
    yield from between(done, len(rows))
