"""How a region sounds, as a part. Where players differ, this is sfizz."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ....bindings.regions import FILTERS
from ....engine.arrays import Audio
from ....engine.files.audio import load_audio
from ..published.cuts import LONGEST_SAMPLE_S, Cut
from ..published.parts import SILENT_DB, Part, Probe, Values, decibels, fall_s, middle_of, probe_of
from .conditions import PEDALS, Occasion
from .opcodes import Region, through
from .sampler_chunk import sampler_chunk

# An exponential stage lasts nine time constants.
STAGE_FALL_DB, SHORTEST_FALL_S = 78.17, 0.006
# For a region whose release is in an envelope of free form, which is not read.
STAND_IN_RELEASE_S, FREE_ENVELOPE = 0.4, re.compile(r"eg\d+_ampeg")
KEY_0_HZ, LARGEST_COUNT = 8.1758, 1 << 16
FILTER_KINDS = {"lpf": "low_pass", "hpf": "high_pass", "bpf": "band_pass", "brf": "notch"}
FILTER_TYPES = ["lpf_2p", "hpf_2p", "bpf_2p", "brf_2p", "lpf_1p", "hpf_1p", "lpf_4p", "hpf_4p", "lpf_6p", "hpf_6p"]
FILTER_TYPES += [f"{kind}_2p_sv" for kind in FILTER_KINDS]
LOOP_MODES = ["", "no_loop", "one_shot", "loop_continuous", "loop_sustain"]
STAGES = ("delay", "attack", "hold", "decay", "release")


@dataclass(frozen=True)
class SampleFile:
    path: Path

    @property
    def name(self) -> str:
        return self.path.name

    @cached_property
    def stored(self) -> tuple[float | None, tuple[int, int] | None]:
        """Its own pitch and loop."""
        return sampler_chunk(self.path)

    def load(self) -> tuple[Audio, int]:
        return load_audio(self.path, LONGEST_SAMPLE_S)


class Voicing:
    """`numbers` gives each group and each pool its number, across all regions."""

    def __init__(self, region: Region, occasion: Occasion, numbers: dict[object, int]) -> None:
        self._region, self._occasion, self._numbers = region, occasion, numbers
        self.is_pedal_noise = occasion.trigger in PEDALS.values()
        self._probe = probe_of(occasion.zone, occasion.pedals[0][0])
        if self.is_pedal_noise:
            centre = 60 if region.text("pitch_keycenter").lower() == "sample" else region.key("pitch_keycenter", 60)
            self._probe = self._probe._replace(key=np.full_like(self._probe.key, np.clip(centre, 0, 127)))

    def is_turned_off(self) -> bool:
        """By a controller that stays where it rests."""
        return any(np.max(gain) <= 0 for gain in self._controller_gains())

    def part(self, sample: SampleFile | None) -> Part:
        region, (trigger, zone, pedals) = self._region, self._occasion
        part = Part(region.place, zone, None, self._envelope(), trigger, pedals=pedals)
        part.settings |= {"level_db": self._level_db(), "random_db": region.number("amp_random")}
        part.settings |= {"tune_cents": self._cents(sample), "random_cents": region.number("pitch_random")}
        part.settings |= self._wave("level", "db", "amplfo") | self._wave("pitch", "cents", "pitchlfo")
        part.settings |= self._sweep("pitch", "pitcheg")
        self._add_filter(part)
        self._add_company(part)
        mode = region.choice("loop_mode", LOOP_MODES)
        if not part.is_note and mode.startswith("loop_"):
            region.controls.ignored.add("loops in the noises of releases and pedals")
        part.cut = self._cut(sample, mode if part.is_note else "no_loop") if sample else None
        if not part.is_note and not self.is_pedal_noise:
            part.release_decay_db_s = min(1000, max(0, region.number("rt_decay")))
        flags = {
            "is_one_shot": mode == "one_shot",
            "leaves_loop": mode == "loop_sustain",
            "ignores_sustain": region.choice("sustain_sw", ("on", "off")) == "off",
            "needs_ringing": trigger == "damper" and region.choice("rt_dead", ("off", "on")) == "off",
            "spares_louder": region.choice("note_selfmask", ("on", "off")) == "on",
        }
        part.flags = {name for name, is_set in flags.items() if is_set}
        return part

    def _setting(self, name: str, default: float = 0, by_velocity: str = "", probe: Probe | None = None) -> Values:
        value = self._region.number(name, default) + sum(self._region.modulations(name, probe or self._probe))
        amount = self._region.number(by_velocity) if by_velocity else 0
        return value + amount * self._probe.velocity / 127 if amount else value

    def _steady(self, name: str, default: float = 0) -> float:
        """For what is rendered into the sample."""
        values = np.atleast_1d(self._setting(name, default))
        if np.ptp(values):
            self._region.controls.ignored.add(f"changes of {name} within a region")
        return float(values[middle_of(self._occasion.zone)[0] % len(values)])

    def _controller_gains(self) -> list[Values]:
        region = self._region
        gains: list[Values] = [share / 100 for share in region.modulations("amplitude", self._probe)]
        for kind in ("xfin_", "xfout_"):
            for controller, ends in region.conditions((kind,)).items():
                gains.append(self._fade(kind, 127 * region.position(controller, self._probe), ends, "xf_cccurve"))
        return gains

    def _fade(self, kind: str, at: Values, ends: tuple[float, float], curve: str) -> Values:
        low, high = ends
        inside = at - low if kind == "xfin_" else high - at
        share = np.clip(inside / (high - low), 0, 1) if high > low else np.where(inside >= 0, 1.0, 0.0)
        return share ** (0.5 if self._region.choice(curve, ("power", "gain")) == "power" else 1)

    def _strike_gains(self) -> list[Values]:
        """From its key and velocity."""
        region, (keys, velocities, _) = self._region, self._probe
        points = {step: region.number(f"amp_velcurve_{step}") for step in region.numbered("amp_velcurve_")}
        missing = 1 - (through(points, velocities) if points else (velocities / 127) ** 2)
        tracking = np.clip(self._setting("amp_veltrack", 100) / 100, -1, 1)
        gains = [np.where(tracking < 0, -tracking * missing, 1 - tracking * missing)]
        for kind, edge in (("xfin_", 0), ("xfout_", 127)):
            for name, at, read in (("key", keys, region.key), ("vel", velocities, region.number)):
                if f"{kind}lo{name}" in region.opcodes or f"{kind}hi{name}" in region.opcodes:
                    ends = read(f"{kind}lo{name}", edge), read(f"{kind}hi{name}", edge)
                    gains.append(self._fade(kind, at, ends, f"xf_{name}curve"))
        return [] if self.is_pedal_noise else gains

    def _level_db(self) -> Values:
        region, scopes = self._region, ("global_", "master_", "group_")
        volume_db = self._setting("volume") + sum(region.number(f"{scope}volume") for scope in scopes)
        volume_db += region.number("amp_keytrack") * (self._probe.key - region.key("amp_keycenter", 60))
        shares = [region.number(f"{scope}amplitude", 100) / 100 for scope in (*scopes, "")]
        gains = [*shares, *self._controller_gains(), *self._strike_gains()]
        return np.clip(volume_db, SILENT_DB, 100) + sum(decibels(np.minimum(gain, 100)) for gain in gains)

    def _cents(self, sample: SampleFile | None) -> Values:
        region = self._region
        if region.text("pitch_keycenter").lower() != "sample":
            centre: float = region.key("pitch_keycenter", 60)
        else:
            centre = 60 if sample is None or sample.stored[0] is None else sample.stored[0]
        tracked = (self._probe.key - centre) * region.number("pitch_keytrack", 100)
        cents = 100 * region.number("transpose") + self._setting("tune", by_velocity="pitch_veltrack")
        return cents if self.is_pedal_noise else cents + tracked

    def _stage(self, envelope: str, stage: str, default: float = 0, probe: Probe | None = None) -> Values:
        return np.maximum(0, self._setting(f"{envelope}_{stage}", default, f"{envelope}_vel2{stage}", probe))

    def _envelope(self) -> dict[str, Values]:
        def falling(seconds: Values) -> Values:
            return fall_s(np.maximum(seconds, SHORTEST_FALL_S), STAGE_FALL_DB)

        region = self._region
        has_free_envelope = any(map(FREE_ENVELOPE.fullmatch, region.opcodes))
        # Such a file makes its half-pedalling out of a release that moves with the pedal. The sampler has its own.
        is_moving = "ampeg_dynamic" in region.opcodes or "sustain_cc" in region.opcodes
        probe = self._probe._replace(sustain=0 * self._probe.sustain) if is_moving else self._probe
        release_s = falling(self._stage("ampeg", "release", STAND_IN_RELEASE_S * has_free_envelope, probe))
        mode = region.choice("off_mode", ("time", "fast", "normal"))
        return {
            "delay_s": np.maximum(0, self._setting("delay")) + self._stage("ampeg", "delay"),
            "start_share": self._stage("ampeg", "start") / 100,
            "attack_s": self._stage("ampeg", "attack"),
            "hold_s": self._stage("ampeg", "hold"),
            "decay_s": falling(self._stage("ampeg", "decay")),
            "sustain_db": decibels(self._stage("ampeg", "sustain", 100) / 100),
            "release_s": release_s,
            "cut_s": release_s if mode == "normal" else falling(region.number("off_time") * (mode == "time")),
        }

    def _wave(self, target: str, unit: str, name: str) -> dict[str, Values]:
        depth, frequency_hz = self._setting(f"{name}_depth"), self._setting(f"{name}_freq")
        stages = {
            unit: depth,
            "delay_s": self._setting(f"{name}_delay"),
            "period_s": 1 / np.maximum(frequency_hz, 1e-3),
        }
        moves = np.any(depth) and np.any(frequency_hz)
        return {f"{target}_wave_{stage}": values for stage, values in stages.items() if moves}

    def _sweep(self, target: str, name: str) -> dict[str, Values]:
        if not any(opcode.startswith(name) for opcode in self._region.opcodes):
            return {}
        stages = {f"{stage}_s": self._stage(name, stage) for stage in STAGES}
        stages["sustain_share"] = self._stage(name, "sustain") / 100
        stages["cents"] = self._setting(f"{name}_depth", by_velocity=f"{name}_vel2depth")
        return {f"{target}_sweep_{stage}": values for stage, values in stages.items()}

    def _add_filter(self, part: Part) -> None:
        region = self._region
        if "cutoff" not in region.opcodes:
            return
        if region.choice("fil_type", FILTER_TYPES) != (kind := region.text("fil_type", FILTER_TYPES[0]).lower()):
            return
        part.fields |= {"filter_kind": FILTERS[FILTER_KINDS[kind[:3]]], "filter_poles": int(kind[4])}
        cents = 1200 * np.log2(max(1, region.number("cutoff")) / KEY_0_HZ) + sum(
            region.modulations("cutoff", self._probe)
        )
        cents += region.number("fil_veltrack") * self._probe.velocity / 127
        cents += region.number("fil_keytrack") * (self._probe.key - region.key("fil_keycenter", 60))
        part.settings |= {"cutoff_cents": cents, "resonance_db": self._setting("resonance")}
        part.settings |= self._wave("cutoff", "cents", "fillfo") | self._sweep("cutoff", "fileg")

    def _add_company(self, part: Part) -> None:
        """How it takes turns with other regions, and cuts them."""
        region = self._region

        def count(name: str, least: int = 0) -> int:
            return min(LARGEST_COUNT, max(least, int(region.number(name))))

        def number_of(thing: object) -> int:
            return self._numbers.setdefault(thing, len(self._numbers) + 1) if thing else 0

        group = region.number("group")
        part.fields |= {"turn": count("seq_position", 1) - 1, "turn_count": count("seq_length", 1)}
        part.fields |= {"lowest_draw": region.number("lorand"), "highest_draw": region.number("hirand", 1)}
        part.fields |= {"group": number_of(group), "cut_by": number_of(region.number("off_by"))}
        part.fields["strike_limit"] = count("note_polyphony")
        if limit := count("polyphony"):  # Without a group, it counts the regions that inherit this very opcode.
            part.fields |= {
                "pool": number_of(group or ("opcode", id(region.opcodes["polyphony"]))),
                "pool_limit": limit,
            }

    def _cut(self, sample: SampleFile, mode: str) -> Cut:
        region, stored = self._region, sample.stored[1]
        first, last = stored or (0, -1)
        first, last = int(region.number("loop_start", first)), int(region.number("loop_end", last))
        loops = mode.startswith("loop_") or (stored and not mode)
        width = min(1, max(-1, self._steady("width", 100) / 100))
        angle = np.pi / 4 * (1 + min(1, max(-1, (self._steady("pan") + self._steady("position")) / 100)))
        mixing = (
            np.array([[1 + width, 1 - width], [1 - width, 1 + width]]) * [np.cos(angle), np.sin(angle)] / np.sqrt(2)
        )
        end = int(region.number("end"))
        return Cut(
            sample,
            tuple(mixing.round(6).ravel().tolist()),
            max(0, int(self._steady("offset"))),
            end + 1 if end else None,
            (first, last + 1 if last >= 0 else None) if loops else None,
            region.choice("direction", ("forward", "reverse")) == "reverse",
        )
