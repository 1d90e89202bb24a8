from importlib.metadata import distribution

import pytest

from tests.release.records import recorded
from tests.support.command import agogic


@pytest.mark.parametrize(("group", "name"), [line.split() for line in recorded("entry_points.txt")])
def test_a_released_entry_point_still_loads(group, name):
    (entry,) = distribution("agogic").entry_points.select(group=group, name=name)
    found = entry.load()
    assert callable(found) and (group == "console_scripts" or found.name == name)


def test_the_installed_command_still_tells_its_version():
    result = agogic("--version")
    assert result.returncode == 0 and distribution("agogic").version in result.stdout
