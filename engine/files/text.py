"""Text files as editors really save them."""

import codecs
import json
import logging
import re
from typing import Any

from ..errors import AgogicError
from .paths import PathLike, open_input

# UTF-32's little-endian mark begins with UTF-16's.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
LEGACY_BYTE = re.compile("[\udc80-\udcff]")
QUOTED_CHARACTERS = 20

log = logging.getLogger(__name__)


def read_text(path: PathLike, largest_bytes: int) -> str:
    """With plain line ends. Bytes of a legacy code page come as surrogates, as they do in file names."""
    with open_input(path) as stream:
        content = stream.read(largest_bytes + 1)
    if len(content) > largest_bytes:
        raise AgogicError(f'"{path}" is larger than {largest_bytes >> 20} MB, which is the limit for its kind of file.')
    encoding = next((name for mark, name in MARKS.items() if content.startswith(mark)), None)
    if encoding is None and 0 in content[:2] and any(content[:2]):
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    text = content.decode(encoding, "replace") if encoding else content.decode("utf-8", "surrogateescape")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")


def read_json(path: PathLike, largest_bytes: int) -> Any:
    """Nothing in JSON tells one legacy code page from another, so they are refused."""
    text = read_text(path, largest_bytes)
    if not text.strip():
        raise AgogicError(f'"{path}" is empty. Make it again.')
    if legacy := LEGACY_BYTE.search(text):
        line = text.count("\n", 0, legacy.start()) + 1
        raise AgogicError(f'"{path}" has a character in line {line} that is not UTF-8. Save the file as UTF-8.')
    repeated = dict[str, None]()

    def as_dictionary(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            repeated.update({key: None for key, value in pairs if value != found[key]})
        return found

    try:
        content = json.loads(text, strict=False, object_pairs_hook=as_dictionary)
    except json.JSONDecodeError as error:
        raise AgogicError(f'"{path}" is not JSON: {_json_fault(error)}. Correct it.') from error
    except (ValueError, RecursionError) as error:
        raise AgogicError(f'"{path}" is not JSON: {error}. Correct it.') from error
    if repeated:
        log.warning('"%s" gives %r several values; the last is used.', path, next(iter(repeated))[:QUOTED_CHARACTERS])
    return content


def _json_fault(error: json.JSONDecodeError) -> str:
    """The parser says only what it expected, which seldom tells what to change."""
    place = f"line {error.lineno}, column {error.colno}"
    found = error.doc[error.pos : error.pos + QUOTED_CHARACTERS].partition("\n")[0]
    if error.pos == len(error.doc):
        return f"it is cut off at {place}"
    if found.startswith(("//", "/*", "#")):
        return f"there is a comment at {place}"
    if found.startswith(("]", "}")) and error.doc[: error.pos].rstrip().endswith(","):
        return f"there is a trailing comma before {place}"
    return f"{error.msg.removesuffix(' at')} at {place}, which has {found!r}"


def valid_text(text: str) -> str:
    """With a question mark for each byte of a name or a file that was not Unicode."""
    return text.encode(errors="replace").decode()
