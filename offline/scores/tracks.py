"""The tracks and channels of a performed score."""

from collections.abc import Iterator

from ...engine.files.general_midi import DRUM_CHANNEL
from ...engine.files.midi import TIME_SIGNATURE
from ...engine.files.smf import END_OF_TRACK, TrackEvent, number_bytes
from .written import QUARTER, Part, Piece, beat_quarters, metre_ticks

KEY_SIGNATURE, TRACK_NAME = b"\xff\x59\x02", b"\xff\x03"
MELODIC_CHANNELS = [channel for channel in range(16) if channel != DRUM_CHANNEL]
NOTE_VALUES = [2**power for power in range(8)]
LARGEST_UPPER = 255
MIDI_CLOCKS_A_QUARTER = 24


def part_channels(parts: list[Part], pitched: list[int]) -> dict[int, int]:
    """For the parts with these indices. If channels are short, like instruments share one."""
    if len(pitched) <= len(MELODIC_CHANNELS):
        return dict(zip(pitched, MELODIC_CHANNELS, strict=False))
    programs = list(dict.fromkeys(parts[index].program for index in pitched))
    channels = dict(zip(programs, MELODIC_CHANNELS, strict=False))
    return {index: channels[min(channels, key=lambda each: abs(each - parts[index].program))] for index in pitched}


def name_event(name: str) -> TrackEvent:
    text = name.encode(errors="replace")
    return TrackEvent(0, TRACK_NAME + number_bytes(len(text)) + text)


def conductor_track(piece: Piece, tempi: list[TrackEvent], end_tick: int) -> list[TrackEvent]:
    events, last_metre, last_key = list[TrackEvent](), None, None
    for tick, metre in _metres(piece):
        if metre != last_metre:
            upper, lower = last_metre = metre
            click = round(MIDI_CLOCKS_A_QUARTER * beat_quarters(metre))
            events.append(
                TrackEvent(tick, TIME_SIGNATURE + bytes([upper, lower.bit_length() - 1, min(max(click, 1), 255), 8]))
            )
    for tick, bar in piece.bars:
        if bar.key and bar.key != last_key:
            sharps, is_minor = last_key = bar.key
            events.append(TrackEvent(tick, KEY_SIGNATURE + bytes([sharps % 256, is_minor])))
    return sorted([*events, *tempi, TrackEvent(end_tick, END_OF_TRACK)], key=lambda event: event.tick)


def _metres(piece: Piece) -> Iterator[tuple[int, tuple[int, int]]]:
    """A bar that a repeat sign cuts in two is one bar. Any other of an odd length gets a metre of its own."""
    covered_tick = 0
    for (tick, bar), following in zip(piece.bars, [*(bar for _, bar in piece.bars[1:]), None], strict=True):
        if tick < covered_tick:
            continue
        metre, length_ticks = bar.metre or (4, 4), bar.length_ticks
        if following and following.metre == metre and length_ticks + following.length_ticks == metre_ticks(metre):
            length_ticks = metre_ticks(metre)
        covered_tick = tick + length_ticks
        lowers = sorted(NOTE_VALUES, key=lambda lower: (lower < metre[1], abs(lower - metre[1])))
        while length_ticks:
            fitting = [(divmod(length_ticks * lower, 4 * QUARTER), lower) for lower in lowers]
            exact = [(upper, lower) for (upper, rest), lower in fitting if not rest and upper <= LARGEST_UPPER]
            # A cadenza too long for any signature is cut into whole quarters and the rest.
            part = exact[0] if exact else (min(length_ticks // QUARTER, LARGEST_UPPER), 4)
            yield covered_tick - length_ticks, part
            length_ticks -= metre_ticks(part)
