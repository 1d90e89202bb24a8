"""The rules of docs/architecture.md on what may import what."""

import ast
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path
from pkgutil import iter_modules

import pytest

from agogic.engine.plugin import Plugin

ROOT = Path(__file__).parents[1]
LAYERS = ["bindings", "engine", "plugins", "offline", "app"]
OUTSIDE = ["training", "bench", "tests"]


def sources_in(*folders):
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    assert paths
    return {path.relative_to(ROOT).as_posix(): path.read_text("utf-8") for path in paths}


def imports(sources):
    """Pairs of a file and what it imports, each as its folders and names from the top of the checkout."""
    for name, text in sources.items():
        place = tuple(name.removesuffix(".py").split("/"))
        package = ".".join(["agogic"] * (place[0] in LAYERS) + list(place[:-1]))
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                targets = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                targets = [f"{module}.{alias.name}" for alias in node.names]
            else:
                continue
            for top, *rest in (target.split(".") for target in targets):
                is_the_api = top == "agogic" and not set(rest[:1]) & set(LAYERS)
                yield place, ("app", "api") if is_the_api else tuple(rest) if top == "agogic" else (top, *rest)


def upward_imports(sources):
    rank = {name: number for number, name in enumerate(LAYERS + OUTSIDE)}
    return [(place, target) for place, target in imports(sources) if rank.get(target[0], -1) > rank[place[0]]]


def circle(sources):
    """Among the files and folders that lie side by side, at any depth. None if there is none."""
    needs = defaultdict(set)
    for place, target in imports(sources):
        depth = next((n for n, pair in enumerate(zip(place, target, strict=False)) if pair[0] != pair[1]), None)
        if depth is not None:
            needs["/".join(place[: depth + 1])].add("/".join(target[: depth + 1]))
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        return set(error.args[1])
    return None


def test_imports_go_one_way_and_what_is_installed_needs_nothing_that_is_not():
    assert upward_imports(sources_in(*LAYERS, "training")) == []


def test_no_files_or_folders_import_each_other_in_a_circle():
    assert circle(sources_in(*LAYERS, "training")) is None


def test_only_the_bindings_touch_cffi():
    found = imports(sources_in(*LAYERS))
    assert {place[0] for place, target in found if target[0] == "cffi" or "_native" in target} == {"bindings"}


@pytest.mark.parametrize("folder", sorted(path.parent.name for path in ROOT.glob("plugins/*/__init__.py")))
def test_each_folder_of_plugins_holds_a_plugin(folder):
    package = import_module(f"agogic.plugins.{folder}")
    modules = [import_module(each.name) for each in iter_modules(package.__path__, f"{package.__name__}.")]
    kinds = [each for module in modules for each in vars(module).values() if isinstance(each, type)]
    assert any(issubclass(kind, Plugin) and kind.__module__.startswith(package.__name__) for kind in kinds)


@pytest.mark.parametrize(
    "line",
    [
        "from ...offline.ahdsr import tone",
        "from ... import offline",
        "import agogic.offline.ahdsr.tone",
        "from agogic.app.api import render",
        "from agogic import render",
        "import agogic",
        "def later():\n    from training.common import export",
    ],
)
def test_every_spelling_of_an_upward_import_is_seen(line):
    assert len(upward_imports({"plugins/piano/plugin.py": line})) == 1


def test_a_circle_between_folders_is_seen_though_their_files_make_none():
    sources = {"offline/a/one.py": "from ..b.two import x", "offline/b/three.py": "import agogic.offline.a.four"}
    assert circle(sources) == {"offline/a", "offline/b"}
