"""Writes what reaches it to an audio file."""

from ...engine.files.audio import AudioWriter
from ...engine.plugin import Block, Hears, Plugin


class Recorder(Plugin):
    name = "recorder"
    hears = Hears.AUDIO

    def __init__(self, writer: AudioWriter) -> None:
        super().__init__()
        self._writer = writer

    def process(self, block: Block) -> None:
        self._writer.write(block.audio)
