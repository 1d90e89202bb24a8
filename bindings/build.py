"""Tells cffi how to compile native/. The declarations come from its headers, so they cannot drift."""

import re
import sys
from pathlib import Path

from cffi import FFI

NATIVE = Path("native")
# Each after the headers that it includes.
HEADERS = [
    "event",
    "node",
    "ring",
    "bell",
    "isa",
    "chain",
    "driver",
    "jack",
    "inlet",
    "tap",
    "clock",
    "effect",
    "loop",
    "units",
    "regions",
    "pager",
    "sampler",
    "room",
    "limiter",
    "meter",
    "note_context",
    "decoder",
    "passages",
    "live_style",
    "style_file",
    "styler",
    "pursuit",
    "rhythm",
    "beat_filter",
    "downmix",
    "resampler",
    "fft",
    "spectrogram",
    "beat_network",
    "chord_features",
    "heard",
    "recount",
    "octave",
    "likely_tempo",
    "forecast",
    "bar_counter",
    "chord_network",
    "note_tracker",
    "onset_network",
    "onset_levels",
    "onset_judge",
]


def declarations(header: str) -> str:
    return re.sub(r"^#.*$", "", (NATIVE / f"{header}.h").read_text(encoding="utf-8"), flags=re.MULTILINE)


# Windows and macOS have the maths and the threads in the libraries that every program gets.
LIBRARIES = [] if sys.platform in ("win32", "darwin") else ["m", "pthread"]

builder = FFI()
builder.cdef("".join(map(declarations, HEADERS)))
builder.set_source(
    "agogic.bindings._native",
    "".join(f'#include "{header}.h"\n' for header in HEADERS),
    sources=sorted(str(path) for pattern in ("*.c", "kernels/*.c") for path in NATIVE.glob(pattern)),
    depends=sorted(str(path) for path in NATIVE.rglob("*.h")),
    include_dirs=[str(NATIVE)],
    libraries=LIBRARIES,
    # setup.py adds what depends on the compiler, which is not yet known here.
    extra_compile_args=["-std=c11", "-O3", "-fno-math-errno", "-fvisibility=hidden", "-Wall", "-Wextra"],
)
