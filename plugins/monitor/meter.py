"""A peak meter that rises at once and falls slowly enough to read."""

import math

from ...engine.plugin import Block, Hears, Plugin

SILENCE_DB, CLIPPING_DB = -100.0, -0.1
FALL_DB_PER_S = 24.0
READ_EVERY_S = 0.05


class LevelMeter(Plugin):
    name = "meter"
    hears = Hears.AUDIO

    def reset(self) -> None:
        self.level_db = SILENCE_DB
        self.clipped_s: float | None = None
        self._read_s = 0.0

    @property
    def due_s(self) -> float:
        return self._read_s + READ_EVERY_S

    def process(self, block: Block) -> None:
        peak_db = 20 * math.log10(float(abs(block.audio).max()) + 1e-12)
        self.level_db = max(SILENCE_DB, peak_db, self.level_db - FALL_DB_PER_S * (block.end_s - self._read_s))
        self._read_s = block.end_s
        if peak_db > CLIPPING_DB:
            self.clipped_s = block.end_s
