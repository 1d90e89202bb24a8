"""Finds the recordings in a file that holds several in a row. A decoder would read only the first."""

import mmap as mapping
import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from mmap import mmap

from .decoded import CUT_OFF, HAS_HOLES, UNKNOWN_END

ID3 = re.compile(rb"ID3[\2-\4]\0(.)([\0-\x7f]{4})", re.DOTALL)
TAG = re.compile(rb"TAG|APETAGEX|LYRICSBEGIN|" + ID3.pattern, re.DOTALL)
ID3_HEADER_BYTES, ID3_HAS_FOOTER, TAG_END_BYTES = 10, 0x10, 160
OPENINGS = {
    "FLAC": re.compile(rb"fLaC[\0\x80]\0\0\x22"),
    "Matroska": re.compile(rb"\x1a\x45\xdf\xa3.{1,8}\x42\x86\x81\x01", re.DOTALL),
    "WMA": re.compile(rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11\xa6\xd9"),
    "CAF": re.compile(rb"caff\0\x01\0\0desc"),
    # The block at frame 0 that holds sound, and is flagged as that of the first channels.
    "WavPack": re.compile(
        rb"wvpk.{5}\x04\0.{5}\0{4}(?!\0{4}).{5}[%b]" % re.escape(bytes(n for n in range(256) if n & 8)), re.DOTALL
    ),
    "AU": re.compile(rb"\.snd\0\0\0.{5}\0\0\0", re.DOTALL),
}
"""Too long to turn up in sound by chance."""
CHUNKED = re.compile(rb"(?:RIFF|RIFX|RF64|BW64)....WAVE|FORM....AIF[FC]|riff\x2e\x91\xcf\x11", re.DOTALL)
SIZES = {b"RIFF": (4, "<I", 8), b"RIFX": (4, ">I", 8), b"FORM": (4, ">I", 8), b"riff": (16, "<Q", 0)}
"""Where a file states its size, how, and how many bytes that leaves out."""
LONG_SIZE = (20, "<Q", 8)
# Less than this after the sound is taken for padding.
PADDING_BYTES = 4096
WINDOW_BYTES, LONGEST_OPENING_BYTES = 1 << 22, 32

OGG_PAGE, OGG_HEADER = b"OggS\0", struct.Struct("<5xBqIIIB")
CHECKSUM, FIRST_PAGE, MOST_BAD_PAGES = slice(22, 26), 2, 10_000
MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


@dataclass
class Recording:
    spans: list[range]
    """Its bytes in the file."""
    faults: set[str] = field(default_factory=set)
    """Each is the end of a sentence about it."""
    has_tracks: bool = False
    """Whether several streams run side by side."""
    mp3_s: float | None = None
    """How long its frames last, if it is an MP3."""


def pass_over(content: mmap, start: int, stop: int) -> None:
    """Gives back what has been read, once in each window. Otherwise the whole file would count as our memory."""
    if start // WINDOW_BYTES != stop // WINDOW_BYTES and hasattr(mapping, "MADV_DONTNEED"):
        content.madvise(mapping.MADV_DONTNEED)


def after_id3(content: mmap, position: int) -> int:
    while found := ID3.match(content, position):
        size = sum(byte << 7 * place for place, byte in enumerate(found[2][::-1]))
        position = found.end() + size + ID3_HEADER_BYTES * bool(found[1][0] & ID3_HAS_FOOTER)
    return min(position, len(content))


def has_unknown_end(content: mmap, position: int, stop: int) -> bool:
    """Whether more follows the sound than tags and padding."""
    position = after_id3(content, position)
    is_tag = TAG.match(content, position) or content.find(b"APETAGEX", max(position, stop - TAG_END_BYTES), stop) >= 0
    return stop - position > PADDING_BYTES and not is_tag


def recordings_in(content: mmap) -> Iterator[Recording]:
    """There are none for an MP3, or for a format that is not known here."""
    start = after_id3(content, 0)
    if content[start : start + len(OGG_PAGE)] == OGG_PAGE:
        return _ogg_links(content, start)
    opening = next((each for each in OPENINGS.values() if each.match(content, start)), None)
    starts = _starts(content, start, opening) if opening else _chunked_starts(content, start)
    return (Recording([range(*span)]) for span in pairwise(starts))


def _starts(content: mmap, start: int, opening: re.Pattern[bytes]) -> Iterator[int]:
    for first in range(start, len(content), WINDOW_BYTES):
        stop = first + WINDOW_BYTES
        openings = opening.finditer(content, first, stop + LONGEST_OPENING_BYTES)
        yield from (found.start() for found in openings if found.start() < stop)
        pass_over(content, first, stop)
    yield len(content)


def _chunked_starts(content: mmap, position: int) -> Iterator[int]:
    found = CHUNKED.match(content, position)
    while found:
        yield (start := found.start())
        place, form, uncounted = SIZES.get(found[0][:4], LONG_SIZE)
        (size,) = struct.unpack_from(form, content[start : start + 32].ljust(32), place)
        # Some writers count the header too. One that wrote to a pipe could state no size.
        if not 44 < size + uncounted <= len(content) - start + 8:
            break
        end = after_id3(content, start + size + uncounted)
        found = CHUNKED.search(content, end - 8, end + PADDING_BYTES)
    yield len(content)


def _ogg_links(content: mmap, start: int) -> Iterator[Recording]:
    link, end, is_opening = Recording([]), start, True
    latest = dict[int, tuple[int, int]]()
    for page, (flags, granule, stream, number) in _ogg_pages(content, start):
        if flags & FIRST_PAGE and not is_opening:
            yield _ended(link, content, start, end, page.start)
            link, start, end, latest = Recording([]), page.start, page.start, {}
        is_opening = bool(flags & FIRST_PAGE)
        link.has_tracks |= is_opening and bool(latest)
        # A broadcast has its headers, and then goes on from where the listener came in.
        last_number, last_granule = latest.get(stream, (-1, 0))
        if number != last_number + 1 and (last_granule > 0 or page.start > end):
            link.faults.add(HAS_HOLES)
        latest[stream], end = (number, max(granule, last_granule)), page.stop
    yield _ended(link, content, start, end, len(content))


def _ended(link: Recording, content: mmap, start: int, end: int, next_start: int) -> Recording:
    link.spans.append(range(start, end))
    if end < next_start and OGG_PAGE.startswith(content[end : min(next_start, end + len(OGG_PAGE))]):
        link.faults.add(CUT_OFF)
    elif has_unknown_end(content, end, next_start):
        link.faults.add(UNKNOWN_END)
    return link


def _ogg_pages(content: mmap, position: int) -> Iterator[tuple[range, list[int]]]:
    """Those that are whole, each with its flags, granule, stream and number."""
    bad_pages = 0
    while 0 <= (position := content.find(OGG_PAGE, position)) <= len(content) - OGG_HEADER.size:
        *fields, _, segments = OGG_HEADER.unpack_from(content, position)
        table = position + OGG_HEADER.size
        end = table + segments + sum(content[table : table + segments])
        if _has_right_checksum(bytearray(content[position:end])):
            pass_over(content, position, end)
            yield range(position, position := end), fields
        elif (bad_pages := bad_pages + 1) > MOST_BAD_PAGES:
            return
        else:
            position += 1


def _has_right_checksum(page: bytearray) -> bool:
    """Ogg's is zlib's with the bits in the other order, and without its two inversions."""
    stated, page[CHECKSUM] = page[CHECKSUM], bytes(4)
    mirrored = zlib.crc32(page.translate(MIRRORED), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return mirrored.to_bytes(4).translate(MIRRORED) == stated
