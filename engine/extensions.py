"""The two kinds of plugin that others write. One that fails is named and disabled, and the sound goes on."""

import inspect
import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..bindings.effects import EffectNode
from .arrays import Audio
from .errors import AgogicError, quoted
from .plugin import Block, Hears, Plugin, Report, Setup
from .registry import check_declarations, plugin_class

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Reading(Report):
    """What an analyser found."""

    plugin: str
    values: Mapping[str, float]


class Extension(Plugin):
    hears = Hears.AUDIO
    _is_disabled = False

    def __init_subclass__(cls) -> None:
        """The internal protocol's names are taken, and an author cannot know them."""
        taken = {name for name in vars(Plugin) if name[0] != "_"} - {"parameters"}
        if cls.__module__ != __name__ and (clashes := sorted(taken & vars(cls).keys())):
            raise AgogicError(f"{cls.__name__} defines {quoted(clashes)}, which Agogic uses itself. Rename that.")

    def __init__(self, **values: float) -> None:
        check_declarations(type(self))
        super().__init__(**values)

    def _disable(self, reason: str) -> None:
        self._is_disabled = True
        log.warning('The plugin "%s" is disabled: %s. The sound goes on.', self.name, reason)

    def _disable_for(self, error: BaseException) -> None:
        self._disable(" ".join(f"{type(error).__name__}: {error}".split())[:400].rstrip(". "))


class Analyser(Extension):
    """A plugin that hears the sound on a worker thread, in plain Python, and may take its time.

    Example:
        >>> class Peak(agogic.Analyser):
        ...     name = "peak"
        ...
        ...     def analyse(self, audio, end_s):
        ...         yield {"peak": abs(audio).max(initial=0)}
        >>> found = agogic.track("piano.wav", plugins=[Peak()])
        >>> max(each.values["peak"] for each in found if isinstance(each, agogic.Reading)) > 0
        True
    """

    def start(self, rate_hz: int) -> None:
        """Called before the first audio.

        Args:
            rate_hz: The sample rate.
        """

    def analyse(self, audio: Audio, end_s: float) -> Iterable[Mapping[str, float]] | None:
        """Yields any readings, as named numbers.

        Args:
            audio: The next frames by 2 channels, any number of them.
            end_s: The time at which they end.
        """
        raise NotImplementedError("an analyser needs an analyse method")

    def prepare(self, setup: Setup) -> None:
        try:
            self.start(setup.rate_hz)
        except (Exception, SystemExit) as error:
            self._disable_for(error)

    def process(self, block: Block) -> None:
        try:
            readings = () if self._is_disabled else self.analyse(block.audio, block.end_s) or ()
            for found in [readings] if isinstance(readings, Mapping) else readings:
                values = {str(name): float(value) for name, value in found.items()}
                block.reports.append(Reading(block.end_s, block.end_s, self.name, values))
        except (Exception, SystemExit) as error:
            self._disable_for(error)


class Effect(Extension):
    """A plugin that changes the sound on the audio thread. numba compiles `render`, unless it would allocate.

    Example:
        >>> class LeftOnly(agogic.Effect):
        ...     name = "left only"
        ...
        ...     @staticmethod
        ...     def render(left, right, values, state, rate_hz):
        ...         for frame in range(len(right)):
        ...             right[frame] = 0
        >>> agogic.render("piece.mid", agogic.Sound(plugins=[LeftOnly()])).any(axis=0).tolist()
        [True, False]
    """

    def make_state(self, rate_hz: int) -> ArrayLike:
        """The numbers that `render` keeps from one call to the next.

        Args:
            rate_hz: The sample rate.
        """
        return ()

    @staticmethod
    def render(
        left: NDArray[np.float32],
        right: NDArray[np.float32],
        values: NDArray[np.float64],
        state: NDArray[np.float64],
        rate_hz: int,
    ) -> None:
        """Changes up to 256 frames in place.

        Args:
            left: The left channel.
            right: The right channel.
            values: The parameters, in their order.
            state: What `make_state` returned, as this left it last time.
            rate_hz: The sample rate.
        """
        raise NotImplementedError

    def prepare(self, setup: Setup) -> EffectNode | None:
        self._node: EffectNode | None = None
        try:
            if len(self.parameters) > EffectNode.MOST_PARAMETERS:
                raise ValueError(f"an effect has at most {EffectNode.MOST_PARAMETERS} parameters")
            state = np.array(self.make_state(setup.rate_hz), np.float64).ravel()
            if not isinstance(inspect.getattr_static(self, "render"), staticmethod):
                raise TypeError("render needs the decorator @staticmethod")
            code = _compiled(self.render, len(self.parameters), len(state), setup.rate_hz)
            self._node, self._states = EffectNode(code.address, code, state), (state, state.copy())
        except (Exception, SystemExit) as error:
            self._disable_for(error)
        return self._node

    def begin_export(self) -> None:
        if self._node:
            np.copyto(*self._states)

    def process(self, block: Block) -> None:
        """The audio thread cannot say that it has failed, so a worker looks."""
        if self._node and not self._is_disabled and (failure := self._node.failure):
            self._disable(failure)


def _compiled(render: Any, value_count: int, state_size: int, rate_hz: int) -> Any:
    import numba  # Slow to import, and needed only by those who have an effect.

    # Without numba's runtime, code that would allocate does not compile.
    checked = numba.njit(boundscheck=True, _nrt=False)(render)
    samples, numbers = (numba.types.CPointer(kind) for kind in (numba.float32, numba.float64))
    try:
        checked.compile((numba.float32[::1], numba.float32[::1], numba.float64[::1], numba.float64[::1], numba.int64))
    except numba.core.errors.NumbaError as error:
        rule = "render must be code that numba compiles, and that makes no arrays and assigns none to a slice"
        raise TypeError(f"{rule}. {error}") from error

    def call(left: Any, right: Any, frames: int, values: Any, state: Any) -> int:
        # Uncaught, an exception would take the GIL to be printed.
        try:
            checked(
                numba.carray(left, frames),
                numba.carray(right, frames),
                numba.carray(values, value_count),
                numba.carray(state, state_size),
                np.int64(rate_hz),
            )
        except Exception:
            return 1
        return 0

    return numba.cfunc(numba.int32(samples, samples, numba.uint32, numbers, numbers))(call)


Chosen = str | Analyser | Effect
"""A plugin itself, or its name with any settings: "tremolo:depth=0.5,speed_hz=3"."""


def extensions(chosen: Iterable[Chosen]) -> list[Plugin]:
    return [
        each if isinstance(each, Extension) else _named(each)
        for each in ([chosen] if isinstance(chosen, str) else chosen)
    ]


def _named(text: object) -> Plugin:
    if not isinstance(text, str):
        raise AgogicError(f"A plugin is given by name, or as an Analyser or Effect, not as {text!r}.")
    name, _, settings = text.partition(":")
    kind = plugin_class(name)
    if not issubclass(kind, Extension):
        raise AgogicError(f'The plugin "{name}" is no Analyser or Effect, so it cannot be added to a chain.')
    try:
        values = {
            key.strip(): float(value) for key, _, value in (each.partition("=") for each in settings.split(",") if each)
        }
    except ValueError as error:
        known = quoted([parameter.name for parameter in kind.parameters])
        raise AgogicError(f'"{text}" should read {name}:NAME=NUMBER,NAME=NUMBER. Its names are: {known}.') from error
    try:
        return kind(**values)
    except AgogicError:
        raise
    except Exception as error:
        raise AgogicError(f'The plugin "{name}" could not be made: {error}') from error
