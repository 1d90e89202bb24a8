"""Finds plugins. The built-in ones register under the same entry points as anyone else's."""

from typing import TYPE_CHECKING

from .errors import AgogicError, quoted
from .parameters import Parameter
from .plugin import Plugin

if TYPE_CHECKING:
    from importlib.metadata import EntryPoints

ENTRY_POINT_GROUP = "agogic.plugins"


def _entries() -> "EntryPoints":
    from importlib.metadata import entry_points  # Slow to import, and needed only for a plugin that is named.

    return entry_points(group=ENTRY_POINT_GROUP)


def plugin_names() -> list[str]:
    return sorted(_entries().names)


def plugin_class(name: str) -> type[Plugin]:
    if name not in plugin_names():
        raise AgogicError(f'No plugin is called "{name}". Installed: {quoted(plugin_names())}.')
    entry = _entries()[name]
    try:
        found = entry.load()
    except Exception as error:
        raise AgogicError(f'The plugin "{name}" ({entry.value}) could not be loaded: {error}') from error
    if not (isinstance(found, type) and issubclass(found, Plugin)):
        raise AgogicError(f'The plugin "{name}" ({entry.value}) is not a subclass of Plugin.')
    check_declarations(found)
    return found


def check_declarations(kind: type[Plugin]) -> None:
    label = f"The plugin {kind.__module__}.{kind.__name__}"
    if not isinstance(getattr(kind, "name", None), str):
        raise AgogicError(f'{label} has no name. Give it one, as in: name = "echo"')
    if not isinstance(kind.parameters, tuple | list) or not all(
        isinstance(each, Parameter) for each in kind.parameters
    ):
        raise AgogicError(f"{label} needs a tuple of Parameter as its parameters. A single one needs a comma after it.")
