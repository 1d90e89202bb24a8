"""What the messages of one channel have set, by the rules of native/keyboard.c, and the messages that set it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..events import CONTROL, PROGRAM_CHANGE, RESET_CONTROLLERS, SOFT, SOSTENUTO, SUSTAIN, VOLUME

PITCH_BEND, EXPRESSION = 0xE0, 11
DATA_HIGH, DATA_LOW, UNREGISTERED, CHOICE_LOW, CHOICE_HIGH = 6, 38, (98, 99), 100, 101
CENTRE, NO_PARAMETER, WIDEST_BEND_SEMITONES = 0x2000, 0x3FFF, 24
FIELDS = {VOLUME: "volume", EXPRESSION: "expression", SUSTAIN: "sustain", SOSTENUTO: "sostenuto", SOFT: "soft"}
PARAMETERS = ("bend_range", "fine_tuning", "coarse_tuning")
"""In the order of their registered numbers."""
CONTROLLERS = {*FIELDS, DATA_HIGH, DATA_LOW, *UNREGISTERED, CHOICE_LOW, CHOICE_HIGH, RESET_CONTROLLERS}

Message = tuple[int, int, int]


class Controls(NamedTuple):
    """Each as MIDI's number, of 7 or 14 bits."""

    volume: int = 100
    expression: int = 127
    sustain: int = 0
    sostenuto: int = 0
    soft: int = 0
    program: int = 0
    bend: int = CENTRE
    bend_range: int = 2 << 7
    fine_tuning: int = CENTRE
    coarse_tuning: int = CENTRE
    parameter: int = NO_PARAMETER
    """The one that data entry sets."""

    @property
    def gain_db(self) -> float:
        """Silence counts as a level far below any other."""
        return 40 * math.log10(max(self.volume * self.expression, 0.1) / (100 * 127))

    @property
    def tuning_semitones(self) -> float:
        return (self.fine_tuning - CENTRE) / CENTRE + (self.coarse_tuning >> 7) - 64

    @property
    def semitones(self) -> float:
        reach = min(WIDEST_BEND_SEMITONES, (self.bend_range >> 7) + (self.bend_range & 0x7F) / 100)
        return self.tuning_semitones + reach * (self.bend - CENTRE) / CENTRE

    def after(self, kind: int, number: int, value: int) -> "Controls":
        if kind == PITCH_BEND:
            return self._replace(bend=value << 7 | number)
        if kind == PROGRAM_CHANGE:
            return self._replace(program=number)
        return self._controlled(number, value) if is_control(kind, number) else self

    def _controlled(self, number: int, value: int) -> "Controls":
        if number in FIELDS:
            return self._replace(**{FIELDS[number]: value})
        if number == RESET_CONTROLLERS:
            return Controls(**{name: getattr(self, name) for name in ("volume", "program", *PARAMETERS)})
        if number in UNREGISTERED:
            return self._replace(parameter=NO_PARAMETER)
        if number == CHOICE_HIGH:
            return self._replace(parameter=value << 7 | self.parameter & 0x7F)
        if number == CHOICE_LOW:
            return self._replace(parameter=self.parameter & ~0x7F | value)
        if self.parameter >= len(PARAMETERS):
            return self
        name = PARAMETERS[self.parameter]
        return self._replace(**{name: value << 7 if number == DATA_HIGH else getattr(self, name) & ~0x7F | value})

    def under(self, level: float, semitones: float) -> "Controls":
        """With the volume scaled by `level`, which is at most 1, and the tuning raised."""
        volume = math.ceil(self.volume * level)
        # The volume alone has steps of several dB near its bottom.
        expression = round(self.expression * self.volume * level / volume) if volume else self.expression
        scaled = self._replace(volume=volume, expression=expression)
        if not semitones:
            return scaled
        whole, part = divmod(min(max(self.tuning_semitones + semitones, -64), 63), 1)
        return scaled._replace(coarse_tuning=int(64 + whole) << 7, fine_tuning=CENTRE + int(part * CENTRE))

    def messages_to(self, wanted: "Controls") -> Iterator[Message]:
        """Without a channel."""
        for number, name in FIELDS.items():
            if getattr(self, name) != (value := getattr(wanted, name)):
                yield CONTROL, number, value
        if self.program != wanted.program:
            yield PROGRAM_CHANGE, wanted.program, 0
        if self.bend != wanted.bend:
            yield PITCH_BEND, wanted.bend & 0x7F, wanted.bend >> 7
        chosen = self.parameter
        for number, name in enumerate(PARAMETERS):
            if getattr(self, name) != (value := getattr(wanted, name)):
                yield from _choosing(chosen := number)
                yield from ((CONTROL, DATA_HIGH, value >> 7), (CONTROL, DATA_LOW, value & 0x7F))
        if chosen != wanted.parameter:
            yield from _choosing(wanted.parameter)


def is_control(kind: int, number: int) -> bool:
    """Whether such a message can change `Controls`."""
    return kind in (PITCH_BEND, PROGRAM_CHANGE) or (kind == CONTROL and number in CONTROLLERS)


def _choosing(parameter: int) -> tuple[Message, Message]:
    return (CONTROL, CHOICE_HIGH, parameter >> 7), (CONTROL, CHOICE_LOW, parameter & 0x7F)
