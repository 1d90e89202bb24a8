"""The regions of an SFZ with the opcodes that they inherit, and the values of those."""

import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ....engine.errors import AgogicError
from ..published.parts import Probe, Values
from .parser import Item

LEVELS = ("global", "master", "group", "region")
MOST_REGIONS = 100_000
ALIASES = {"loopmode": "loop_mode", "loopstart": "loop_start", "loopend": "loop_end", "filtype": "fil_type"}
ALIASES |= {"pitch": "tune", "gain": "volume", "offby": "off_by", "polyphony_group": "group", "cutoff1": "cutoff"}
ALIASES |= {"resonance1": "resonance", "fil1_type": "fil_type", "offmode": "off_mode"}
MODULATION = re.compile(r"(\w+?)_?(?:on)?(curve|smooth|step)?cc(\d{1,4})")
CONDITION = re.compile(r"(on_|start_|xfin_|xfout_)?(lo|hi)(hd)?cc(\d{1,4})")
NUMBER = re.compile(r"[-+]?(?:\d{1,12}\.?\d*|\.\d+)(?:[eE]-\d{1,2})?")
NOTE_NAME = re.compile(r"([a-g])([#♯b♭]?)(-?\d)\b")
SEMITONES = dict(zip("cdefgab", (0, 2, 4, 5, 7, 9, 11), strict=True))
# They name things, and change no sound.
LABELS = re.compile(r"label_.*|.*_label|hint_.*|image.*|sw_(lo|hi)key")
SUSTAIN_CONTROLLER, VELOCITY_CONTROLLER, KEY_CONTROLLER = 64, 131, 133
LEVEL_CONTROLLERS = (7, 11, 132)
"""The sampler itself lets these change the level."""
# 132 is the velocity of a release, and 135 a random number.
RESTING_CONTROLLERS = {7: 100 / 127, 10: 0.5, 11: 1.0, 132: 0.5, 135: 0.5}

log = logging.getLogger(__name__)


@dataclass
class Controls:
    """What `<control>` and `<curve>` set, and a record of what has been put to use."""

    controllers: dict[int, float] = field(default_factory=RESTING_CONTROLLERS.copy)
    curves: dict[int, dict[int, float]] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)
    ignored: set[str] = field(default_factory=set)
    """Beside the opcodes that were never used."""
    fixed: set[int] = field(default_factory=set)
    reads_pedal_at_strike: bool = False
    misspelt: set[Item] = field(default_factory=set)

    def resting(self, controller: int) -> float:
        self.fixed.add(controller)
        return self.controllers.get(controller, 0)

    def curved(self, at: Values, curve: int) -> Values:
        if curve in self.curves:
            return through(self.curves[curve], 127 * at)
        return {1: 2 * at - 1, 2: 1 - at, 3: 1 - 2 * at, 4: at**2, 5: at**0.5, 6: (1 - at) ** 0.5}.get(curve, at)


def through(points: dict[int, float], steps: Values) -> Values:
    """A curve, which goes from 0 at step 0 to 1 at 127 unless its points say otherwise."""
    known, values = zip(*sorted(({0: 0.0, 127: 1.0} | points).items()), strict=True)
    return np.interp(steps, known, values)


