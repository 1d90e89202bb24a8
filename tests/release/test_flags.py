"""The commands, flags and arguments that scripts use."""

import json

import click
import pytest

from agogic.app.cli.main import agogic, run
from tests.release.records import recorded

RECORD = [json.loads(line) for line in recorded("commands.jsonl")]
WIDER_TYPES = {"integer": ("integer", "float", "text"), "float": ("float", "text"), "choice": ("choice", "text")}


def described(parameter):
    """As the record has it, which leaves out what is None or false."""
    info, kind = parameter.to_info_dict(), parameter.type
    is_switch = info.get("is_flag")
    facts = {
        "flags": parameter.opts if isinstance(parameter, click.Option) else None,
        "off": parameter.secondary_opts or None,
        "values": 0 if is_switch else parameter.nargs,
        "type": None if is_switch else kind.name.removesuffix(" range"),
        "repeats": parameter.multiple or None,
        "required": parameter.required or None,
        "choices": list(kind.choices) if isinstance(kind, click.Choice) else None,
        "low": getattr(kind, "min", None),
        "high": None if getattr(kind, "max", None) == float("inf") else getattr(kind, "max", None),
        "default": None if is_switch and not parameter.secondary_opts else info["default"],
    }
    return {name: fact for name, fact in facts.items() if fact is not None}


def parameters_of(command_line):
    """By each spelling, or for an argument by its position."""
    context = click.Context(agogic, **agogic.context_settings)
    for word in command_line.split()[1:]:
        command = context.command.get_command(context, word)
        assert command, f"{command_line} is gone"
        context = click.Context(command, context, **command.context_settings)
    found = [described(each) for each in context.command.get_params(context)]
    arguments = dict(enumerate(each for each in found if "flags" not in each))
    return arguments | {flag: each for each in found for flag in each.get("flags", ())}


def narrowed(old, new):
    """The facts by which a command line that suited `old` would fail, or mean something else."""
    holds = {name: set(old.get(name, ())) <= set(new.get(name, ())) for name in ("flags", "off")}
    holds |= {
        "values": new["values"] == old["values"],
        "type": new.get("type") in WIDER_TYPES.get(old.get("type"), [old.get("type")]),
        "repeats": "repeats" in new or "repeats" not in old,
        "required": "required" in old or "required" not in new,
        "choices": "choices" not in new or ("choices" in old and set(old["choices"]) <= set(new["choices"])),
        "low": "low" not in new or ("low" in old and new["low"] <= old["low"]),
        "high": "high" not in new or ("high" in old and new["high"] >= old["high"]),
        "default": "required" in old or new.get("default") == old.get("default"),
    }
    return [name for name, is_held in holds.items() if not is_held]


@pytest.mark.parametrize("command", dict.fromkeys(line["command"] for line in RECORD))
def test_a_released_command_line_still_means_the_same(command):
    assert run([*command.split()[1:], "--help"]) == 0  # This also gathers the commands.
    now = parameters_of(command)
    old = {line.get("flags", [line.get("argument")])[0]: line for line in RECORD if line["command"] == command}
    broken = {name: narrowed(line, now[name]) if name in now else ["gone"] for name, line in old.items()}
    assert {name: facts for name, facts in broken.items() if facts} == {}
    added = [name for name, each in now.items() if not old.keys() & each.get("flags", [name])]
    assert [name for name in added if "required" in now[name]] == []
