"""Text files as editors really save them."""

import codecs

from ..errors import AgogicError
from .paths import PathLike, open_input

# UTF-32's little-endian mark begins with UTF-16's.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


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


def valid_text(text: str) -> str:
    """With a question mark for each byte of a name or a file that was not Unicode."""
    return text.encode(errors="replace").decode()
