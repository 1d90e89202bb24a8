"""M4A and whatever else libsndfile cannot read, through the ffmpeg program."""

import re
import shutil
import struct
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..arrays import Audio
from ..dsp.channels import PIECE_FRAMES
from .decoded import DamagedError, Decoded, UnreadableError
from .paths import PathLike

# Not playlists, which would have it open other files or the network.
FORMATS = "aac,ac3,aiff,amr,ape,asf,avi,caf,dsf,dts,eac3,flac,flv,matroska,mov,mp3,mpeg,mpegts,ogg,tta,w64,wav,wv"
AU_HEADER = struct.Struct(">4sI8xII")
DURATION = re.compile(rb"\n  Duration: (\d+):(\d+):([\d.]+),")


def is_installed() -> bool:
    return shutil.which("ffmpeg") is not None


@contextmanager
def decode(path: PathLike) -> Iterator[Decoded]:
    command = ["ffmpeg", "-nostdin", "-nostats", "-protocol_whitelist", "file", "-format_whitelist", FORMATS]
    command += ["-i", f"file:{Path(path).absolute()}", "-map", "0:a:0", "-f", "au", "-c:a", "pcm_f32be", "pipe:1"]
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("wb") as log:
        try:
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log)
        except OSError as error:
            raise UnreadableError(f"ffmpeg could not be started: {error.strerror}") from error
        with process:
            try:
                yield _started(process, Path(log.name))
            finally:
                process.kill()


def _started(process: "subprocess.Popen[bytes]", log: Path) -> Decoded:
    assert process.stdout
    if len(head := process.stdout.read(AU_HEADER.size)) < AU_HEADER.size:
        raise UnreadableError("ffmpeg finds no sound in it either")
    _, start, rate_hz, channels = AU_HEADER.unpack(head)
    process.stdout.read(start - AU_HEADER.size)
    said = log.read_bytes()
    found = None if b"Estimating duration" in said else DURATION.search(said)
    duration_s = 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3]) if found else None
    return Decoded(_pieces(process, channels), rate_hz, channels, duration_s)


def _pieces(process: "subprocess.Popen[bytes]", channels: int) -> Iterator[Audio]:
    assert process.stdout
    while frames := len(content := process.stdout.read(4 * channels * PIECE_FRAMES)) // (4 * channels):
        yield np.frombuffer(content, ">f4", frames * channels).reshape(frames, channels).astype(np.float32)
    if process.wait():
        raise DamagedError("ffmpeg gave up on it")
