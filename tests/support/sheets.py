"""Takes as a sequencer saves them, and a reader for the scores that are made of them."""

from collections import Counter
from typing import NamedTuple
from xml.etree import ElementTree

import mido
import numpy as np

QUARTER = 480
TYPES = {
    name: 8 / 2**n
    for n, name in enumerate(["breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th"])
}


class Printed(NamedTuple):
    """In quarters from the first bar line, with its ties joined. A grace note has no length."""

    start: float
    length: float
    key: int
    staff: int
    voice: int
    name: str
    signs: tuple


class Sheet(NamedTuple):
    notes: list
    metres: list
    bars: int
    root: ElementTree.Element

    def texts(self, path):
        return [each.text for each in self.root.iterfind(f".//{path}")]

    @property
    def keys(self):
        return Counter(note.key for note in self.notes)


def write_sequence(path, parts, bpm=None, metre=None, key=None):
    """`parts` has rows of start and length in quarters, key and perhaps velocity, by the name of a track.

    What is None is not stated. The track `Drums` is on channel 10.
    """
    stated = [mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(bpm))] if bpm else []
    stated += [mido.MetaMessage("time_signature", numerator=metre[0], denominator=metre[1])] if metre else []
    stated += [mido.MetaMessage("key_signature", key=key)] if key else []
    file = mido.MidiFile(tracks=[mido.MidiTrack(stated)], ticks_per_beat=QUARTER)
    for number, (name, rows) in enumerate(parts.items()):
        events = [(row[0], int(row[2]), int([*row[3:], 80][0])) for row in rows]
        events += [(row[0] + row[1], int(row[2]), 0) for row in rows]
        events = sorted((round(QUARTER * at), velocity, key) for at, key, velocity in events)
        waits, channel = np.diff([tick for tick, _, _ in events], prepend=0).tolist(), 9 if name == "Drums" else number
        file.add_track(name).extend(
            mido.Message("note_on", channel=channel, note=key, velocity=velocity, time=wait)
            for (_, velocity, key), wait in zip(events, waits, strict=True)
        )
    file.save(path)
    return path


def waltz(bars=12, transposed=0):
    """A pickup on the third beat, and a tune over a bass and two chords. The hands, in quarters."""
    right, left = [(2, 1, 67)], []
    harmonies = [
        (48, 52, 55, (72, 76, 79)),
        (43, 53, 55, (77, 74, 71)),
        (43, 53, 55, (74, 71, 67)),
        (48, 52, 55, (72,)),
    ]
    for bar in range(1, bars + 1):
        bass, third, fifth, tune = harmonies[(bar - 1) % 4]
        right += [(3 * bar + beat, 3 / len(tune), key) for beat, key in enumerate(tune)]
        left += [(3 * bar, 0.9, bass)] + [(3 * bar + beat, 0.9, key) for beat in (1, 2) for key in (third, fifth)]
    return [[(start, length, key + transposed) for start, length, key in hand] for hand in (right, left)]


def freely(rows, bpm, rubato=0.06, seed=0):
    """From rows in quarters to a take: a swaying tempo, uneven fingers and a little touch."""
    random, rows = np.random.default_rng(seed), np.array([row[:3] for row in rows], float)
    beats = np.arange(rows[:, 0].max() + 9)
    clock_s = 0.7 + np.append(0, np.cumsum(60 / bpm * np.exp(rubato * np.sin(beats[1:] / 3))))
    starts_s, ends_s = np.interp([rows[:, 0], rows[:, 0] + 0.95 * rows[:, 1]], beats, clock_s)
    velocities = 60 + 0.4 * (rows[:, 2] - 60) + random.normal(0, 3, len(rows))
    take = np.column_stack([starts_s + random.normal(0, 0.005, len(rows)), ends_s - starts_s, rows[:, 2], velocities])
    return take[np.argsort(take[:, 0])]


def _pitch(note):
    step, alter, octave = (note.findtext(f"pitch/{name}") for name in ("step", "alter", "octave"))
    assert 0 <= int(octave) <= 9
    return "C D EF G A B".index(step) + int(alter) + 12 * int(octave) + 12, step + "#" * int(alter) + "b" * -int(alter)


def _check_looks(note, ticks):
    if note.find("type") is not None:
        actual, normal = (int(note.findtext(f"time-modification/{name}-notes", "1")) for name in ("actual", "normal"))
        assert ticks * actual == QUARTER * TYPES[note.findtext("type")] * (1 + 0.5 * len(note.findall("dot"))) * normal


def read_sheet(path):
    """Checks that each voice fills each bar with notes as long as they look, and that ties and tuplets close."""
    root, metres, notes, tied, bar_start = ElementTree.parse(path).getroot(), [], [], {}, 0
    for measure in root.iter("measure"):
        metres += [(int(each.findtext("beats")), int(each.findtext("beat-type"))) for each in measure.iter("time")]
        length, filled = 4 * QUARTER * metres[-1][0] // metres[-1][1], Counter()
        for note in measure.iter("note"):
            filled[note.findtext("voice")] += int(note.findtext("duration", "0")) * (note.find("chord") is None)
        assert filled.keys() >= {"1", "5"} and len(set(filled.values())) == 1
        assert filled["1"] == length or (measure.get("implicit") and not bar_start and filled["1"] < length)
        at = start = bar_start + length - filled["1"]
        for element in measure:
            ticks = int(element.findtext("duration", "0"))
            if element.find("chord") is None:
                start, at = at, at + (-ticks if element.tag == "backup" else ticks)
            if element.tag == "note" and ticks:
                _check_looks(element, ticks)
            if element.find("pitch") is not None:
                (key, name), staff, voice = _pitch(element), *(int(element.findtext(tag)) for tag in ("staff", "voice"))
                if element.find("tie[@type='stop']") is not None:
                    index = tied.pop((key, voice, start))
                    notes[index] = notes[index]._replace(length=notes[index].length + ticks / QUARTER)
                else:
                    signs, index = tuple(each.tag for each in element.iterfind("notations//*")), len(notes)
                    notes.append(Printed(start / QUARTER, ticks / QUARTER, key, staff, voice, name, signs))
                if element.find("tie[@type='start']") is not None:
                    tied[key, voice, start + ticks] = index
        assert len(measure.findall(".//tuplet[@type='start']")) == len(measure.findall(".//tuplet[@type='stop']"))
        bar_start += length
    assert not tied
    return Sheet(sorted(notes), metres, len(root.findall(".//measure")), root)
