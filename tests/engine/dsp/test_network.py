import os
import subprocess
import sys


def test_loading_a_network_leaves_no_telemetry_identifier_in_the_home_folder(tmp_path):
    code = """
import pathlib
from agogic.plugins import style
from agogic.engine.dsp.network import load_network
load_network(pathlib.Path(style.__file__).with_name("live.onnx"))
"""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("ORT_", "XDG_"))}
    subprocess.run([sys.executable, "-c", code], env=kept | {"HOME": str(tmp_path)}, check=True, timeout=60)
    assert list(tmp_path.iterdir()) == []
