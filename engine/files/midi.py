"""A MIDI file as a score in seconds, and the way back for notes that have moved."""

import logging
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import Self

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..errors import AgogicError
from ..events import NOTE_ON, message_bytes
from ..music.channels import PORT_CHANNELS, STATUS_BYTE, channel_of, on_channel
from ..music.metres import Grid, Metre, written_grid
from ..music.notes import LONGEST_S
from ..music.score import Score, key_ids
from ..music.signatures import MOST_FIFTHS, KeySignature
from . import smf
from .audio_output import WRITTEN_FORMATS
from .general_midi import Kind
from .master import TimedSetting, with_settings
from .paths import PathLike, check_output, open_input, replacing
from .played import played_of
from .ports import PORT_NUMBER, Ports
from .tempo_map import DEFAULT_QUARTER_S, SET_TEMPO, SMPTE_DIVISION, TempoMap, tempo_event

MIDI_SUFFIXES, XML_SUFFIXES = (".mid", ".midi"), (".musicxml", ".xml")
SCORE_SUFFIXES = (*XML_SUFFIXES, ".mxl")
LARGEST_FILE_BYTES = 16 << 20
# A MIDI cable carries about a thousand.
MOST_EVENTS_A_SECOND = 20_000
TIME_SIGNATURE, KEY_SIGNATURE, TRACK_NAME = b"\xff\x58\x04", b"\xff\x59\x02", b"\xff\x03"
DIVISION = 960

log = logging.getLogger(__name__)


