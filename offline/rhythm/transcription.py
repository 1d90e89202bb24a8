"""A take's beats and bars, and a written place for every note: by its file's grid if it keeps to that, or by ear."""

from collections.abc import Iterator
from itertools import groupby
from statistics import mode
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Flags, Floats
from ...engine.files.midi import MidiFile
from ...engine.music.metres import Grid, Metre, signature
from ...engine.music.notes import Notes
from ..tempo.bar_decoding import without_bars
from .accents import Accents, accents_of, hints
from .beats import Chords, beats_of_s, chord_positions, chords_of, spread_times_s
from .by_file import HeardOnGrid, confirms, suits, with_files_hints
from .doubts import against_metre, against_range, second_reading
from .file_grid import FileGrid, file_grid
from .models import Placement, by_ngram, by_vocabulary
from .reading import Hints, heard_at_its_level, read

NO_HINTS = Hints()


class Transcription(NamedTuple):
    grid: Grid
    signatures: list[Metre]
    """For each beat."""
    positions: Floats
    """Of each note, in beats from the grid's first."""
    is_placed: Flags
    """Whether the rhythm has a place for each note. Ornaments have none, and are put near where they were played."""
    is_exact: bool = False
    """The notes were entered, and not played."""
    keeps_beats: bool = False
    keeps_bars: bool = False
    """Whether they are the file's own."""
    second_reading: tuple[float, Metre] | None = None
    """If one is nearly as likely: how much faster its beat is, and its metre."""
    doubts: tuple[str, ...] = ()
    """Where a hint or the file goes against the playing."""

    def of_notes(self, chosen: Flags) -> "Transcription":
        return self._replace(positions=self.positions[chosen], is_placed=self.is_placed[chosen])


def _barred(beats_s: Floats, signatures: list[Metre], first: int) -> tuple[Grid, list[Metre]]:
    """The signatures begin with a whole bar, so many beats before the first beat."""
    positions = [number % metre.beats + 1 for metre, run in groupby(signatures) for number, _ in enumerate(run)]
    rows = [(position, metre.beats, metre.subdivision) for position, metre in zip(positions, signatures, strict=True)]
    kept = slice(first, first + len(beats_s))
    return Grid(beats_s, *np.array(rows[kept]).T), signatures[kept]


def _on_grid(chords: Chords, placement: Placement, grid: Grid, signatures: list[Metre]) -> Transcription:
    positions = chord_positions(chords.times_s, placement) - int(placement.positions[0])
    return Transcription(grid, signatures, chords.for_each_note(positions), chords.for_each_note(placement.is_written))


def counted_in_fours(chords: Chords, placement: Placement) -> Transcription:
    beats_s = beats_of_s(chords.times_s, placement)
    grid = without_bars(beats_s, placement.subdivisions[np.searchsorted(placement.positions, np.arange(len(beats_s)))])
    return _on_grid(chords, placement, grid, [signature(4, each) for each in grid.subdivisions.tolist()])


def _by_ear(chords: Chords, unaided: Accents, given: Hints) -> Transcription:
    hearing, level_odds = heard_at_its_level(chords, unaided, given)
    placement, signatures = read(hearing, given)
    grid, signatures = _barred(
        beats_of_s(spread_times_s(chords, placement), placement), signatures, int(placement.positions[0])
    )
    second = second_reading(hearing, level_odds, mode(signatures), bool(given.metre))
    return _on_grid(chords, placement, grid, signatures)._replace(second_reading=second)


def _by_file(
    chords: Chords, own: FileGrid, heard: HeardOnGrid, states_metre: bool, given: Metre | None
) -> Transcription:
    """Its beats stay. So do its bars, unless it states no metre, or the user gives one that lies elsewhere."""
    barring, second, doubts = None, None, list[str]()
    if given:
        barring = heard.moved_bar_lines() if states_metre and set(own.signatures) == {given} else heard.barring(given)
    elif not states_metre:
        barring = heard.barring(heard.metre()[0])
    elif own.is_default and (likeliest := heard.metre())[1]:
        second = (1.0, likeliest[0])
    elif heard.moved_bar_lines():
        doubts.append("it keeps its file's bar lines, which go against the accents. If you give its metre, they move")
    grid, signatures = own.grid, own.signatures
    if barring:
        grid, signatures = _barred(grid.beats_s, [barring.metre] * (len(signatures) + barring.first), barring.first)
    return _on_grid(chords, own.placement, grid, signatures)._replace(
        is_exact=own.is_exact, keeps_beats=True, keeps_bars=not barring, second_reading=second, doubts=tuple(doubts)
    )


def _doubts(
    found: Transcription, unaided: Accents, given: Hints, chosen: FileGrid | None, states_metre: bool
) -> Iterator[str | None]:
    """`chosen` is the file's grid, if the notes lie on it and it is not the default."""
    if chosen and not suits(chosen, given._replace(metre=None)):
        yield f"its tempo is kept to your range, but its notes lie on the file's own beats, at {chosen.bpm:.0f} BPM"
    elif given.bpm_range and not found.keeps_beats:
        yield against_range(unaided, given.bpm_range)
    if given.metre and not found.keeps_bars:
        if chosen and states_metre and (stated := mode(chosen.signatures)) != given.metre:
            yield f"it is barred in {given.metre} as you asked, but its file says {stated}"
        else:
            yield against_metre(unaided, given.metre)


def transcribe(
    notes: Notes, pedal_lifts_s: Floats, method: str, given: Hints = NO_HINTS, file: MidiFile | None = None
) -> Transcription:
    """`notes` are in order of time. The method is bayes, vocabulary or ngram; only the first heeds their file."""
    chords = chords_of(notes, pedal_lifts_s)
    if method != "bayes":
        placement = (by_ngram if method == "ngram" else by_vocabulary)(chords.times_s, given.bpm_range)
        return counted_in_fours(chords, placement)
    unaided, states_metre = accents_of(chords.features, hints(chords.times_s)), bool(file and file.states_metre)
    own, doubts = file_grid(file, chords) if file else None, list[str | None]()
    heard, known = HeardOnGrid(chords, own) if own else None, given
    if own and heard and not own.is_default and heard.is_beside_the_beats():
        doubts.append("its notes keep to the file's tempo but lie beside its beats, so the beats are found anew")
        known = with_files_hints(given, own, states_metre)
        own = None
    chosen = own if own and not own.is_default else None
    found = None if chosen and suits(chosen, given) else _by_ear(chords, unaided, known)
    if own and heard and suits(own, given) and (found is None or confirms(found.grid.beats_s, own)):
        found = _by_file(chords, own, heard, states_metre, given.metre)
    assert found
    doubts += [*found.doubts, *_doubts(found, unaided, given, chosen, states_metre)]
    return found._replace(doubts=tuple(filter(None, doubts)))
