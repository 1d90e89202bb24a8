"""Makes a corpus of an instrument's parts, and then says what had to change."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....bindings.regions import MOST_LAYERS, SETTINGS, regions_block
from ....engine.arrays import Floats, Integers
from ....engine.errors import AgogicError
from ....engine.music.keys import MIDDLE_C, PIANO_KEYS, key_ranges
from ....engine.progress import Progress
from ....plugins.piano.corpus import About
from ..store import CorpusWriter, Placing, Zone, writing_corpus
from .parts import SILENT_DB, Part, middle_of
from .records import Record, Records
from .takes import Take, Takes

LEVEL = SETTINGS["level_db"]
LARGEST_SHIFT_SEMITONES, MOST_FRAMES = 127, 1 << 33
FASTEST_READING_HZ = 16 * 48000
"""The sampler's largest step, at the usual rate."""
# Middle C is as loud at this velocity as on the built-in piano, unless other strikes would be far louder than that.
USUAL_VELOCITY, USUAL_DB, LOUDEST_DB = 100, -25, -15

log = logging.getLogger(__name__)


class Source(NamedTuple):
    path: Path
    credit: str
    may_start_late: bool
    """Whether its samples can be raw recordings, with silence before the attack."""
    most_frames: int = MOST_FRAMES


class Member(NamedTuple):
    part: Part
    record: Record
    pitch: float


@dataclass
class Entry:
    """A unit and its region."""

    part: Part
    record: Record
    pitch: float
    take: Take
    source: str

    @property
    def speed_hz(self) -> float:
        return self.take.stored.rate_hz * 2 ** ((middle_of(self.part.zone)[0] - self.pitch) / 12)

    @property
    def is_heard_note(self) -> bool:
        return self.part.is_note and self.part.cut is not None


def build_published(source: Source, parts: Iterable[Part], folder: Path, on_progress: Progress) -> None:
    path = source.path
    records, silent = Records(), list[Part]()
    stacks = _stacks(parts, records)
    with writing_corpus(folder, About(credit=source.credit)) as writer:
        takes = Takes(
            writer,
            source.most_frames,
            source.may_start_late,
            f'"{path}" would unfold to far more sound than it holds. It is not imported.',
        )
        entries = list[Entry]()
        for done, stack in enumerate(stacks, 1):
            entries += _entries(stack, takes, silent)
            on_progress(done / len(stacks))
        power = _power(entries, records)
        if not power.max() > 10 ** (SILENT_DB / 10):
            raise AgogicError(f'Every note of "{path}" is silent. Check its samples, and its volumes and offsets.')
        gain_db = _matching_gain_db(power)
        longest_skip_s = _write(writer, entries, records, gain_db)

    log.info("Changed the level by %+.1f dB, to match the other instruments.", gain_db)
    if longest_skip_s >= 0.0005:
        log.info("Removed up to %.0f ms of silence from the start of notes.", max(1, 1000 * longest_skip_s))
    if takes.has_removed_offset:
        log.info("Removed a DC offset from the samples that had one.")
    _tell_of_gaps(entries, records)
    if lost := list(takes.lost_loops):
        log.warning('Left out loops that do not fit their samples: %d, the first in "%s".', len(lost), lost[0])
    if silent:
        log.warning(
            "Left out regions that are silent or out of range: %d, the first at %s.", len(silent), silent[0].place
        )


def _area(zone: Zone) -> tuple[slice, slice]:
    return np.s_[zone.lowest_key : zone.highest_key + 1, zone.lowest_velocity : zone.highest_velocity + 1]


def _stacks(parts: Iterable[Part], records: Records) -> list[list[Member]]:
    """Parts that differ only in their sound and level. All are looked at before any sample is read."""
    stacks: dict[object, list[Member]] = {}
    crowds: dict[str, Floats] = {}
    for part in parts:
        crowd = crowds.setdefault("" if part.is_note else part.trigger, np.zeros((128, 128)))[_area(part.zone)]
        crowd += part.likelihood
        if crowd.max() > MOST_LAYERS + 0.5:
            raise AgogicError(f"{part.place}: over {MOST_LAYERS} regions sound at once. Give each its keys.")
        record, pitch = records.of(part)
        unlevelled = record.copy()
        unlevelled["settings"]["constant"][LEVEL] = 0
        mark = (part.zone, round(pitch, 6), part.release_decay_db_s, part.cut is None, unlevelled.tobytes())
        stacks.setdefault(mark, []).append(Member(part, record, pitch))
    # The sampler searches only the stretch of regions that has a key. A sample's regions also come together so.
    return sorted(stacks.values(), key=lambda stack: stack[0].part.zone.lowest_key + stack[0].part.zone.highest_key)


