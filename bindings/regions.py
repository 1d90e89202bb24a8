"""native/regions.h: the layout of a block of regions, and the names of its numbers."""

import numpy as np
from numpy.typing import NDArray

from ._native import ffi, lib


def _numbers(prefix: str) -> dict[str, int]:
    return {name.removeprefix(prefix).lower(): getattr(lib, name) for name in dir(lib) if name.startswith(prefix)}


SETTINGS, TRIGGERS = _numbers("AG_SET_"), _numbers("AG_ON_")
FILTERS: dict[str, int] = {
    name: getattr(lib, f"AG_{name.upper()}") for name in ("no_filter", "low_pass", "high_pass", "band_pass", "notch")
}
FLAGS: dict[str, int] = {
    name: getattr(lib, f"AG_{name.upper()}")
    for name in ("is_one_shot", "leaves_loop", "ignores_sustain", "needs_ringing", "spares_louder", "moves_straight")
}
FALL_DB: int = lib.AG_FALL_DB
CURVE_POINTS: int = lib.AG_CURVE_POINTS
MOST_LAYERS: int = lib.AG_MOST_LAYERS
PEDAL_NOISE_KEY: int = lib.AG_PEDAL_NOISE_KEY
LOOP_MARGIN_FRAMES: int = lib.AG_LOOP_MARGIN_FRAMES
SHORTEST_JUMP_FRAMES: int = lib.AG_SHORTEST_JUMP_FRAMES

SETTING = np.dtype([("constant", "<f4"), ("curves", "<u4", 3)])
"""Its curves are by key, by velocity and by the sustain pedal."""
_FORMATS = {"uint32_t": "<u4", "float": "<f4", "ag_setting": SETTING}
REGION = np.dtype(
    [
        (name, _FORMATS[field.type.item.cname], field.type.length)
        if field.type.kind == "array"
        else (name, _FORMATS[field.type.cname])
        for name, field in ffi.typeof("ag_region").fields
    ]
)
_HEADER_BYTES = ffi.sizeof("ag_regions_header")


def regions_block(regions: NDArray[np.void], curves: NDArray[np.float32]) -> bytes:
    return np.array([len(regions), len(curves)], "<u4").tobytes() + regions.tobytes() + curves.astype("<f4").tobytes()


def settings_at(block: bytes, index: int, key: int, velocity: int) -> dict[str, float]:
    """Of one region, with the pedal up. Times are in seconds."""
    regions = regions_of(block)
    curves = np.frombuffer(block, "<f4", offset=_HEADER_BYTES + regions.nbytes).reshape(-1, CURVE_POINTS)
    settings = regions[index]["settings"]
    values = (settings["constant"] + curves[settings["curves"], [key, velocity, 0]].sum(axis=1)).tolist()
    return {
        name: 2 ** min(max(values[at], -24), 12) if name.endswith("_s") else values[at] for name, at in SETTINGS.items()
    }


def regions_of(block: bytes) -> NDArray[np.void]:
    """Of a block that a sampler has accepted."""
    return np.frombuffer(block, REGION, int.from_bytes(block[:4], "little"), _HEADER_BYTES)
