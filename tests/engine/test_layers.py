import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LAYERS = ["bindings", "engine", "plugins", "app"]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_go_one_way_and_only_the_bindings_touch_cffi(layer):
    imported = set()
    for path in (ROOT / layer).rglob("*.py"):
        package = path.relative_to(ROOT).parts[:-1]
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.level:
                imported.add((*package[: len(package) + 1 - node.level], *(node.module or "").split(".")))
    assert layer in {name[0] for name in imported}
    assert {name[0] for name in imported} <= set(LAYERS[: LAYERS.index(layer) + 1])
    assert (("bindings", "_native") in imported) == (layer == "bindings")
