"""Loads a shipped network."""

import os
from pathlib import Path
from typing import Any


def load_network(weights: Path) -> Any:
    """An onnxruntime session on one thread, which leaves the other cores to the audio."""
    # Its official builds otherwise report to Microsoft. This is read once, as it starts.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime  # Slow to import, and most commands do without it.

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    return onnxruntime.InferenceSession(weights.read_bytes(), options, ["CPUExecutionProvider"])
