"""A zone of a preset and one of its instrument, as a part. Where players differ, this is FluidSynth."""

from collections import defaultdict
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from ....bindings.regions import FILTERS
from ..published.cuts import Cut
from ..published.parts import SILENT_DB, Part, Values, fall_s, middle_of, probe_of
from ..store import Zone
from .bank import FontSample, FontZone
from .modulators import DEFAULTS, modulation

Generator = IntEnum(
    "Generator",
    """START END LOOP_START LOOP_END COARSE_START WAVE_TO_PITCH VIBRATO_TO_PITCH SWEEP_TO_PITCH CUTOFF RESONANCE
    WAVE_TO_CUTOFF SWEEP_TO_CUTOFF COARSE_END WAVE_TO_LEVEL UNUSED_14 CHORUS REVERB PAN UNUSED_18 UNUSED_19 UNUSED_20
    WAVE_DELAY WAVE_FREQUENCY VIBRATO_DELAY VIBRATO_FREQUENCY
    SWEEP_DELAY SWEEP_ATTACK SWEEP_HOLD SWEEP_DECAY SWEEP_SUSTAIN SWEEP_RELEASE KEY_TO_SWEEP_HOLD KEY_TO_SWEEP_DECAY
    DELAY ATTACK HOLD DECAY SUSTAIN RELEASE KEY_TO_HOLD KEY_TO_DECAY INSTRUMENT UNUSED_42 KEYS VELOCITIES
    COARSE_LOOP_START KEY VELOCITY ATTENUATION UNUSED_49 COARSE_LOOP_END SEMITONES CENTS SAMPLE LOOPING UNUSED_55
    CENTS_PER_KEY EXCLUSIVE_CLASS ROOT_KEY""",
    start=0,
)
G = Generator
SHORTEST, OPEN_CENTS, COARSE_FRAMES, KEY_0_HZ = -12000, 13500, 32768, 8.176
TIMES = (G.WAVE_DELAY, G.VIBRATO_DELAY, G.SWEEP_DELAY, G.SWEEP_ATTACK, G.SWEEP_HOLD, G.SWEEP_DECAY, G.SWEEP_RELEASE)
PLAIN: dict[int, int] = dict.fromkeys((*TIMES, G.DELAY, G.ATTACK, G.HOLD, G.DECAY, G.RELEASE), SHORTEST)
PLAIN |= {G.CUTOFF: OPEN_CENTS, G.KEY: -1, G.VELOCITY: -1, G.CENTS_PER_KEY: 100, G.ROOT_KEY: -1}
PLACES = (
    G.START,
    G.END,
    G.LOOP_START,
    G.LOOP_END,
    G.COARSE_START,
    G.COARSE_END,
    G.COARSE_LOOP_START,
    G.COARSE_LOOP_END,
)
OF_INSTRUMENTS_ALONE = {*PLACES, G.KEY, G.VELOCITY, G.LOOPING, G.EXCLUSIVE_CLASS, G.ROOT_KEY}
LOOPS, LOOPS_UNTIL_RELEASE = 1, 3
# The first sound cards applied only this share of a zone's attenuation, and banks count on that.
ATTENUATION_SHARE = 0.4
FULL_FALL_DB, FULL_SUSTAIN_DROP, SHORTEST_RELEASE, EXCLUSIVE_CUT_S = 96, 1000, -7200, 0.3


@dataclass
class Dropped:
    ignored: set[str] = field(default_factory=set)
    fixed: set[str] = field(default_factory=set)


def shared_zone(preset: FontZone, instrument: FontZone) -> Zone | None:
    def span(generator: int, lowest: int) -> tuple[int, int]:
        outer, inner = (zone.generators.get(generator, 0x7F00) for zone in (preset, instrument))
        return max(lowest, outer & 0xFF, inner & 0xFF), min(127, outer >> 8 & 0xFF, inner >> 8 & 0xFF)

    zone = Zone(*span(G.KEYS, 0), *span(G.VELOCITIES, 1))
    return zone if zone.lowest_key <= zone.highest_key and zone.lowest_velocity <= zone.highest_velocity else None


