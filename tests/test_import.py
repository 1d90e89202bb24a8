"""What `import agogic` offers, and what it leaves unloaded."""

import subprocess
import sys
import tomllib

import pytest

import agogic
from agogic.app import api
from tests.support.imports import SLOW_TO_IMPORT, loaded_after
from tests.support.manual import ROOT


def test_it_offers_the_whole_api_and_editors_can_list_it():
    assert agogic.__all__ == api.__all__
    assert all(getattr(agogic, name) is getattr(api, name) for name in api.__all__)
    assert {*api.__all__, "__version__"} <= set(dir(agogic))


def test_its_version_is_the_projects():
    assert agogic.__version__ == tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]


def test_a_misspelt_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="stylise"):
        agogic.stylise  # noqa: B018


def test_numpy_loads_only_when_a_name_is_used():
    assert "numpy" not in loaded_after("import agogic, agogic.app.cli.main; agogic.__version__")
    assert (loaded := loaded_after("import agogic; agogic.render")) >= {"numpy"}
    assert not loaded & SLOW_TO_IMPORT


def test_a_type_checker_knows_the_names_and_their_types(tmp_path):
    pytest.importorskip("mypy")
    lines = ["import agogic", "reveal_type(agogic.corpora)", "reveal_type(agogic.__version__)", "agogic.stylise"]
    (tmp_path / "program.py").write_text("\n".join(lines))
    result = subprocess.run([sys.executable, "-m", "mypy", "program.py"], cwd=tmp_path, capture_output=True, text=True)
    function, version, misspelt, _ = result.stdout.replace("builtins.", "").splitlines()
    assert '"def () -> list[str]"' in function
    assert '"str"' in version
    assert 'has no attribute "stylise"' in misspelt
