"""The process in which one benchmark runs. The runner starts it, and reads its verdicts from a file."""

import json
import sys
from importlib import import_module
from pathlib import Path

from bench.common.run import Run
from bench.common.targets import verdicts_on

if __name__ == "__main__":
    module, data, verdicts_path, *flags = sys.argv[1:]
    run = Run(Path(data), is_quick="--quick" in flags)
    verdicts = verdicts_on(import_module(module).measure(run), is_quick=run.is_quick)
    Path(verdicts_path).write_text(json.dumps(verdicts), encoding="utf-8")