@dataclass(eq=False)
class Region:
    opcodes: dict[str, Item]
    controls: Controls
    place: str
    folder: str = ""
    key_offset: int = 0

    def numbered(self, prefix: str) -> list[int]:
        return [
            int(name[len(prefix) :])
            for name in self.opcodes
            if name.startswith(prefix) and name[len(prefix) :].isdecimal()
        ]

    def text(self, name: str, default: str = "") -> str:
        self.controls.used.add(name)
        return (self.opcodes[name].value or default) if name in self.opcodes else default

    def choice(self, name: str, known: Iterable[str]) -> str:
        """The first that is known is the default."""
        known, text = list(known), self.text(name).lower()
        if text and text not in known:
            self.controls.ignored.add(f"{name}={text}")
        return text if text in known else known[0]

    def number(self, name: str, default: float = 0) -> float:
        if not (text := self.text(name)):
            return default
        item = self.opcodes[name]
        if not (match := NUMBER.match(text)) or abs(float(match[0])) > 1e12:
            raise AgogicError(f'{item.place}: {item.name} is "{text}", which is not a number. Correct it.')
        if match[0] != text and item not in self.controls.misspelt:
            self.controls.misspelt.add(item)
            log.warning('%s: %s is "%s", which is read as %s.', item.place, item.name, text, match[0])
        return float(match[0])

    def key(self, name: str, default: int) -> int:
        if match := NOTE_NAME.match(self.text(name).lower()):
            letter, accidental, octave = match.groups()
            shift = -1 if accidental in ("b", "♭") else len(accidental)
            return 12 * (int(octave) + 1) + SEMITONES[letter] + shift + self.key_offset
        number = int(self.number(name, default))
        return number + self.key_offset if number >= 0 and (self.text(name) or name.endswith("center")) else number

    def position(self, controller: int, probe: Probe, is_level: bool = False) -> Values:
        if is_level and controller in LEVEL_CONTROLLERS:
            return self.controls.controllers[controller]
        self.controls.reads_pedal_at_strike |= controller == SUSTAIN_CONTROLLER
        followed = {KEY_CONTROLLER: probe.key, VELOCITY_CONTROLLER: probe.velocity, SUSTAIN_CONTROLLER: probe.sustain}
        return followed[controller] / 127 if controller in followed else self.controls.resting(controller)

    def modulations(self, name: str, probe: Probe) -> list[Values]:
        """What each controller adds to an opcode."""
        return [
            self.number(f"{name}_cc{number}")
            * self.controls.curved(
                self.position(number, probe, name in ("amplitude", "volume")),
                int(self.number(f"{name}_curvecc{number}")),
            )
            for number in self.numbered(f"{name}_cc")
        ]

    def conditions(self, kinds: tuple[str | None, ...]) -> dict[int, tuple[float, float]]:
        """The range, from 0 to 127, that opcodes such as `locc64` give each controller."""
        ranges: dict[int, list[float]] = {}
        for match in filter(None, map(CONDITION.fullmatch, self.opcodes)):
            if match[1] in kinds:
                plain = {"xfin_": [0.0, 0.0], "xfout_": [127.0, 127.0]}.get(match[1], [0.0, 127.0])
                bound = self.number(match[0]) * (127 if match[3] else 1)
                ranges.setdefault(int(match[4]), plain)[match[2] == "hi"] = bound
        return {controller: (low, high) for controller, (low, high) in ranges.items()}


def read_regions(items: Iterable[Item]) -> tuple[list[Region], Controls]:
    controls, regions = Controls(), list[Region]()
    inherited: dict[str, dict[str, Item]] = {level: {} for level in LEVELS[:-1]}
    control = Region({}, controls, "")
    others: list[tuple[str, Region]] = []
    opcodes: dict[str, Item] = {}
    others.append(("", Region(opcodes, controls, "")))
    for item in items:
        if item.value is not None:
            opcodes |= dict.fromkeys(_canonical_names(item.name), item)
        elif item.name == "region":
            opcodes = inherited["global"] | inherited["master"] | inherited["group"]
            offset = int(control.number("note_offset") + 12 * control.number("octave_offset"))
            regions.append(Region(opcodes, controls, item.place, control.text("default_path"), offset))
            if len(regions) > MOST_REGIONS:
                raise AgogicError(f"{item.place}: there are more than {MOST_REGIONS} regions, which is the limit.")
        elif item.name in inherited:
            inherited |= {level: {} for level in LEVELS[LEVELS.index(item.name) : -1]}
            opcodes = inherited[item.name]
        elif item.name == "control":
            opcodes = control.opcodes
        else:
            others.append((item.name, Region(opcodes := {}, controls, item.place)))

    for name in control.opcodes:
        if match := re.fullmatch(r"set_(hd|real)?cc(\d{1,4})", name):
            controls.controllers[int(match[2])] = min(1, max(0, control.number(name) / (1 if match[1] else 127)))
    for header, other in others:
        if header == "curve":
            points = {int(name[1:]): other.number(name) for name in other.opcodes if re.fullmatch(r"v\d{1,3}", name)}
            controls.curves[int(other.number("curve_index", len(controls.curves) + 7))] = points
        elif header or other.opcodes:
            controls.ignored.add(f"<{header}>" if header else "opcodes before the first header")
    if controls.controllers.get(SUSTAIN_CONTROLLER):
        controls.ignored.add(f"set_cc{SUSTAIN_CONTROLLER}")
    controls.ignored |= unused_opcodes([control])
    return regions, controls


def unused_opcodes(regions: list[Region]) -> set[str]:
    names = {name for region in regions for name in region.opcodes if name not in region.controls.used}
    return {re.sub(r"(?<=cc|e_)\d+$", "N", name) for name in names if not LABELS.fullmatch(name)}


def _canonical_names(name: str) -> tuple[str, ...]:
    if name.startswith("amp_velcurve_") and name[13:].isdecimal():
        return (f"amp_velcurve_{int(name[13:17])}",)
    if name == "key":
        return "lokey", "hikey", "pitch_keycenter"
    if (
        (match := MODULATION.fullmatch(name))
        and not CONDITION.fullmatch(name)
        and not name.startswith(("set_", "label"))
    ):
        return (f"{ALIASES.get(match[1], match[1])}_{match[2] or ''}cc{int(match[3])}",)
    return (ALIASES.get(name, name),)
