"""Names for the kinds of array that pass between modules."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Audio = NDArray[np.float32]
"""Frames by channels."""
Events = NDArray[np.void]
"""Items of type `bindings.library.EVENT`, in order of time."""
