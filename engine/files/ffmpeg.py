"""M4A and whatever else libsndfile cannot read, through the ffmpeg program."""

import re
import shutil
import struct
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Audio
from ..dsp.channels import PIECE_FRAMES, in_pieces
from ..music.notes import LONGEST_S
from .decoded import DamagedError, Decoded, Remark, UnreadableError
from .paths import PathLike

# Not playlists, which would have it open other files or the network.
FORMATS = "aac,ac3,aiff,amr,ape,asf,avi,caf,dsf,dts,eac3,flac,flv,matroska,mov,mp3,mpeg,mpegts,ogg,tta,w64,wav,wv"
AU_HEADER = struct.Struct(">4sI8xII")
DURATION = re.compile(rb"\n  Duration: (\d+):(\d+):([\d.]+),")
TRACK = re.compile(rb"^ +Stream #0:(\d+)\S*: (Audio|Video): (.*)", re.MULTILINE)
TIME_BASE = re.compile(rb"^#tb (\d+): (\d+)/(\d+)", re.MULTILINE)
FRAME = re.compile(rb"^(\d+), *\S+, *(\d+),", re.MULTILINE)
# To make room for the sound's encoder delay, a writer may have moved the picture this far from 0.
PRIMING_S = 0.1
DAMAGE = re.compile(rb"ended prematurely|partial file|Error while decoding|Decoding error|Error submitting|EBML")
# Gaps in the timestamps become silence. Smaller ones are taken for jitter, until they add up.
KEEP_TIME = "aresample=async=1:min_hard_comp=0.05"


class Survey(NamedTuple):
    tracks: list[bool]
    """For each track of sound, whether it is marked as the default."""
    start_s: float
    """Of the surveyed track, in a video."""
    duration_s: float | None
    is_joined: bool


def is_installed() -> bool:
    return shutil.which("ffmpeg") is not None


@contextmanager
def decode(path: PathLike, remark: Remark) -> Iterator[Decoded]:
    """The track that a player would choose, at the times that a player would show."""
    survey = _survey(path, 0)
    if track := survey.tracks.index(True) if any(survey.tracks) else 0:
        survey = _survey(path, track)
    flags = ["-v", "error", "-map", f"0:a:{track}", "-af", KEEP_TIME, "-f", "au", "-c:a", "pcm_f32be"]
    with _running(path, flags) as (process, log):
        assert process.stdout
        if len(head := process.stdout.read(AU_HEADER.size)) < AU_HEADER.size:
            raise UnreadableError("ffmpeg finds no sound in it either")
        _, start, rate_hz, channels = AU_HEADER.unpack(head)
        process.stdout.read(start - AU_HEADER.size)
        if len(survey.tracks) > 1:
            which = f"number {track + 1}, the default," if any(survey.tracks) else "the first"
            remark(f"has {len(survey.tracks)} tracks of sound; {which} is used")
        if survey.is_joined:
            remark("holds several files in a row; only the first is used. Save each on its own")
        # ffmpeg could add this silence, but would add it again whenever a broadcast changes its channels.
        silence = np.broadcast_to(np.float32(0), (round(survey.start_s * rate_hz), channels))
        pieces = chain(map(np.array, in_pieces(silence)), _pieces(process, channels, log, remark))
        yield Decoded(pieces, rate_hz, channels, survey.duration_s)


def _survey(path: PathLike, track: int) -> Survey:
    # Without the picture, ffmpeg would count a transport stream's time from its sound.
    flags = ["-map", f"0:a:{track}", "-map", "0:V:0?", "-c:v", "copy", "-frames:a", "8", "-f", "framecrc"]
    with _running(path, flags) as (process, log):
        frames = process.communicate()[0]
        said = log.read_bytes()
    streams = {found[1]: found for found in TRACK.finditer(said.partition(b"\nOutput #0")[0])}.values()
    if not (tracks := [b"(default)" in found[3] for found in streams if found[2] == b"Audio"]):
        raise UnreadableError("ffmpeg finds no sound in it either")
    is_video = any(found[2] == b"Video" and b"(attached pic)" not in found[3] for found in streams)
    found = None if b"Estimating duration" in said else DURATION.search(said)
    duration_s = 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3]) if found else None
    return Survey(tracks, _start_s(frames) if is_video else 0, duration_s, b"duplicated MOOV" in said)


def _start_s(frames: bytes) -> float:
    """From a list of the first frames of the sound, which is stream 0, and of the picture."""
    ticks_s = {stream: int(upper) / int(lower) for stream, upper, lower in TIME_BASE.findall(frames)}
    starts_s = {stream: int(tick) * ticks_s[stream] for stream, tick in FRAME.findall(frames)[::-1]}
    sound_s, picture_s = starts_s.get(b"0", 0), starts_s.get(b"1", 0)
    return min(max(0, sound_s - picture_s * (picture_s < PRIMING_S)), LONGEST_S + 1)


@contextmanager
def _running(path: PathLike, output_flags: list[str]) -> Iterator[tuple["subprocess.Popen[bytes]", Path]]:
    """With the file that it writes its messages to."""
    command = ["ffmpeg", "-nostdin", "-nostats", "-protocol_whitelist", "file", "-format_whitelist", FORMATS]
    command += ["-i", f"file:{Path(path).absolute()}", *output_flags, "pipe:1"]
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("wb") as log:
        try:
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log)
        except OSError as error:
            raise UnreadableError(f"ffmpeg could not be started: {error.strerror}") from error
        with process:
            try:
                yield process, Path(log.name)
            finally:
                process.kill()


def _pieces(process: "subprocess.Popen[bytes]", channels: int, log: Path, remark: Remark) -> Iterator[Audio]:
    assert process.stdout
    while frames := len(content := process.stdout.read(4 * channels * PIECE_FRAMES)) // (4 * channels):
        yield np.frombuffer(content, ">f4", frames * channels).reshape(frames, channels).astype(np.float32)
    if process.wait():
        raise DamagedError("ffmpeg gave up on it")
    if DAMAGE.search(log.read_bytes()):
        remark("is cut off or damaged; some of its sound may be left out")
