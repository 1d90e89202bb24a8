"""The kinds of instrument, under the names that other packages subclass."""

from agogic.offline.mosaic.instruments import AnySound as Sound
from agogic.offline.mosaic.instruments import Instrument
from agogic.offline.mosaic.instruments import PianoNotes as Piano

__all__ = ["Instrument", "Piano", "Sound"]
