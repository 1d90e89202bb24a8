import mmap
import os
import sys
import time
from dataclasses import replace

import numpy as np
import pytest

from agogic.offline.corpora.library import corpus_folder
from agogic.offline.corpora.store import SAMPLES, write_corpus
from tests.support.command import running
from tests.support.jack import CAN_RUN, jack_server
from tests.support.memory import audio_thread_major_faults, mapped_mb
from tests.support.music import write_midi
from tests.support.sound import sine_recording


def may_lock_mb(megabytes):
    map_locked = 0x2000
    try:
        mmap.mmap(-1, megabytes << 20, mmap.MAP_PRIVATE | map_locked, prot=0).close()
    except OSError:
        return False
    return True


@pytest.mark.skipif(not CAN_RUN or sys.platform != "linux", reason="needs jackd, PortAudio and /proc")
def test_the_audio_thread_never_waits_for_the_disk_and_only_what_sounds_is_mapped(home, tmp_path):
    keys = np.arange(30, 90)
    takes = (sine_recording(key, seconds=16) for key in keys)
    write_corpus(corpus_folder("long"), (replace(take, audio=take.audio * np.float32([1, -1])) for take in takes))
    with (corpus_folder("long") / SAMPLES).open("rb") as samples:
        os.posix_fadvise(samples.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    piece = write_midi(tmp_path / "piece.mid", [(0.05 * n, 10, key, 60) for n, key in enumerate(keys[::3])])
    with (
        jack_server(block_frames=256) as server,
        running("play", "--file", piece, "--corpus", "long", env=server.environment) as process,
    ):
        at_first_mb = mapped_mb(process.pid, SAMPLES)
        time.sleep(3)
        assert audio_thread_major_faults(process.pid) == 0
        assert at_first_mb + 8 < mapped_mb(process.pid, SAMPLES)
        if may_lock_mb(200):
            assert at_first_mb + 8 < mapped_mb(process.pid, SAMPLES, "Locked")
            assert mapped_mb(process.pid, "_native", "Locked") > 0
        assert at_first_mb < (corpus_folder("long") / SAMPLES).stat().st_size / 4e6
