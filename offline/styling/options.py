"""The settings of styling, and the JSON file that can hold them."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...engine.errors import AgogicError, quoted
from ...engine.files.paths import PathLike
from ...engine.files.text import read_json
from ...engine.parameters import Parameter
from ...plugins.style.parameters import MAX_DELAY, STRENGTH
from .paper.descent import DESCENT_PARAMETERS, Descent

TIME_LIMIT = Parameter("time_limit_s", 0, math.inf, math.inf, "s", "After this long, finish with the best so far")
METHODS = AUTOENCODER, VOICED, PAPER = ("autoencoder", "voiced", "paper")
"""`voiced` is an older name of the default."""
RUBATO_DELAY_S = 0.3
"""The longest delay of a note, unless one is given."""
SWITCHES = ("pedal", "timing", "free_time")
VERSIONS, LARGEST_FILE_BYTES = (1, 2), 1 << 20

Config = PathLike | Mapping[str, Any]


@dataclass(frozen=True)
class Options:
    method: str = AUTOENCODER
    strength: float = STRENGTH.default
    max_delay_s: float | None = None
    """None leaves it to the method."""
    time_limit_s: float = TIME_LIMIT.default
    pedal: bool = True
    timing: bool = True
    free_time: bool | None = None
    """None leaves it to the kind of file."""
    descent: Descent = field(default_factory=Descent)


def options_from(config: Config | None = None, **given: Any) -> Options:
    """What is given overrides the file. None, in either, is not a setting."""
    if isinstance(config, str | os.PathLike):
        settings = _read(config)
        try:
            stored = _checked(settings)
        except AgogicError as error:
            raise AgogicError(f'In "{config}": {error}') from error
    elif isinstance(config, Mapping | None):
        stored = _checked(config or {})
    else:
        raise AgogicError(f"Style settings are a JSON file or a dictionary, not {config!r}.")
    values = stored | _checked(given)
    descent = Descent(**{each.name: values.pop(each.name) for each in DESCENT_PARAMETERS if each.name in values})
    return Options(descent=descent, **values)


def _checked(settings: Mapping[str, Any]) -> dict[str, Any]:
    numbers = {each.name: each for each in (STRENGTH, MAX_DELAY, TIME_LIMIT, *DESCENT_PARAMETERS)}
    known, values = ["version", "method", *SWITCHES, *numbers], {}
    if settings.get("version") not in (None, *VERSIONS):
        raise AgogicError(f"These settings are of version {settings['version']!r}, and this Agogic reads only 1 and 2.")
    for name, value in settings.items():
        if name not in known:
            raise AgogicError(f'There is no setting "{name}". Choose from {quoted(known)}.')
        if value is None or name == "version":
            continue
        if name == "method" and value not in METHODS:
            raise AgogicError(f"There is no method {value!r}. Choose from {quoted(list(METHODS))}.")
        if (name in SWITCHES) != isinstance(value, bool):
            raise AgogicError(f"{name} must be {'true or false' if name in SWITCHES else 'a number'}, not {value!r}.")
        values[name] = numbers[name].check(value) if name in numbers else value
    return values


def _read(path: PathLike) -> dict[str, Any]:
    settings = read_json(path, LARGEST_FILE_BYTES)
    if not isinstance(settings, dict):
        raise AgogicError(f'"{path}" does not hold settings. Write them as an object, such as {{"strength": 0.5}}.')
    return settings
