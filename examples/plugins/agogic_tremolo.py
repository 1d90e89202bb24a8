"""An effect: the level swells and sinks."""

import math

import numpy as np

from agogic import Effect, Parameter


class Tremolo(Effect):
    name = "tremolo"
    parameters = (
        Parameter("speed_hz", 0.1, 20, 5, "Hz", "Swells a second"),
        Parameter("depth", 0, 1, 0.5, "", "How far the level sinks"),
    )

    def make_state(self, rate_hz: int) -> list[float]:
        return [0.0]  # The phase, in turns.

    @staticmethod
    def render(left: np.ndarray, right: np.ndarray, values: np.ndarray, state: np.ndarray, rate_hz: int) -> None:
        speed_hz, depth = values
        for frame in range(len(left)):
            gain = 1 - depth * math.sin(math.pi * state[0]) ** 2
            left[frame] *= gain
            right[frame] *= gain
            state[0] = (state[0] + speed_hz / rate_hz) % 1
