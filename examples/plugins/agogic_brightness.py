"""An analyser: the centre of the spectrum, a few times a second."""

from collections.abc import Iterator

import numpy as np

from agogic import Analyser, Parameter


class Brightness(Analyser):
    name = "brightness"
    parameters = (Parameter("window_s", 0.02, 5, 0.25, "s", "How much sound each reading takes in"),)

    def start(self, rate_hz: int) -> None:
        self.rate_hz = rate_hz
        self.waiting = np.zeros(0)

    def analyse(self, audio: np.ndarray, end_s: float) -> Iterator[dict[str, float]]:
        # Audio comes in pieces of any length, so collect it into windows.
        self.waiting = np.append(self.waiting, audio.mean(axis=1))
        size = round(self.values["window_s"] * self.rate_hz)
        while len(self.waiting) >= size:
            window, self.waiting = self.waiting[:size], self.waiting[size:]
            powers = abs(np.fft.rfft(window * np.hanning(size))) ** 2
            if powers.any():
                yield {"centre_hz": np.fft.rfftfreq(size, 1 / self.rate_hz) @ powers / powers.sum()}
