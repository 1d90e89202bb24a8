"""What the methods of an `Instrument` are given."""

from agogic.offline.mosaic.descriptors import Descriptors

__all__ = ["Descriptors"]
