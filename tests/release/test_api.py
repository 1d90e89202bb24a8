"""The names and parameters that programs use."""

import dataclasses
import inspect
from types import SimpleNamespace

import pytest

from agogic.app import api
from agogic.plugins.mosaic.descriptors import Descriptors
from agogic.plugins.mosaic.instruments import Instrument, Piano, Sound
from tests.release.records import recorded

KINDS = SimpleNamespace(Descriptors=Descriptors, Instrument=Instrument, Piano=Piano, Sound=Sound)
RECORDS = pytest.mark.parametrize(
    ("record", "module"), [("api.txt", api), ("instruments.txt", KINDS)], ids=["api", "instruments"]
)


def field_names(owner):
    """A field with no default is no attribute of its class."""
    return [field.name for field in dataclasses.fields(owner)] if dataclasses.is_dataclass(owner) else []


def is_there(module, name):
    owner, _, member = name.partition(".")
    found = getattr(module, owner, None)
    return found is not None and (not member or hasattr(found, member) or member in field_names(found))


def broken_parameters(old, new):
    """The names of those that would make a call that suited `old` fail, or mean something else."""
    for position, was in enumerate(old.values()):
        if was.kind == was.VAR_KEYWORD:
            is_kept = any(each.kind == each.VAR_KEYWORD for each in new.values())
        elif now := new.get(was.name):
            is_in_place = now.kind == now.POSITIONAL_OR_KEYWORD and list(new).index(now.name) == position
            keeps_default = now.default is not now.empty if was.default is ... else now.default == was.default
            is_kept = (is_in_place or was.kind == was.KEYWORD_ONLY) and (keeps_default or was.default is was.empty)
            is_kept &= now.kind in (now.POSITIONAL_OR_KEYWORD, now.KEYWORD_ONLY)
        else:
            is_kept = False
        if not is_kept:
            yield was.name
    for now in new.values():
        if now.name not in old and now.default is now.empty and now.kind not in (now.VAR_POSITIONAL, now.VAR_KEYWORD):
            yield now.name


def test_every_released_name_is_still_exported():
    assert {line.partition("(")[0].partition(".")[0] for line in recorded("api.txt")} <= set(api.__all__)


@RECORDS
def test_every_released_name_field_and_method_is_still_there(record, module):
    assert [line for line in recorded(record) if not is_there(module, line.partition("(")[0])] == []


@RECORDS
def test_every_released_call_still_means_the_same(record, module):
    broken = []
    for name, _, parameters in (line.removesuffix(")").partition("(") for line in recorded(record) if "(" in line):
        owner, _, member = name.partition(".")
        found = getattr(getattr(module, owner), member) if member else getattr(module, owner)
        old, new = inspect.signature(eval(f"lambda {parameters}: None")), inspect.signature(found)
        broken += [f"{name}: {each}" for each in broken_parameters(old.parameters, new.parameters)]
    assert broken == []


@pytest.mark.parametrize(("kind", "change"), [(api.Sound, {"reverb": 0.9}), (api.Device, {"block_frames": 64})])
def test_settings_can_still_be_copied_with_a_change(kind, change):
    assert dataclasses.replace(kind(), **change) == kind(**change) != kind()


def test_a_parameter_still_describes_and_checks_its_range():
    depth = api.Parameter("depth", 0, 12, 6, "dB", "How deep", True)
    assert (depth.range_text, depth.check(3.0)) == ("0 to 12 dB", 3)
    with pytest.raises(api.AgogicError):
        depth.check(13)


@pytest.mark.usefixtures("home")
def test_a_panel_still_tells_its_port_and_urls():
    with api.Panel(port=0) as panel:
        assert panel.port > 0 and list(panel.urls) == [f"http://127.0.0.1:{panel.port}/"]
