"""native/note_tracker.h, with the chord_features.h and chord_network.h that training shares."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import ffi, lib
from .counting import Count, NativeWishes, recount_tables
from .library import floats_of, isa_number, own, pointer_to

CHORD_S: float = lib.AG_CHORD_MS / 1000
PAST: int = lib.AG_CHORD_PAST
LAG_BINS: int = lib.AG_CHORD_LAG_BINS
LOOKS: int = lib.AG_CHORD_LOOKS
LOOK_WIDTH: int = lib.AG_CHORD_LOOK_WIDTH
ACCENTS: int = lib.AG_CHORD_ACCENTS
ECHO_CHORDS: int = lib.AG_CHORD_ECHO_CHORDS
FOUND_CHORD: int = lib.AG_FOUND_CHORD
FOUND_BEAT: int = lib.AG_FOUND_BEAT
LOST_BEAT: int = lib.AG_LOST_BEAT
LAYERS = ("entry", "near", "marks", "wish", "lags", "accents", "echo_lags", "found", "summary", "far", "last", "exit")

Chord = Sequence[Sequence[float]]
"""At least one note, each with its start, end, key and velocity."""
Floats = NDArray[np.floating]

lag_bins = np.vectorize(lib.ag_chord_lag_bin, [int])


class Chords:
    def __init__(self, chords: Sequence[Chord], pedals_s: Sequence[float]) -> None:
        """`pedals_s` has the times at which the pedal falls, rises, falls again and so on."""
        self._notes = ffi.new("ag_chord_note[]", [note for chord in chords for note in chord])
        self._firsts = ffi.new("uint32_t[]", [0, *accumulate(map(len, chords))])
        self._pedals_s, self._count = ffi.new("double[]", pedals_s), len(chords)
        self._pointer = ffi.new("ag_chords *", (self._notes, self._firsts, self._count, self._pedals_s, len(pedals_s)))

    def features(self, chord: int) -> NDArray[np.float32]:
        features = np.empty(lib.AG_CHORD_FEATURES, np.float32)
        lib.ag_chord_features(self._pointer, range(self._count)[chord], pointer_to(features, "float"))
        return features


def _layer(weights: Mapping[str, Floats], name: str) -> list[Floats]:
    if f"{name}.weight" in weights:
        return [weights[f"{name}.weight"], weights[f"{name}.bias"]]
    of_inputs, of_memory, bias, more_bias = (
        weights[f"{name}.{part}_l0"].astype(np.float32) for part in ("weight_ih", "weight_hh", "bias_ih", "bias_hh")
    )
    return [np.hstack([of_inputs, of_memory]), bias + more_bias]


def hints(low_bpm: float, high_bpm: float, beats_per_bar: int | None, subdivision: int | None) -> NDArray[np.float32]:
    wishes = NativeWishes(low_bpm, high_bpm, 0, Count(beats_per_bar or 0, subdivision or 0))
    lib.ag_chord_hints(wishes, pointer_to(found := np.empty(lib.AG_CHORD_HINTS, np.float32), "float"))
    return found


class ChordNetwork:
    def __init__(self, weights: Mapping[str, Floats], isa: str | None = None) -> None:
        """The weights have PyTorch's names."""
        layers = (each.astype("<f4").tobytes() for name in LAYERS for each in _layer(weights, name))
        packed = b"".join([b"AGCN", lib.AG_CHORD_NETWORK_VERSION.to_bytes(4, "little"), *layers])
        if not (pointer := lib.ag_chord_network_new(packed, len(packed), isa_number(isa))):
            raise ValueError("These are not the weights of this version's network for chords.")
        self.pointer = ffi.gc(pointer, lib.ag_chord_network_free)

    def push(self, time_s: float, inputs: Floats) -> NDArray[np.float32]:
        if inputs.shape != (lib.AG_CHORD_FEATURES + lib.AG_CHORD_HINTS,):
            raise ValueError("The network takes a chord's features and then the hints.")
        chances = np.empty(lib.AG_WIDEST_HEARD, np.float32)
        lib.ag_chord_network_push(self.pointer, time_s, floats_of(inputs), pointer_to(chances, "float"))
        return chances


class NativeNoteTracker:
    def __init__(self, network: ChordNetwork, metre: Count, rate_hz: int) -> None:
        self._network, self._findings = network, ffi.new("ag_finding[]", 0)
        tracker = lib.ag_note_tracker_new(network.pointer, recount_tables(), metre.checked(), rate_hz)
        self._pointer = own(tracker, lib.ag_note_tracker_free)

    @property
    def due_s(self) -> float:
        return lib.ag_note_tracker_due_s(self._pointer)

    def set(self, low_bpm: float, high_bpm: float, tapped_bpm: float, latency_s: float) -> None:
        lib.ag_note_tracker_set(self._pointer, low_bpm, high_bpm, tapped_bpm, latency_s)

    def hear(self, events: NDArray[np.void], now_s: float) -> Sequence[Any]:
        """Each `ag_finding` holds until the next call."""
        if len(self._findings) < (room := lib.AG_MOST_FINDINGS_A_STEP * (len(events) + 1)):
            self._findings = ffi.new("ag_finding[]", room)
        pointer = pointer_to(events, "ag_event")
        return self._findings[0 : lib.ag_note_tracker_hear(self._pointer, pointer, len(events), now_s, self._findings)]
