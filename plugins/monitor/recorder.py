"""Writes what reaches it to an audio file."""

import logging
import threading
from collections.abc import Callable

from ...engine.errors import AgogicError
from ...engine.files.paths import PathLike
from ...engine.files.recording import AudioRecording
from ...engine.plugin import Block, Hears, Patience, Setup, Unhurried

WRITING_INTERVAL_S = 0.1

log = logging.getLogger(__name__)


class Recorder(Unhurried):
    """For the whole session, which ends with an error if the file could not be written."""

    name = "recorder"
    hears = Hears.AUDIO
    patience = Patience(audio_s=WRITING_INTERVAL_S)
    must_finish = True

    def __init__(self, recording: AudioRecording) -> None:
        super().__init__()
        self._recording = recording

    def process(self, block: Block) -> None:
        self._recording.write(block.audio)


class TakeRecorder(Unhurried):
    """Started and stopped while the sound runs. A write that fails ends only that take. [any thread]"""

    name = "recorder of takes"
    hears = Hears.AUDIO
    patience = Patience(audio_s=WRITING_INTERVAL_S)
    is_on_demand = True
    must_finish = True

    def prepare(self, setup: Setup) -> None:
        self._rate_hz, self._writing = setup.rate_hz, threading.RLock()
        self._recording: AudioRecording | None = None
        self.recorded_s: float | None = None
        """None between takes."""

    def start(self, path: PathLike, on_failure: Callable[[], None]) -> None:
        with self._writing:
            self.stop()
            self._on_failure = on_failure
            self._recording, self.recorded_s = AudioRecording(path, self._rate_hz), 0.0

    def stop(self) -> None:
        with self._writing:
            if self._recording:
                self._recording.close()
            self._recording = self.recorded_s = None

    def process(self, block: Block) -> None:
        with self._writing:
            if self._recording is None or self.recorded_s is None:
                return
            try:
                self._recording.write(block.audio)
                self.recorded_s += len(block.audio) / self._rate_hz
            except AgogicError as error:
                log.warning("%s The take ends here.", error)
                self._on_failure()
                self.stop()
