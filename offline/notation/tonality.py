"""The key signature of each bar, and the spelling of each note."""

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.dsp.viterbi import viterbi
from ...engine.music.signatures import KeySignature
from .heads import Head

# How often each degree is in use in a major and in a minor key, after Temperley's count of the Kostka-Payne corpus.
PROFILES = np.array([
    [0.748, 0.060, 0.488, 0.082, 0.670, 0.460, 0.096, 0.715, 0.104, 0.366, 0.057, 0.400],
    [0.712, 0.084, 0.474, 0.618, 0.049, 0.460, 0.105, 0.747, 0.404, 0.067, 0.133, 0.330],
])  # fmt: skip
KEYS = [KeySignature(fifths, is_minor) for is_minor in (False, True) for fifths in range(-6, 6)]
FIFTHS = np.array([key.fifths for key in KEYS])
LOG_CHANCES = np.log(
    [np.roll(PROFILES[int(key.is_minor)] / PROFILES[int(key.is_minor)].sum(), key.tonic) for key in KEYS]
)
BAR_WEIGHT, PASSING_CHANGE = 6, 4.0
# A signature changes only for a far key that lasts. A near one is left to accidentals, as composers do.
SIGNATURE_CHANGE, NEAREST_CHANGE, NEAR_KEY_COST = 16.0, 3, 0.1
OPENING_WEIGHT, ENDING_BONUS = 3, 1.5
FAR_MORE = 0.1
MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)
APART = abs((FIFTHS[:, None] - FIFTHS + 6) % 12 - 6)


def accidental_share(keys: Integers, fifths: int) -> float:
    return float(1 - np.isin((keys - 7 * fifths) % 12, MAJOR_SCALE).mean())


def better_key(keys: Integers, given: KeySignature) -> KeySignature | None:
    """One that would need far fewer accidentals."""
    if not len(keys):
        return None
    heard = KEYS[int((LOG_CHANCES @ np.bincount(keys % 12, minlength=12)).argmax())]
    return heard if accidental_share(keys, given.fifths) > accidental_share(keys, heard.fifths) + FAR_MORE else None


def _evidence(keys: Integers, bar_numbers: Integers, bar_count: int) -> Floats:
    counts = np.sqrt(np.bincount(12 * bar_numbers + keys % 12, minlength=12 * bar_count).reshape(-1, 12))
    return BAR_WEIGHT * (counts / np.maximum(3, counts.sum(axis=1, keepdims=True))) @ LOG_CHANCES.T


def found_signatures(keys: Integers, bar_numbers: Integers, bar_count: int) -> list[KeySignature]:
    """For each bar. The notes are in order of time."""
    evidence = _evidence(keys, bar_numbers, bar_count)
    # Each signature may stand for any key near it, at a price.
    allowed = (evidence[:, None] - NEAR_KEY_COST * APART - 9 * (APART > 1)).max(axis=2)
    path = viterbi(allowed, -np.where(APART >= NEAREST_CHANGE, SIGNATURE_CHANGE, 1e9) * (1 - np.eye(len(KEYS))))
    signatures = list[KeySignature]()
    for run in np.split(np.arange(bar_count), np.flatnonzero(np.diff(path)) + 1):
        bars = evidence[run]
        scores = (bars.mean(axis=0) + bars[:4].mean(axis=0) / 2 + bars[-4:].mean(axis=0) / 4) * OPENING_WEIGHT
        if run[-1] >= bar_numbers[-1] >= run[0]:
            last_bass = keys[bar_numbers == bar_numbers[-1]].min()
            scores += ENDING_BONUS * np.array([key.tonic == last_bass % 12 for key in KEYS])
        key = KEYS[int(scores.argmax())]
        if key.fifths == -6 and (signatures[-1].fifths > 0 if signatures else not key.is_minor):
            key = key._replace(fifths=6)
        signatures += [key] * len(run)
    return signatures


def spell(heads: list[Head], bar_numbers: Integers, signatures: list[KeySignature]) -> None:
    """As near as may be to the key of the moment. A chromatic note leans towards the note that it leads to."""
    keys = np.array([head.key for head in heads])
    evidence = _evidence(keys, bar_numbers, len(signatures))
    passing = viterbi(evidence, -(PASSING_CHANGE + 0.5 * APART) * (1 - np.eye(len(KEYS))))
    for number, (head, bar) in enumerate(zip(heads, bar_numbers.tolist(), strict=True)):
        written, key = signatures[bar], KEYS[passing[bar]]
        # The signature's own notes run from one fifth below it to five above.
        own = written.fifths - 1 + (7 * head.key - written.fifths + 1) % 12
        fifths = written.fifths + (key.fifths - written.fifths + 6) % 12 - 6
        centre = fifths + (3.9 if key.is_minor else 2.4)
        if (7 * head.key - fifths + 1) % 12 > 6:
            later = (each.key - head.key for each in heads[number + 1 : number + 9] if each.start > head.start)
            step = next((step for step in later if abs(step) <= 2), 0)
            centre += 2 * step * (abs(step) == 1)
        nearest = round(centre - 5.5) + (7 * head.key - round(centre - 5.5)) % 12
        is_own = own <= written.fifths + 5 and abs(fifths - written.fifths) <= 1 and not key.is_minor
        head.spelling = own if is_own else nearest - 12 * (nearest > 15) + 12 * (nearest < -11)
        head.spelling *= head.key > 12  # B sharp would be in an octave that MusicXML lacks.