class Voice:
    """Its generators, after all modulators, at each point of the zone's probe."""

    def __init__(self, preset: FontZone, instrument: FontZone, zone: Zone, dropped: Dropped) -> None:
        self._zone, self._dropped = zone, dropped
        self._values = defaultdict[int, Values](int, {**PLAIN, **instrument.generators})
        for number, amount in preset.generators.items():
            self._values[number] += 0 if number in OF_INSTRUMENTS_ALONE else amount
        self._values[G.ATTENUATION] *= ATTENUATION_SHARE
        probe = probe_of(zone)
        for name, generator in (("key", G.KEY), ("velocity", G.VELOCITY)):
            if 0 <= (forced := self._values[generator]) < 128:
                probe = probe._replace(**{name: np.full_like(probe.key, forced)})
        self._key = probe.key
        for modulator, (amount, transform) in (
            *{**DEFAULTS, **instrument.modulators}.items(),
            *preset.modulators.items(),
        ):
            added = modulation(modulator, amount, transform, probe, dropped.fixed)
            self._values[modulator.destination] = self._values[modulator.destination] + added

    def part(self, sample: FontSample, place: str) -> Part:
        part = Part(place, self._zone, self._cut(sample), self._envelope(), flags={"moves_straight"})
        root = self._steady(G.ROOT_KEY, "the root key")
        root = root if 0 <= root < 128 else sample.key if sample.key < 128 else 60
        cents = (self._key - root) * self._values[G.CENTS_PER_KEY] + 100 * self._values[G.SEMITONES]
        part.settings["tune_cents"] = cents + self._values[G.CENTS] + sample.correction_cents
        part.settings["level_db"] = -np.clip(self._values[G.ATTENUATION], 0, 1440) / 10
        self._add_filter(part)
        self._add_waves(part)
        part.settings |= self._sweep("pitch", G.SWEEP_TO_PITCH)
        if self._steady(G.LOOPING, "looping") & 3 == LOOPS_UNTIL_RELEASE:
            part.flags.add("leaves_loop")
        if group := self._steady(G.EXCLUSIVE_CLASS, "the exclusive class") & 0xFFFF:
            part.fields |= {"group": group, "cut_by": group, "strike_limit": 1}
            part.settings["cut_s"] = EXCLUSIVE_CUT_S
        self._dropped.ignored |= {f"the {send.name.lower()} send" for send in (G.CHORUS, G.REVERB) if self._has(send)}
        return part

    def _has(self, generator: int) -> bool:
        return bool(np.any(self._values[generator]))

    def _steady(self, generator: int, name: str) -> int:
        """For what cannot differ from strike to strike."""
        values = np.atleast_1d(self._values[generator])
        if np.ptp(values):
            self._dropped.ignored.add(f"changes of {name} within a zone")
        return round(values[middle_of(self._zone)[0] % len(values)])

    def _seconds(self, generator: int, longest: int = 8000, by_key: int | None = None) -> Values:
        timecents = self._values[generator] + (0 if by_key is None else self._values[by_key] * (60 - self._key))
        return 2 ** (np.clip(timecents, SHORTEST, longest) / 1200)

    def _cut(self, sample: FontSample) -> Cut:
        def moved(fine: int, coarse: int) -> int:
            return self._steady(fine, "offsets") + COARSE_FRAMES * self._steady(coarse, "offsets")

        loop_start = max(0, sample.loop[0] + moved(G.LOOP_START, G.COARSE_LOOP_START))
        loop = (loop_start, sample.loop[1] + moved(G.LOOP_END, G.COARSE_LOOP_END))
        angle = np.pi / 4 * (1 + min(1, max(-1, self._steady(G.PAN, "pan") / 500)))
        return Cut(
            sample,
            (round(float(np.cos(angle)), 6), round(float(np.sin(angle)), 6), 0, 0),
            max(0, moved(G.START, G.COARSE_START)),
            min(0, moved(G.END, G.COARSE_END)) or None,
            loop if self._steady(G.LOOPING, "looping") & LOOPS else None,
        )

    def _envelope(self) -> dict[str, Values]:
        drop = np.maximum(0, self._values[G.SUSTAIN]) / FULL_SUSTAIN_DROP
        release_s = np.maximum(self._seconds(G.RELEASE), 2 ** (SHORTEST_RELEASE / 1200))
        return {
            # The shortest delay stands for none.
            "delay_s": self._seconds(G.DELAY, 5000) * (self._values[G.DELAY] > SHORTEST),
            "attack_s": self._seconds(G.ATTACK),
            "hold_s": self._seconds(G.HOLD, 5000, G.KEY_TO_HOLD),
            "decay_s": fall_s(self._seconds(G.DECAY, by_key=G.KEY_TO_DECAY), FULL_FALL_DB),
            "sustain_db": np.where(drop < 1, -FULL_FALL_DB * drop, SILENT_DB),
            "release_s": fall_s(release_s, FULL_FALL_DB),
        }

    def _add_filter(self, part: Part) -> None:
        """A resonant filter loses half its peak's height elsewhere. One that never closes is left out."""
        resonance_db = np.clip(self._values[G.RESONANCE], 0, 960) / 10 - 3.01
        part.settings["level_db"] = part.settings["level_db"] - resonance_db / 2
        moves = self._has(G.SWEEP_TO_CUTOFF) or self._has(G.WAVE_TO_CUTOFF)
        if moves or np.min(self._values[G.CUTOFF]) < OPEN_CENTS:
            part.fields |= {"filter_kind": FILTERS["low_pass"], "filter_poles": 2}
            part.settings |= {"cutoff_cents": self._values[G.CUTOFF], "resonance_db": resonance_db}
            part.settings |= self._sweep("cutoff", G.SWEEP_TO_CUTOFF)

    def _sweep(self, target: str, depth: int) -> dict[str, Values]:
        stages = {
            "cents": self._values[depth],
            "delay_s": self._seconds(G.SWEEP_DELAY, 5000),
            "attack_s": self._seconds(G.SWEEP_ATTACK),
            "hold_s": self._seconds(G.SWEEP_HOLD, 5000, G.KEY_TO_SWEEP_HOLD),
            "decay_s": self._seconds(G.SWEEP_DECAY, by_key=G.KEY_TO_SWEEP_DECAY),
            "sustain_share": 1 - self._values[G.SWEEP_SUSTAIN] / FULL_SUSTAIN_DROP,
            "release_s": self._seconds(G.SWEEP_RELEASE),
        }
        return {f"{target}_sweep_{stage}": values for stage, values in stages.items() if self._has(depth)}

    def _add_waves(self, part: Part) -> None:
        def add(target: str, unit: str, depth: Values, delay: int, frequency: int) -> None:
            if np.any(depth):
                frequency_hz = KEY_0_HZ * 2 ** (np.clip(self._values[frequency], -16000, 4500) / 1200)
                stages = {unit: depth, "delay_s": self._seconds(delay, 5000), "period_s": 1 / frequency_hz}
                part.settings |= {f"{target}_wave_{stage}": values for stage, values in stages.items()}

        wave, vibrato = (G.WAVE_DELAY, G.WAVE_FREQUENCY), (G.VIBRATO_DELAY, G.VIBRATO_FREQUENCY)
        add("level", "db", self._values[G.WAVE_TO_LEVEL] / 10, *wave)
        add("cutoff", "cents", self._values[G.WAVE_TO_CUTOFF], *wave)
        if self._has(G.WAVE_TO_PITCH) and self._has(G.VIBRATO_TO_PITCH):
            self._dropped.ignored.add("the weaker of two vibratos")
        depth = max(G.VIBRATO_TO_PITCH, G.WAVE_TO_PITCH, key=lambda generator: np.max(np.abs(self._values[generator])))
        add("pitch", "cents", self._values[depth], *(wave if depth == G.WAVE_TO_PITCH else vibrato))
