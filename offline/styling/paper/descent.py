"""The settings of the paper's gradient descent."""

from dataclasses import dataclass

from ....engine.arrays import Floats
from ....engine.parameters import Parameter
from .losses import CODE_SIZE, Objective, objective

DESCENT_PARAMETERS: tuple[Parameter, ...] = (
    Parameter("steps", 0, 10000, 100, "", "Steps of gradient descent", is_integer=True),
    Parameter("learning_rate", 0.001, 1, 0.08, "", "Size of the first step, in spreads of velocity"),
    Parameter("style_ratio", 0, 1000, 5, "", "Weight of the style loss against the quality loss"),
    Parameter("components", 1, CODE_SIZE, 32, "", "Principal components that make up a style", is_integer=True),
    Parameter("timing_weight", 0, 100, 4, "", "Weight of timing in the quality loss"),
    Parameter("velocity_weight", 0, 100, 1, "", "Weight of velocity in the quality loss"),
    Parameter("legato_weight", 0, 100, 4, "", "Weight of legato in the quality loss"),
)
_DEFAULTS = {parameter.name: parameter.default for parameter in DESCENT_PARAMETERS}


@dataclass(frozen=True)
class Descent:
    steps: int = int(_DEFAULTS["steps"])
    learning_rate: float = _DEFAULTS["learning_rate"]
    style_ratio: float = _DEFAULTS["style_ratio"]
    components: int = int(_DEFAULTS["components"])
    timing_weight: float = _DEFAULTS["timing_weight"]
    velocity_weight: float = _DEFAULTS["velocity_weight"]
    legato_weight: float = _DEFAULTS["legato_weight"]

    def __post_init__(self) -> None:
        for parameter in DESCENT_PARAMETERS:
            object.__setattr__(self, parameter.name, parameter.check(getattr(self, parameter.name)))

    def objective(self, code: Floats | None = None) -> Objective:
        target = None if code is None else code[: self.components]
        return objective(self.timing_weight, self.velocity_weight, self.legato_weight, self.style_ratio, target)