class MidiFile:
    def __init__(self, path: PathLike, *, with_drums: bool = False) -> None:
        self._read(_load(path), path, with_drums)

    @classmethod
    def of_score(cls, score: Score) -> Self:
        file = cls.__new__(cls)
        file._read(_one_track(score, DEFAULT_QUARTER_S), "The music", with_drums=True)
        return file

    @classmethod
    def of_smf(cls, content: smf.Smf, name: PathLike, with_drums: bool = False) -> Self:
        """Each track must be in order of time. `name` is for messages."""
        file = cls.__new__(cls)
        file._read(content, name, with_drums)
        return file

    def _read(self, content: smf.Smf, path: PathLike, with_drums: bool) -> None:
        self._smf = content
        tracks = self._smf.tracks
        lengths = [track[-1].tick if track else 0 for track in tracks]
        self.has_pieces = content.file_type == 2
        """Whether the tracks are played one after another, each from the default tempo."""
        self._track_starts = list(accumulate(lengths, initial=0)) if self.has_pieces else [0] * len(tracks)
        places = sorted(
            (event.tick + self._track_starts[number], number, index)
            for number, track in enumerate(tracks)
            for index, event in enumerate(track)
        )
        events = [smf.TrackEvent(tick, tracks[number][index].message) for tick, number, index in places]
        opening = [tempo_event(0, DEFAULT_QUARTER_S)] * self.has_pieces
        tempi = [
            smf.TrackEvent(start + tick, message)
            for start, track in zip(self._track_starts, tracks, strict=False)
            for tick, message in opening + track
            if message.startswith(SET_TEMPO)
        ]
        self._tempo_map = TempoMap(self._smf.division, sorted(tempi, key=lambda event: event.tick))
        end_s = float(self._tempo_map.seconds(np.array([events[-1].tick if events else 0]))[0])
        if end_s > LONGEST_S:
            raise AgogicError(f'"{path}" lasts {end_s / 3600:.0f} hours; the limit is {LONGEST_S // 3600}. Shorten it.')

        self._path, self._ports = path, Ports(tracks)
        played = played_of(events, places, self._ports, path, with_drums)
        self._drums, self.skipped_notes = played.drums, played.skipped_notes
        all_places = np.array(places, int).reshape(-1, 3)
        before, all_s = np.cumsum(played.is_played), self._tempo_map.seconds(all_places[:, 0])
        self._settings = [
            TimedSetting(int(before[index]), float(all_s[index]), each) for index, each in played.settings
        ]
        self._places = all_places[played.is_played]
        self.score = Score(all_s[played.is_played], played.messages[played.is_played], end_s, is_for_sound=False)
        times_s = self.score.times_s
        if len(crowded := np.flatnonzero(times_s[MOST_EVENTS_A_SECOND:] - times_s[:-MOST_EVENTS_A_SECOND] < 1)):
            raise AgogicError(
                f'"{path}" has over {MOST_EVENTS_A_SECOND:,} events in the second from {times_s[crowded[0]]:.0f} s, '
                "which is the limit. Thin it out."
            )

    def tuned_score(self) -> Score:
        """For playing: with its resets, master volume and master tuning, as each channel's controllers."""
        if any(each.setting.kind == Kind.KEY_TUNING and each.setting.value for each in self._settings):
            log.warning('"%s" tunes single keys, which is not followed. It plays in equal temperament.', self._path)
        try:
            return replace(with_settings(self.score, self._settings), is_for_sound=True)
        except smf.TooManyEventsError as error:
            raise AgogicError(f'"{self._path}" has too many resets and master settings. Thin them out.') from error

    def quarters(self, times_s: Floats) -> Floats:
        """Times as the file writes them, in quarter notes from its start."""
        return self._tempo_map.ticks(times_s) / self._smf.division

    def seconds(self, quarters: Floats) -> Floats:
        return self._tempo_map.seconds(np.rint(quarters * self._smf.division).astype(int))

    def grid(self) -> Grid | None:
        """The beats and bars that the file writes, until its end. None if it counts in seconds."""
        if self._smf.division & SMPTE_DIVISION or self.has_pieces:
            return None
        grid = written_grid(self.metres(), float(self.quarters(np.array(self.score.end_s))))
        return grid and grid._replace(beats_s=self.seconds(grid.beats_s))

    def metres(self) -> list[tuple[float, int, int]]:
        """Where each time signature begins, in quarter notes, with its upper and lower number."""
        stated = {tick: (upper, 2**power) for tick, upper, power in self._stated(TIME_SIGNATURE) if upper}
        signatures = {0: (4, 4)} | stated
        return [(tick / self._smf.division, upper, lower) for tick, (upper, lower) in sorted(signatures.items())]

    def _stated(self, kind: bytes) -> Iterator[tuple[int, int, int]]:
        """The tick and the first two values of each signature."""
        for start, track in zip(self._track_starts, self._smf.tracks, strict=False):
            for tick, data in track:
                if data.startswith(kind) and len(data) > 4:
                    yield start + tick, data[3], data[4]

    @property
    def states_metre(self) -> bool:
        """Some programs write 1/4 for want of one."""
        return any(upper > 1 for _, upper, _ in self._stated(TIME_SIGNATURE))

    def key_signatures(self) -> list[tuple[float, KeySignature]]:
        """Each with its time, in order. Of several at one time, the first track's counts."""
        keys = dict[int, KeySignature]()
        for tick, byte, mode in self._stated(KEY_SIGNATURE):
            if abs(fifths := (byte + 128) % 256 - 128) <= MOST_FIFTHS:
                keys.setdefault(tick, KeySignature(fifths, mode == 1))
        return [(float(self._tempo_map.seconds(np.array([tick]))[0]), keys[tick]) for tick in sorted(keys)]

    def in_key(self, key: KeySignature) -> Self:
        """With this signature in place of its own."""
        tracks = [[each for each in track if not each.message.startswith(KEY_SIGNATURE)] for track in self._smf.tracks]
        tracks[0].insert(0, smf.TrackEvent(0, KEY_SIGNATURE + bytes([key.fifths % 256, key.is_minor])))
        return self.of_smf(smf.Smf(self._smf.file_type, self._smf.division, tracks), "The music", with_drums=True)

    def drum_notes(self) -> Flags:
        """For each of `score.notes()`, whether it is on a channel of drums."""
        return np.isin(channel_of(self.score.messages[self.score.note_indices()[0], 0]), self._drums)

    def parts(self) -> tuple[Integers, list[str]]:
        """For each of `score.notes()` a number that stands for its track and channel, and the name of each number."""
        strikes, _ = self.score.note_indices()
        tracks = self._places[strikes, 1] * (not self.has_pieces)
        channels = channel_of(self.score.messages[strikes, 0])
        per_track = int(channels.max(initial=0)) + 1
        found, numbers = np.unique(per_track * tracks + channels, return_inverse=True)
        names = [
            next((data[3:] for _, data in self._smf.tracks[each // per_track] if data.startswith(TRACK_NAME)), b"")
            for each in found.tolist()
        ]
        return numbers, [name.decode(errors="replace") for name in names]

    def save(self, path: PathLike) -> None:
        _save(path, self._smf)

    def save_changed(
        self,
        path: PathLike,
        times_s: Floats,
        messages: Integers,
        added: Score | None = None,
        tempo_warp_s: Floats | None = None,
    ) -> None:
        """Writes the file with a new time and value for each message of `score`. All else stays as it was.

        Each added message joins the first track with notes on its channel, or in type 2 the piece that is playing.
        `tempo_warp_s` has some of the file's times, and how much later each is to come. That much of the change goes
        into the tempo map, and moves no tick. In a file that counts in seconds, it moves every event instead.
        """
        tracks = [list(track) for track in self._smf.tracks]
        if self._smf.division & SMPTE_DIVISION and tempo_warp_s is not None:
            tracks, tempo_warp_s = [self._delayed(track, tempo_warp_s) for track in tracks], None
        if tempo_warp_s is not None:
            warped_s, delays_s = tempo_warp_s.sum(axis=0), tempo_warp_s[1]
            times_s = times_s - np.interp(times_s, warped_s, delays_s)
            added = added and replace(added, times_s=added.times_s - np.interp(added.times_s, warped_s, delays_s))
        ticks = self._tempo_map.ticks(times_s)
        strikes, releases = self.score.note_indices()
        old_ticks = self._places[:, 0]
        if self.has_pieces:  # A piece that grew would push all later ones back.
            ticks = np.minimum(ticks, np.array([*self._track_starts[1:-1], ticks.max(initial=0)])[self._places[:, 1]])
        # On the tick of its key's next strike, a note-off in a later track would end the new note.
        by_key = np.argsort(key_ids(messages[strikes]), kind="stable")
        this, following = by_key[:-1], by_key[1:]
        repeats = (releases[this] >= 0) & (messages[strikes[this], :2] == messages[strikes[following], :2]).all(axis=1)
        ending = releases[this[repeats]]
        latest = np.maximum(ticks[strikes[this[repeats]]], ticks[strikes[following[repeats]]] - 1)
        ticks[ending] = np.minimum(ticks[ending], np.maximum(old_ticks[ending], latest))
        # Rounding to a coarse tick must not make a note vanish.
        lasting = (releases >= 0) & (old_ticks[releases] > old_ticks[strikes])
        strikes, releases = strikes[lasting], releases[lasting]
        ticks[strikes] = np.minimum(ticks[strikes], np.maximum(old_ticks[strikes], ticks[releases] - 1))
        ticks[releases] = np.maximum(ticks[releases], ticks[strikes] + 1)

        rows = (messages & STATUS_BYTE).tolist()
        for (_, number, index), tick, message in zip(self._places.tolist(), ticks.tolist(), rows, strict=True):
            length = len(tracks[number][index].message)
            tracks[number][index] = smf.TrackEvent(tick - self._track_starts[number], bytes(message[:length]))
        placed = self._placed(added) if added else {}
        tracks = [self._ports.kept(number, track, placed.get(number, [])) for number, track in enumerate(tracks)]
        if tempo_warp_s is not None:
            tracks = [[event for event in track if not event.message.startswith(SET_TEMPO[:2])] for track in tracks]
            tracks[0][:0] = self._tempo_map.warped(*tempo_warp_s)
        _save(path, smf.Smf(self._smf.file_type, self._smf.division, tracks))

    def _delayed(self, track: list[smf.TrackEvent], warp_s: Floats) -> list[smf.TrackEvent]:
        times_s = self._tempo_map.seconds(np.array([event.tick for event in track], int))
        ticks = self._tempo_map.ticks(times_s + np.interp(times_s, *warp_s))
        return [event._replace(tick=tick) for event, tick in zip(track, ticks.tolist(), strict=True)]

    def _placed(self, added: Score) -> dict[int, list[tuple[int, smf.TrackEvent]]]:
        """For each track, its new events after their ports."""
        placed = defaultdict[int, list[tuple[int, smf.TrackEvent]]](list)
        first_tracks = dict(zip(self.score.messages[::-1, 0].tolist(), self._places[::-1, 1].tolist(), strict=True))
        for tick, message in zip(self._tempo_map.ticks(added.times_s).tolist(), added.messages.tolist(), strict=True):
            channel = channel_of(message[0])
            number = first_tracks.get(on_channel(NOTE_ON, channel), 0)
            if self.has_pieces:
                number = bisect(self._track_starts[:-1], tick) - 1
            event = smf.TrackEvent(tick - self._track_starts[number], bytes(byte & STATUS_BYTE for byte in message))
            placed[number].append((channel // PORT_CHANNELS, event))
        return placed

    def save_on_grid(
        self, path: PathLike, times_s: Floats, quarters: Floats, metres: list[tuple[float, int, int]]
    ) -> None:
        """Writes the file so that it sounds the same, with these times on these quarters and in these metres."""
        conductor = [
            smf.TrackEvent(round(quarter * DIVISION), _time_signature(upper, lower)) for quarter, upper, lower in metres
        ]
        tempi = zip(quarters.tolist(), (np.diff(times_s) / np.diff(quarters)).tolist(), strict=False)
        conductor += [tempo_event(round(quarter * DIVISION), quarter_s) for quarter, quarter_s in tempi]
        tempo_map, tracks = TempoMap(DIVISION, conductor), []
        for start, track in zip(self._track_starts, self._smf.tracks, strict=False):
            kept = [event for event in track if not event.message.startswith((SET_TEMPO[:2], TIME_SIGNATURE[:2]))]
            ticks = tempo_map.ticks(self._tempo_map.seconds(start + np.array([event.tick for event in kept], int)))
            tracks.append(
                [smf.TrackEvent(tick, event.message) for tick, event in zip(ticks.tolist(), kept, strict=True)]
            )
        tracks[0] = conductor + tracks[0]
        _save(path, smf.Smf(int(len(tracks) > 1 or self._smf.file_type > 0), DIVISION, tracks))


def names_midi(path: PathLike) -> bool:
    """By its ending; or, if it has another, by how it begins. A pipe is not looked into, since that would use it up."""
    if Path(path).suffix.lower() in (*MIDI_SUFFIXES, ".kar", ".rmi", ".smf"):
        return True
    with suppress(OSError, ValueError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return file.read(4) == b"MThd"
    return False


def save_score(path: PathLike, score: Score, quarter_s: float = DEFAULT_QUARTER_S) -> None:
    _save(path, _one_track(score, quarter_s))


def _one_track(score: Score, quarter_s: float) -> smf.Smf:
    ticks = np.rint(score.times_s / quarter_s * DIVISION).astype(int)
    track = [tempo_event(0, quarter_s)]
    port = 0
    for tick, (status, *data) in zip(ticks.tolist(), score.messages.tolist(), strict=True):
        if port != (port := channel_of(status) // PORT_CHANNELS):
            track.append(smf.TrackEvent(tick, PORT_NUMBER + bytes([port % 256])))
        track.append(smf.TrackEvent(tick, message_bytes([status & STATUS_BYTE, *data])))
    return smf.Smf(0, DIVISION, [track])


def _load(path: PathLike) -> smf.Smf:
    with open_input(path) as stream:
        content = stream.read(LARGEST_FILE_BYTES + 1)
    if len(content) > LARGEST_FILE_BYTES and b"MThd" in content[: smf.HEADER_SEARCH_BYTES]:
        raise AgogicError(f'"{path}" is larger than {LARGEST_FILE_BYTES >> 20} MB, which is the limit. Split it.')
    try:
        parsed = smf.parse(content)
    except smf.TooManyEventsError as error:
        raise AgogicError(f'"{path}" has over {smf.MOST_EVENTS:,} events, which is the limit. Split it.') from error
    except ValueError as error:
        raise AgogicError(f'"{path}" is not a MIDI file: {error}. Give a Standard MIDI File (.mid).') from error
    for fault in sorted(parsed.faults):
        log.warning('"%s" %s.', path, fault)
    return parsed


def check_midi_output(path: PathLike, inputs: Iterable[object] = ()) -> None:
    check_output(path, inputs)
    if Path(path).suffix.lower() in WRITTEN_FORMATS:
        raise AgogicError(f'"{path}" names an audio file, but the result is MIDI. End it in .mid, or use render.')
    if Path(path).suffix.lower() in SCORE_SUFFIXES:
        raise AgogicError(f'"{path}" names a score, but the result is MIDI. End it in .mid.')


def _time_signature(upper: int, lower: int) -> bytes:
    clocks_a_beat = round(24 * Metre(upper, lower).beat_quarters) if lower <= 32 else 24
    return TIME_SIGNATURE + bytes([upper, lower.bit_length() - 1, clocks_a_beat, 8])


def _save(path: PathLike, content: smf.Smf) -> None:
    check_midi_output(path)
    with replacing(path) as temporary:
        temporary.write_bytes(smf.serialise(content))
