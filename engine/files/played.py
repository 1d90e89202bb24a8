"""Which of a MIDI file's events are played, on which port and channel, and what is set for the whole instrument."""

import logging
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Integers
from ..errors import AgogicError
from ..events import NOTE_ON, SYSTEM
from ..music.channels import PORT_CHANNELS, channel_name, on_channel
from .general_midi import Setting, drum_channels, settings_in
from .paths import PathLike
from .ports import Ports
from .smf import ESCAPE, SYSEX, TrackEvent

MOST_PARTS, MOST_SETTINGS = 256, 100_000

log = logging.getLogger(__name__)


class Played(NamedTuple):
    messages: Integers
    """For every event, as a score has them."""
    is_played: Flags
    settings: list[tuple[int, Setting]]
    """Each after the index of its event."""
    drums: list[int]
    """The channels that play nothing else."""
    skipped_notes: int


def played_of(
    events: list[TrackEvent], places: list[tuple[int, int, int]], ports: Ports, path: PathLike, with_drums: bool
) -> Played:
    """The events of all tracks are in order of time. A place is a tick, a track and an index in that."""
    messages = np.array([tuple(event.message[:3].ljust(3, b"\0")) for event in events], int).reshape(-1, 3)
    event_ports = np.array([ports.of_events[track][index] for _, track, index in places], int)
    channels = PORT_CHANNELS * event_ports + (messages[:, 0] & 0x0F)
    is_played, is_exclusive = messages[:, 0] < SYSTEM, np.isin(messages[:, 0], (SYSEX, ESCAPE))
    is_strike = (messages[:, 0] & 0xF0 == NOTE_ON) & (messages[:, 2] > 0)
    messages[:, 0] |= on_channel(0, channels)
    # Sets, because np.unique imports numpy.ma, which takes longer than reading a short file.
    if len(set(channels[is_strike].tolist())) > MOST_PARTS:
        raise AgogicError(f'"{path}" has notes on over {MOST_PARTS} channels, which is the limit. Leave some out.')

    def each_setting() -> Iterator[tuple[int, Setting]]:
        playing = sorted(set(event_ports[is_strike].tolist()))
        for index in np.flatnonzero(is_exclusive).tolist():
            for setting in settings_in(events[index].message, int(event_ports[index])):
                is_for_all = setting.part is None and places[index][1] in ports.common_tracks
                yield from (
                    (index, setting._replace(port=port)) for port in (playing if is_for_all else [setting.port])
                )

    if len(settings := list(islice(each_setting(), MOST_SETTINGS + 1))) > MOST_SETTINGS:
        raise AgogicError(f'"{path}" has over {MOST_SETTINGS:,} system settings, which is the limit. Thin it out.')
    drums, melodic = drum_channels(_interleaved(messages.tolist(), settings))
    is_skipped = np.isin(channels, list(drums - melodic)) & (not with_drums)
    if skipped_notes := int(np.count_nonzero(is_strike & is_skipped)):
        log.warning(
            '"%s": skipping %d notes on channel %s, which are drums.', path, skipped_notes, _names(drums - melodic)
        )
    if drums & melodic and not with_drums:
        log.warning('"%s": channel %s is drums only at times, so all its notes count.', path, _names(drums & melodic))
    is_played &= ~is_skipped
    if (is_strike & is_played).any():  # The pedal of a port without notes is nobody's.
        is_played &= np.isin(event_ports, event_ports[is_strike & is_played])
    return Played(messages, is_played, settings, sorted(drums - melodic), skipped_notes)


def _names(channels: set[int]) -> str:
    return ", ".join(map(channel_name, sorted(channels)))


def _interleaved(messages: list[list[int]], settings: list[tuple[int, Setting]]) -> Iterator[list[int] | Setting]:
    done = 0
    for index, setting in settings:
        yield from messages[done:index]
        yield setting
        done = index
    yield from messages[done:]
