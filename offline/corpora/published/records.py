"""A part as the record of native/regions.h, with its settings split into constants and shared curves."""

import numpy as np
from numpy.typing import NDArray

from ....bindings.regions import CURVE_POINTS, FLAGS, REGION, SETTINGS, TRIGGERS
from ....engine.arrays import Floats
from ....engine.errors import AgogicError
from .parts import Part, Values, middle_of, probe_of

Record = NDArray[np.void]
SHORTEST_S, LARGEST_VALUE, MOST_CURVES = 2.0**-24, 1e5, 200_000
# Each curve is 0 at middle C, at full velocity or with the pedal up, so that regions can share it.
ANCHORS = (60, 127, 0)


class Records:
    def __init__(self) -> None:
        self._curves = [np.zeros(CURVE_POINTS, np.float32)]
        self._numbers = {self._curves[0].tobytes(): 0}
        self._plain = np.zeros((), REGION)
        self._plain["turn_count"] = self._plain["highest_draw"] = 1
        times = [number for name, number in SETTINGS.items() if name.endswith("_s")]
        self._plain["settings"]["constant"][times] = np.log2(SHORTEST_S)

    @property
    def curves(self) -> NDArray[np.float32]:
        return np.array(self._curves)

    def of(self, part: Part) -> tuple[Record, float]:
        """Also gives the key at which the sample would have its own pitch."""
        record, key = self._plain.copy(), middle_of(part.zone)[0]
        record["trigger"], record["flags"] = TRIGGERS[part.trigger], sum(FLAGS[name] for name in part.flags)
        record["lowest_pedals"], record["highest_pedals"] = zip(*part.pedals, strict=True)
        for name, value in part.fields.items():
            record[name] = value
        cents = np.broadcast_to(part.settings.get("tune_cents", 0), 3 * CURVE_POINTS)
        pitch = key - float(cents[key]) / 100
        # The sampler itself moves a unit by a semitone for each key.
        settings = part.settings | {"tune_cents": cents - 100 * (probe_of(part.zone).key - pitch)}
        for name, values in settings.items():
            stored = np.log2(np.maximum(values, SHORTEST_S)) if name.endswith("_s") else values
            record["settings"][SETTINGS[name]] = self._split(stored, key)
        if len(self._curves) > MOST_CURVES:
            raise AgogicError(f"{part.place}: the regions have over {MOST_CURVES:,} curves, which is the limit.")
        return record, pitch

    def _split(self, values: Values, middle_key: int) -> tuple[float, list[int]]:
        if np.ndim(values) == 0:
            return max(-LARGEST_VALUE, min(LARGEST_VALUE, float(values))), [0, 0, 0]
        rows = np.clip(np.reshape(values, (3, -1)), -LARGEST_VALUE, LARGEST_VALUE)
        anchored = rows[range(3), ANCHORS]
        curves = (np.round(rows - anchored[:, None], 4) + 0).astype(np.float32)  # Adding 0 makes -0 the same as 0.
        return round(float(anchored.sum() - 2 * rows[0, middle_key]), 4) + 0, list(map(self._number, curves))

    def _number(self, curve: NDArray[np.float32]) -> int:
        number = self._numbers.setdefault(curve.tobytes(), len(self._curves))
        if number == len(self._curves):
            self._curves.append(curve)
        return number

    def by_key(self, record: Record, name: str) -> Floats:
        """At full velocity, with the pedal up."""
        setting = record["settings"][SETTINGS[name]]
        return self._curves[setting["curves"][0]].astype(float) + setting["constant"]

    def levels_db(self, record: Record) -> tuple[Floats, Floats]:
        """By key and by velocity, to be added. The pedal is where it makes the region loudest."""
        level = record["settings"][SETTINGS["level_db"]]
        by_key, by_velocity, by_sustain = (self._curves[number].astype(float) for number in level["curves"])
        return by_key + level["constant"] + by_sustain.max(), by_velocity
