"""A score as it is written. Ticks count from the start of the bar until the repeats are unfolded."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from ...engine.files.midi import DIVISION

QUARTER = DIVISION
"""In ticks."""
MOST_NOTES = 200_000
"""As played, with repeats and ornaments."""
NOTE_QUARTERS = {
    "maxima": 32,
    "long": 16,
    "breve": 8,
    "whole": 4,
    "half": 2,
    "quarter": 1,
    "eighth": 0.5,
    "32nd": 0.125,
}
NOTE_QUARTERS |= {f"{parts}th": 4 / parts for parts in (16, 64, 128, 256, 512, 1024)}


class Kind(Enum):
    """Of a sign. Signs on one tick take effect in this order."""

    RETURN = auto()
    """The music goes back. The value is the tick at which it was here first."""
    LINE_END = auto()
    LEVEL = auto()
    LEVEL_STEP = auto()
    STRESS = auto()
    SWELL = auto()
    """The value is 1 for louder and -1 for softer."""
    TOUCH = auto()
    """The value is a shortness, or 0 for legato."""
    A_TEMPO = auto()
    FIRST_TEMPO = auto()
    TEMPO_STEP = auto()
    """The value is a factor."""
    TEMPO_WORD = auto()
    """The value is in beats a minute."""
    METRONOME = auto()
    """The value is in quarters a minute."""
    DRIFT = auto()
    """The value is the log of how much slower the music becomes."""
    HOLD_BACK = auto()
    """As a drift, but at once."""
    PLAYBACK_TEMPO = auto()
    """As a metronome mark, but not printed."""
    BREATH = auto()
    """The value is in seconds, which are added just before the tick."""
    FERMATA = auto()
    """At the end of its note or rest. The value is the length of that in ticks."""
    SUSTAIN = auto()
    """The value is 1 for down or a change, and 0 for up."""
    SOSTENUTO = auto()
    SOFT = auto()


class Sign(NamedTuple):
    kind: Kind
    value: float = 0
    tick: int = 0
    part: int = 0
    staff: int = 1
    line: str = ""
    """Names the hairpin or dashes that it begins or ends."""


class Grace(NamedTuple):
    place: int
    """Rises through a run of grace notes, and is shared by a chord."""
    value_ticks: int
    may_lean: bool
    """Whether it can be an appoggiatura."""
    stolen_share: float
    """Of the next note, if the score says."""


class Ornament(NamedTuple):
    name: str
    upper: int = 2
    """The neighbour's distance in semitones."""
    lower: int = -1
    begins_above: bool = False
    delay_ticks: int = 0
    """If it stands on a later note of a tie."""


class Tremolo(NamedTuple):
    step_ticks: float
    side: str
    """`single`, or `start` and `stop` for two chords that alternate."""


@dataclass(slots=True)
class Note:
    tick: int
    length_ticks: int
    key: int
    part: int
    staff: int
    voice: str
    is_drum: bool = False
    is_hidden: bool = False
    is_cue: bool = False
    velocity: float | None = None
    """If the file sets it for this note. 0 is silent."""
    starts_tie: bool = False
    stops_tie: bool = False
    accent: float = 0
    shortness: float = 0
    is_tenuto: bool = False
    is_slurred: bool = False
    ends_slur: bool = False
    has_fermata: bool = False
    takes_breath: bool = False
    roll: tuple[str, bool] | None = None
    """The number of its arpeggio sign, and whether that points down."""
    grace: Grace | None = None
    ornament: Ornament | None = None
    tremolo: Tremolo | None = None
    dynamic: float = 0

    @property
    def end_tick(self) -> int:
        return self.tick + self.length_ticks


@dataclass
class Route:
    """What a bar says about the order of playing. Signs and jumps have names, which are empty if there are none."""

    opens_repeat: bool = False
    repeat_times: int = 0
    repeats_after_jump: bool = False
    ending: frozenset[int] | None = None
    """The numbers of the ending that begins here."""
    closes_ending: bool = False
    segno: str | None = None
    coda: str | None = None
    to_coda: str | None = None
    dal_segno: str | None = None
    da_capo: bool = False
    is_fine: bool = False
    sign_is_late: bool = False
    """Whether its segno or coda sign stands at the end of the bar."""


@dataclass
class Bar:
    """Of all parts."""

    number: str
    length_ticks: int = 0
    last_printed_tick: int = 0
    printed_ticks: int = 0
    """Where the last visible note or rest begins, and how far they reach."""
    metre: tuple[int, int] | None = None
    key: tuple[int, bool] | None = None
    """Sharps at concert pitch, and whether it is minor."""
    notes: list[Note] = field(default_factory=list)
    signs: list[Sign] = field(default_factory=list)
    route: Route = field(default_factory=Route)


class Part(NamedTuple):
    name: str
    program: int
    is_drums: bool
    drum_keys: dict[str, int]
    """By the id of the instrument."""


class Piece(NamedTuple):
    """In the order of playing."""

    bars: list[tuple[int, Bar]]
    """Each with its first tick."""
    notes: list[Note]
    signs: list[Sign]
    end_tick: int


def metre_ticks(metre: tuple[int, int]) -> int:
    return round(4 * QUARTER * metre[0] / metre[1])


def beat_quarters(metre: tuple[int, int]) -> float:
    upper, lower = metre
    return 4 / lower * (3 if upper % 3 == 0 and upper > 3 else 1)
