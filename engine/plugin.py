"""The plugin protocol.

A plugin has up to two halves. Its node is C, runs on the audio thread and makes or changes what is heard. Its
`process` method is Python, runs on a worker and may take as long as it likes: it sees a copy of what reaches the
plugin's place in the chain, and answers with reports, or by handing its own node something to follow.
"""

import math
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from enum import Flag, auto
from typing import ClassVar, NamedTuple

import numpy as np

from ..bindings.node import Node
from .arrays import Audio, Events, Floats
from .errors import AgogicError, quoted
from .parameters import Parameter

NO_SAMPLES = np.zeros(0, np.float32)


class Hears(Flag):
    """What `Plugin.process` is called with."""

    NOTHING = 0
    EVENTS = auto()
    AUDIO = auto()
    REPORTS = auto()
    """The blocks of the listening plugin before this one, with its reports, on its worker. Stands alone."""


@dataclass(frozen=True)
class Setup:
    """What stays fixed between two calls of `prepare`. There is no block size: no result may depend on it."""

    rate_hz: int


@dataclass(frozen=True)
class Report:
    """Something that a plugin found. Times count from the start of the input."""

    time_s: float
    """When it happens, which for a prediction is in the future."""
    at_s: float
    """How much input had been read when it was reported."""


@dataclass(frozen=True)
class Block:
    """All that has passed since the worker last looked. Blocks follow each other without gaps, in any size."""

    events: Events
    audio: Audio
    """Stereo."""
    end_s: float
    """Where the audio ends, or how far the chain has come."""
    reports: list[Report] = field(default_factory=list)
    """A plugin appends to these."""
    samples: Floats = field(default_factory=lambda: NO_SAMPLES)
    """The audio in mono at the rate of analysis, if a plugin of this worker `needs_samples`."""


class Plugin:
    name: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    """In the order in which the node numbers them. The chain keeps the node and `values` up to date."""
    hears: ClassVar[Hears] = Hears.NOTHING
    needs_samples: ClassVar[bool] = False
    """Whether it reads `Block.samples`."""
    must_finish: ClassVar[bool] = False
    """Whether the ending waits for `process` however long it takes, as it must for one that writes a file."""

    def __init__(self, **values: float) -> None:
        self.values = {parameter.name: parameter.default for parameter in self.parameters}
        self.values.update({name: self.parameter(name).check(value) for name, value in values.items()})
        self.given_parameters = frozenset(values)
        """Those that were set at the start, even if to their defaults."""

    @classmethod
    def parameter(cls, name: str) -> Parameter:
        for parameter in cls.parameters:
            if parameter.name == name:
                return parameter
        known = quoted([parameter.name for parameter in cls.parameters])
        raise AgogicError(f'The {cls.name} plugin has no parameter "{name}". It has: {known}.')

    def prepare(self, setup: Setup) -> Node | None:
        """Loads and allocates, and returns the node if there is one. `reset` follows. [chain stopped]"""
        return None

    def live(self) -> AbstractContextManager[None]:
        """Surrounds the time on a real clock, for what only a deadline calls for. [chain stopped]"""
        return nullcontext()

    def reset(self) -> None:
        """Forgets all input, so that the same input gives the same result again. [chain stopped]"""

    def begin_export(self) -> None:
        """Forgets what would make two exports of the same music differ. [between blocks]"""

    def tidy(self) -> None:
        """Frees what the node has done with, and logs what it could not say itself. [any one thread]

        Live, it is called once a second; offline, when a score has ended.
        """

    def wind_down(self) -> None:
        """The live sound is about to stop. [between blocks]"""

    @property
    def due_s(self) -> float:
        """Until an event comes or the chain has come this far, it has nothing to do. It may still be woken. [worker]

        Unless a plugin says otherwise, that is at once if it hears audio, and else never.
        """
        return 0.0 if Hears.AUDIO in self.hears else math.inf

    def process(self, block: Block) -> None:
        """[worker]"""


class Patience(NamedTuple):
    """For how long each kind of input may wait for a live worker. Waking costs more than most steps do."""

    strike_s: float = math.inf
    preset_s: float = math.inf
    other_event_s: float = math.inf
    audio_s: float = math.inf
    """It counts only while the plugin is due at once."""


class Unhurried(Plugin):
    """One that may sleep longer. These names are not in `Plugin`, where they could clash with those of a user's."""

    patience: ClassVar[Patience] = Patience()
    is_on_demand: ClassVar[bool] = False
    """Whether it hears nothing until a host engages it."""
