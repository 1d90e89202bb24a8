"""Reads the record of past releases, and says where the present falls short of it."""

from pathlib import Path

FOLDER = Path(__file__).parent
STORED, THIRD_PARTY = FOLDER / "stored", FOLDER / "third_party"
JSON_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string", list: "list", dict: "object"}


def recorded(name):
    return (FOLDER / "record" / name).read_text(encoding="utf-8").splitlines()


def assert_keeps_its_keys(output, objects):
    """Each recorded key is in every object, and has its type wherever it is not null, which must be somewhere."""
    lines = [line.rsplit(" ", 2) for line in recorded("json.txt")]
    types = {key: kind for name, key, kind in lines if name == output}
    assert types and objects, output
    for key, kind in types.items():
        assert all(key in each for each in objects), f"{output} has lost {key}"
        found = {JSON_TYPES[type(each[key])] for each in objects if each[key] is not None}
        assert found and found <= ({kind, "integer"} if kind == "number" else {kind}), f"{output}: {key} is {found}"