def _entries(stack: list[Member], takes: Takes, silent: list[Part]) -> Iterator[Entry]:
    part, record, pitch = max(stack, key=lambda member: _level_db(member.record))
    if part.cut is None:
        record["settings"][LEVEL] = (10 * SILENT_DB, 0)
        yield Entry(part, record, part.zone.lowest_key, takes.silence(), "")
        return
    layers = tuple(
        (member.part.cut, round(10 ** ((_level_db(member.record) - _level_db(record)) / 20), 5))
        for member in stack
        if member.part.cut
    )
    is_playable = abs(pitch - MIDDLE_C) <= LARGEST_SHIFT_SEMITONES
    made = takes.of(layers, "leaves_loop" in part.flags) if is_playable else []
    heard = {place for take in made for place in take.members}
    silent += [member.part for place, member in enumerate(stack) if place not in heard]
    for take in made:
        yield Entry(
            part, record.copy(), pitch, take, " + ".join(layers[place][0].sample.name for place in take.members)
        )


def _level_db(record: Record) -> float:
    return float(record["settings"]["constant"][LEVEL])


def _power(entries: list[Entry], records: Records) -> Floats:
    """Of a strike, by key and velocity."""
    power = np.zeros((128, 128))
    for entry in filter(lambda entry: entry.is_heard_note, entries):
        (by_key, by_velocity), (keys, velocities) = records.levels_db(entry.record), _area(entry.part.zone)
        levels_db = np.clip(by_key[keys, None] + by_velocity[velocities], 10 * SILENT_DB, -SILENT_DB)
        power[keys, velocities] += entry.part.likelihood * entry.take.greatest_loudness**2 * 10 ** (levels_db / 10)
    return power


def _matching_gain_db(power: Floats) -> float:
    heard = np.flatnonzero(power.any(axis=1))
    middle = heard[abs(heard - MIDDLE_C).argmin()]
    levels_db = 10 * np.log10(power + 1e-30)
    on_keyboard = levels_db[[middle, *PIANO_KEYS]]
    return float(min(USUAL_DB - levels_db[middle, USUAL_VELOCITY], LOUDEST_DB - on_keyboard.max()))


def _write(writer: CorpusWriter, entries: list[Entry], records: Records, gain_db: float) -> float:
    """Notes that may sound together lose the same silence, so that they stay in step. Returns the longest, in s."""
    silences_s, longest_s = np.full((128, 128), np.inf), 0.0
    for entry in filter(lambda entry: entry.is_heard_note, entries):
        shared = silences_s[_area(entry.part.zone)]
        np.minimum(shared, entry.take.silent_frames / entry.speed_hz, out=shared)
    for entry in entries:
        part, record, (stored, loop, *_) = entry.part, entry.record, entry.take
        skip_s = float(silences_s[_area(part.zone)].min()) if entry.is_heard_note else 0
        skipped, longest_s = round(skip_s * entry.speed_hz), max(longest_s, skip_s)
        if loop.frames:
            record["loop_start"], record["loop_end"] = loop.start - skipped, loop.end - skipped
            record["loop_frames"] = loop.frames
        record["settings"]["constant"][LEVEL] += gain_db + 20 * np.log10(stored.loudness)
        velocity = (part.zone.lowest_velocity + part.zone.highest_velocity) / 2
        is_noise = float(not entry.is_heard_note)
        place = Placing(entry.pitch, velocity, is_noise, part.release_decay_db_s, part.zone)
        writer.add(stored.without_first(skipped), place, entry.source)
    writer.regions = regions_block(np.array([entry.record for entry in entries]), records.curves)
    return longest_s


def _keys_out_of_reach(entries: list[Entry], records: Records, mapped: Integers) -> list[int]:
    """Those that would have to read all their samples faster than the sampler can."""
    keys = np.array(PIANO_KEYS)
    stand_ins = mapped[::-1][abs(keys[:, None] - mapped[::-1]).argmin(axis=1)]
    is_heard, is_reached = np.zeros((2, len(keys)), bool)
    for entry in filter(lambda entry: entry.is_heard_note, entries):
        is_own = (entry.part.zone.lowest_key <= stand_ins) & (stand_ins <= entry.part.zone.highest_key)
        semitones = keys - entry.pitch + records.by_key(entry.record, "tune_cents")[stand_ins] / 100
        is_heard |= is_own
        is_reached |= is_own & (semitones <= 12 * np.log2(FASTEST_READING_HZ / entry.take.stored.rate_hz))
    return keys[is_heard & ~is_reached].tolist()


def _tell_of_gaps(entries: list[Entry], records: Records) -> None:
    is_mapped = np.zeros((128, 128), bool)
    for entry in entries:
        is_mapped[_area(entry.part.zone)] |= entry.part.is_note
    if far := _keys_out_of_reach(entries, records, np.flatnonzero(is_mapped.any(axis=1))):
        log.warning("These keys are silent, being over four octaves above their samples: %s.", key_ranges(far))
    if unmapped := [key for key in PIANO_KEYS if not is_mapped[key].any() and key not in far]:
        log.info("Filled the keys that have no region from the nearest that has: %s.", key_ranges(unmapped))
    if gapped := [key for key in PIANO_KEYS if is_mapped[key].any() and not is_mapped[key, 1:].all()]:
        softest, loudest = 1 + np.flatnonzero(~is_mapped[gapped, 1:].all(axis=0))[[0, -1]]
        log.warning(
            "On %s, velocities between %d and %d lack a region, and are silent.", key_ranges(gapped), softest, loudest
        )
