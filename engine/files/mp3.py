"""Finds the frames of an MP3 among its tags and damage, and where one that was joined to it begins."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from mmap import mmap
from typing import NamedTuple

from .containers import ID3, TAG, Recording, after_id3, has_unknown_end, pass_over
from .decoded import CUT_OFF, HAS_HOLES, UNKNOWN_END

RATES_HZ, RATE_DIVISORS = (44100, 48000, 32000), {3: 1, 2: 2, 0: 4}
LOW_RATE_KBPS = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
KBPS = {
    (True, 1): tuple(range(32, 449, 32)),
    (True, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (False, 1): (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    (False, 2): LOW_RATE_KBPS,
    (False, 3): LOW_RATE_KBPS,
}
"""By whether it is MPEG-1, and by the layer."""
FRAME_OR_ID3 = re.compile(rb"\xff(?=[\xe2-\xff][\x10-\xeb])|" + ID3.pattern, re.DOTALL)
FRAMES_IN_A_ROW, FIRST_FRAME_WITHIN_BYTES, VBRI_PLACE, ID3_V1_BYTES = 3, 1 << 16, 36, 128
# Writers differ in whether the frame that states the count is counted.
SPARE_FRAMES = 2


class Form(NamedTuple):
    rate_hz: int
    is_mono: bool
    layer: int
    samples: int


class Frame(NamedTuple):
    size: int
    form: Form


@dataclass
class Mp3:
    """One that is being walked through. The counts are of frames of sound."""

    form: Form
    stated: int | None
    count: int
    start: int
    end: int
    spans_file: bool
    """By its first frame. A program that joins files writes one such, and may leave theirs among the sound."""
    found: Recording = field(default_factory=lambda: Recording([]))

    def skip_to(self, position: int, is_damage: bool) -> None:
        self.found.spans.append(range(self.start, self.end))
        self.found.faults |= {HAS_HOLES} if is_damage else set()
        self.start = position

    def finished(self) -> Iterator[Recording]:
        if self.count > SPARE_FRAMES:
            self.found.spans.append(range(self.start, self.end))
            self.found.mp3_s = self.count * self.form.samples / self.form.rate_hz
            if self.stated and self.count < self.stated - SPARE_FRAMES and not self.found.faults:
                self.found.faults.add(CUT_OFF)
            yield self.found


def mp3s_in(content: mmap) -> Iterator[Recording]:
    """There are none for another format, or for one of a free bit rate."""
    start = after_id3(content, 0)
    may_have_junk = start > 0 and not content[start : start + 4].isalnum()
    first = _next_run(content, start, start + FIRST_FRAME_WITHIN_BYTES) if may_have_junk else start
    if not _begins_run(content, first):
        return
    mp3: Mp3 | None = None
    for position, frame in _frames(content, first):
        stated = _stated_count(content, position, frame.form)
        if mp3 and (frame.form != mp3.form or (stated is not None and not mp3.spans_file) or mp3.count == mp3.stated):
            yield from mp3.finished()
            mp3 = None
        if not mp3:
            spans_file = bool(stated) and _spans_file(content, position, frame.form)
            mp3 = Mp3(frame.form, stated or None, -(stated is not None), position, position, spans_file)
        if position > mp3.end:
            mp3.skip_to(position, is_damage=not TAG.search(content, mp3.end, position))
        mp3.count, mp3.end = mp3.count + 1, position + frame.size
    if mp3:
        if has_unknown_end(content, mp3.end, len(content)):
            mp3.found.faults.add(UNKNOWN_END)
        elif _frame_at(content, mp3.end) and not TAG.search(content, mp3.end):
            mp3.found.faults.add(CUT_OFF)
        yield from mp3.finished()


def _frames(content: mmap, position: int) -> Iterator[tuple[int, Frame]]:
    """Those that are whole."""
    frame = _frame_at(content, position)
    while frame:
        end = position + frame.size
        following = _frame_at(content, end)
        if following and following.form == frame.form:
            yield position, frame
        else:
            # The next file may begin inside a frame that was cut off.
            resumed = _next_run(content, position + 4, len(content))
            if (resumed >= end and not ID3.search(content, position, end + 9)) or ID3.match(content, end):
                yield position, frame
            end, following = resumed, _frame_at(content, resumed)
        pass_over(content, position, end)
        position, frame = end, following


def _next_run(content: mmap, position: int, stop: int) -> int:
    """A picture in a tag may look like frames, so tags are stepped over."""
    while found := FRAME_OR_ID3.search(content, position, stop):
        if _begins_run(content, found.start()):
            return found.start()
        position = max(found.end(), after_id3(content, found.start()))
    return len(content)


def _begins_run(content: mmap, position: int) -> bool:
    forms = set()
    for _ in range(FRAMES_IN_A_ROW):
        if not (frame := _frame_at(content, position)):
            return False
        position += frame.size
        forms.add(frame.form)
    return len(forms) == 1


def _frame_at(content: mmap, position: int) -> Frame | None:
    head = content[position : position + 4]
    return _frame(head[1], head[2], head[3] >= 0xC0) if len(head) == 4 and head[0] == 0xFF and head[1] > 0xE0 else None


@cache
def _frame(kind: int, rates: int, is_mono: bool) -> Frame | None:
    version, layer, bit_rate, rate, padding = (
        kind >> 3 & 3,
        4 - (kind >> 1 & 3),
        rates >> 4,
        rates >> 2 & 3,
        rates >> 1 & 1,
    )
    if version not in RATE_DIVISORS or layer > 3 or bit_rate in (0, 15) or rate == 3:
        return None
    rate_hz, is_mpeg_1 = RATES_HZ[rate] // RATE_DIVISORS[version], version == 3
    samples, slot_bytes = (384, 4) if layer == 1 else (1152 if is_mpeg_1 or layer == 2 else 576, 1)
    slots = samples * 125 * KBPS[is_mpeg_1, layer][bit_rate - 1] // (rate_hz * slot_bytes) + padding
    return Frame(slots * slot_bytes, Form(rate_hz, is_mono, layer, samples))


def _xing(content: mmap, position: int, form: Form) -> bytes:
    """Its name, its flags, and the counts of frames and bytes, if the frame has such a header."""
    side_bytes = (17 if form.is_mono else 32) if form.samples == 1152 else (9 if form.is_mono else 17)
    return content[position + 4 + side_bytes : position + 20 + side_bytes]


def _spans_file(content: mmap, position: int, form: Form) -> bool:
    rest_bytes = len(content) - position - int.from_bytes(_xing(content, position, form)[12:])
    return rest_bytes == 0 or (rest_bytes == ID3_V1_BYTES and content[-ID3_V1_BYTES:].startswith(b"TAG"))


def _stated_count(content: mmap, position: int, form: Form) -> int | None:
    """None unless this is the frame with which an encoder begins a file. 0 if that has no count."""
    xing = _xing(content, position, form)
    if xing.startswith((b"Xing\0\0\0", b"Info\0\0\0")):
        return int.from_bytes(xing[8:12]) * (int.from_bytes(xing[4:8]) & 1)
    vbri = content[position + VBRI_PLACE : position + VBRI_PLACE + 18]
    return int.from_bytes(vbri[14:]) if vbri.startswith(b"VBRI\0") else None
