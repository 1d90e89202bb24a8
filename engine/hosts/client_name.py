"""The name under which other programs see the engine's ports."""

from ..errors import AgogicError

DEFAULT_CLIENT_NAME = "agogic"
# JACK and ALSA have room for 63, and JACK adds "-01" to a name that is in use.
LONGEST_NAME_BYTES = 60


def checked_client_name(name: object) -> str:
    if not isinstance(name, str):
        cause = f"must be text, not {name!r}"
    elif not name.strip():
        cause = "is empty"
    elif not name.isprintable():
        cause = f"{name!r} has a character that cannot be printed"
    elif ":" in name:
        cause = f'"{name}" has a colon, which separates a client from its ports'
    elif len(name.encode()) > LONGEST_NAME_BYTES:
        cause = f"is too long: {len(name.encode())} bytes, where {LONGEST_NAME_BYTES} fit"
    else:
        return name
    raise AgogicError(f"The client name {cause}. Choose another with --name.")


def name_is_taken(name: str) -> AgogicError:
    return AgogicError(f'The client name "{name}" is taken by another program. Choose another with --name.')
