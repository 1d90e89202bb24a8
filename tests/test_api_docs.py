"""Each public function documents every argument, and has an example that runs."""

import inspect
from operator import attrgetter

import pytest

import agogic
from agogic.engine.plugin import Plugin
from tests.support.docstrings import LIVE_EXAMPLES, documented_arguments, example_holds, example_of

FUNCTIONS = [name for name in agogic.__all__ if inspect.isfunction(getattr(agogic, name))]
MADE_BY_USERS = ["Device", "Panel", "Parameter", "Sound"]
METHODS = [
    f"{owner}.{name}"
    for owner in ("Analyser", "Effect", "Panel", "Parameter", "Session")
    for name, _ in inspect.getmembers(getattr(agogic, owner), inspect.isfunction)
    if not name.startswith("_") and (owner not in ("Analyser", "Effect") or not hasattr(Plugin, name))
]
WITH_EXAMPLES = sorted({*FUNCTIONS, *MADE_BY_USERS, *(name for name in agogic.__all__ if example_of(name).examples)})


@pytest.mark.parametrize("name", [*FUNCTIONS, *MADE_BY_USERS, *METHODS])
def test_its_docstring_names_each_argument_and_no_other(name):
    owner = attrgetter(name)(agogic)
    assert inspect.getdoc(owner)
    assert sorted(documented_arguments(owner)) == sorted(inspect.signature(owner).parameters.keys() - {"self"})


@pytest.mark.parametrize("name", [name for name in WITH_EXAMPLES if name not in LIVE_EXAMPLES])
def test_its_example_gives_what_it_says(name, example_files):
    assert example_holds(name)
