"""The regions of an SFZ, as they stand when no controller or key switch has been touched."""

import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ....engine.arrays import Floats
from ....engine.errors import AgogicError
from ..store import Zone
from .parser import Item

LEVELS = ("global", "master", "group", "region")
MOST_REGIONS = 100_000
ALIASES = {"loopmode": "loop_mode", "loopstart": "loop_start", "loopend": "loop_end", "filtype": "fil_type"}
ALIASES |= {"pitch": "tune", "gain": "volume"}
MODULATION = re.compile(r"(\w+?)_?(?:on)?(curve|smooth|step)?cc(\d{1,4})")
CONDITION = re.compile(r"(on_|start_|xfin_|xfout_)?(lo|hi)(hd)?cc(\d{1,4})")
NUMBER = re.compile(r"[-+]?(?:\d{1,12}\.?\d*|\.\d+)(?:[eE]-\d{1,2})?")
NOTE_NAME = re.compile(r"([a-g])([#♯b♭]?)(-?\d)\b")
SEMITONES = dict(zip("cdefgab", (0, 2, 4, 5, 7, 9, 11), strict=True))
AT_ZERO = ("prog", "bend", "chanaft", "polyaft")
# They name things, and change no sound.
LABELS = re.compile(r"label_.*|.*_label|hint_.*|image.*|sw_(lo|hi)key")
RESTING_CONTROLLERS = {7: 100 / 127, 10: 0.5, 11: 1.0, 135: 0.5}
VELOCITY_CONTROLLER, KEY_CONTROLLER = 131, 133
# The draw that decides between random regions.
RANDOM_DRAW = 0.01

log = logging.getLogger(__name__)


@dataclass
class Controls:
    """What `<control>` and `<curve>` set, and a record of which opcodes have been put to use."""

    controllers: dict[int, float] = field(default_factory=RESTING_CONTROLLERS.copy)
    curves: dict[int, dict[int, float]] = field(default_factory=dict)
    switch: int | None = None
    unused: set[str] = field(default_factory=set)
    misspelt: set[Item] = field(default_factory=set)

    def curved(self, at: float, curve: int) -> float:
        if curve in self.curves:
            steps, values = zip(*sorted(({0: 0.0, 127: 1.0} | self.curves[curve]).items()), strict=True)
            return float(np.interp(127 * at, steps, values))
        return {1: 2 * at - 1, 2: 1 - at, 3: 1 - 2 * at, 4: at**2, 5: at**0.5, 6: (1 - at) ** 0.5}.get(curve, at)


@dataclass(eq=False)
class Region:
    opcodes: dict[str, Item]
    controls: Controls
    place: str
    folder: str = ""
    key_offset: int = 0
    struck: tuple[int, int] = (60, 127)
    """The key and velocity that it is asked about, which also count as controllers."""

    def position(self, controller: int) -> float:
        own = {KEY_CONTROLLER: self.struck[0] / 127, VELOCITY_CONTROLLER: self.struck[1] / 127}
        return own.get(controller, self.controls.controllers.get(controller, 0))

    def numbered(self, prefix: str) -> list[int]:
        return [
            int(name[len(prefix) :])
            for name in self.opcodes
            if name.startswith(prefix) and name[len(prefix) :].isdecimal()
        ]

    def velocity_curve(self, velocities: Floats) -> Floats:
        points = {step: self.number(f"amp_velcurve_{step}") for step in self.numbered("amp_velcurve_")}
        if not points:
            return (velocities / 127) ** 2
        steps, gains = zip(*sorted(({0: 0.0, 127: 1.0} | points).items()), strict=True)
        return np.interp(velocities, steps, gains)

    def text(self, name: str, default: str = "") -> str:
        self.controls.unused.discard(name)
        return (self.opcodes[name].value or default) if name in self.opcodes else default

    def number(self, name: str, default: float = 0) -> float:
        if not (text := self.text(name)):
            return default
        item = self.opcodes[name]
        if not (match := NUMBER.match(text)):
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

    def modulations(self, name: str) -> list[float]:
        """What each controller adds to an opcode from where it rests."""
        return [
            self.number(f"{name}_cc{number}")
            * self.controls.curved(self.position(number), int(self.number(f"{name}_curvecc{number}")))
            for number in self.numbered(f"{name}_cc")
        ]

    def setting(self, name: str, default: float = 0) -> float:
        return self.number(name, default) + sum(self.modulations(name))

    @property
    def is_release(self) -> bool:
        return self.text("trigger").lower().startswith("release")

    @property
    def zone(self) -> Zone:
        """Crossfaded layers meet half way, since one unit plays at a time."""

        def span(name: str, lowest: int) -> tuple[int, int]:
            def read(opcode: str, default: int) -> int:
                return self.key(opcode, default) if name == "key" else int(self.number(opcode, default))

            fade_in = (read(f"xfin_lo{name}", 0) + read(f"xfin_hi{name}", 0)) // 2
            fade_out = (read(f"xfout_lo{name}", 127) + read(f"xfout_hi{name}", 127)) // 2
            low, high = read(f"lo{name}", lowest), read(f"hi{name}", 127)
            return max(low, lowest, fade_in + 1 if fade_in else 0), min(high, 127, fade_out)

        softest, loudest = span("vel", 1)
        gains = self.velocity_curve(np.arange(128.0))  # Some authors fade a layer out with this.
        return Zone(
            *span("key", 0), softest, min(loudest, int(np.flatnonzero(gains >= min(gains.max(), gains.max() / 2))[-1]))
        )

    @property
    def switches(self) -> range | None:
        if "sw_last" in self.opcodes:
            return range(self.key("sw_last", 0), self.key("sw_last", 0) + 1)
        return range(self.key("sw_lolast", 0), self.key("sw_hilast", 127) + 1) if "sw_lolast" in self.opcodes else None

    def is_played(self) -> bool:
        """Of alternatives that take turns or are drawn at random, the first is."""
        zone, switches = self.zone, self.switches
        return (
            self.text("sample") not in ("", "*silence")
            and self.text("trigger").lower() != "legato"
            and self.number("end") >= 0
            and self.number("seq_position", 1) <= 1 <= self.number("seq_length", 1) + 1
            and self.number("lorand") <= RANDOM_DRAW < self.number("hirand", 1)
            and all(self.number(f"lo{name}", -1) <= 0 <= self.number(f"hi{name}") for name in AT_ZERO)
            and not self.text("sw_down") + self.text("sw_previous")
            and (switches is None or self.controls.switch in switches)
            and zone.lowest_key <= zone.highest_key
            and zone.lowest_velocity <= zone.highest_velocity
            and all(map(self._allows, filter(None, map(CONDITION.fullmatch, self.opcodes))))
            and self.controller_gain() > 0
        )

    def controller_gain(self) -> float:
        gain = float(np.prod([share / 100 for share in self.modulations("amplitude")]))
        for kind, number in {(match[1], match[4]) for match in map(CONDITION.fullmatch, self.opcodes) if match}:
            if kind in ("xfin_", "xfout_"):
                edge = 0 if kind == "xfin_" else 127
                low, high = (self.number(f"{kind}{side}cc{number}", edge) for side in ("lo", "hi"))
                at = 127 * self.position(int(number))
                inside = (at - low, high - at)[kind == "xfout_"]
                gain *= min(1, max(0, inside / (high - low))) ** 0.5 if high > low else float(inside >= 0)
        return gain

    def _allows(self, condition: re.Match[str]) -> bool:
        kind, side, is_fine, controller = condition.groups()
        if kind in ("on_", "start_"):  # A controller starts this region, as with the noise of a pedal.
            return False
        at, bound = self.position(int(controller)), self.number(condition[0])
        at = at if is_fine else round(127 * at)
        return bool(kind) or (at >= bound if side == "lo" else at <= bound)


def played_regions(items: Iterable[Item]) -> tuple[list[Region], Controls]:
    controls, regions = Controls(), list[Region]()
    inherited: dict[str, dict[str, Item]] = {level: {} for level in LEVELS[:-1]}
    control = Region({}, controls, "")
    others: list[tuple[str, Region]] = []
    opcodes: dict[str, Item] = {}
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
    # Without a default a player is silent until a switch is pressed; the first is what the user wants.
    defaults = [region.key("sw_default", 0) for region in regions if region.text("sw_default")]
    controls.switch = next(iter(defaults or [region.switches[0] for region in regions if region.switches]), None)

    played = [region for region in regions if region.is_played()]
    names = {name for region in played for name in region.opcodes if not LABELS.fullmatch(name)}
    controls.unused = (names - {"sw_default"}) | {f"<{header}>" for header, _ in others if header != "curve"}
    return [region for region in played if region.is_played()], controls  # Asking again marks the conditions as used.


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
