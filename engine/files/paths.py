"""Opening inputs with clear errors, and outputs that appear whole or not at all."""

import errno
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import platformdirs

from ..errors import AgogicError

PathLike = str | os.PathLike[str]
LONGEST_FILE_NAME, COPIED_BYTES = 255, 1 << 16


def open_input(path: PathLike, *, buffered: bool = True) -> BinaryIO:
    """Unbuffered, it can share its position with a library that reads its descriptor."""
    try:
        return Path(path).open("rb", -1 if buffered else 0)
    except OSError as error:
        # Windows refuses a folder as if permission were lacking.
        cause = os.strerror(errno.EISDIR) if os.path.isdir(path) else error.strerror  # noqa: PTH112
        raise AgogicError(f'"{path}" could not be read: {cause}. Check the path.') from error


def copy_spans(source: BinaryIO, spans: Iterable[range], target: BinaryIO) -> None:
    for span in spans:
        source.seek(span.start)
        for start in span[::COPIED_BYTES]:
            target.write(source.read(min(COPIED_BYTES, span.stop - start)))


def check_output(path: PathLike, inputs: Iterable[object] = ()) -> None:
    """Fails before the work rather than after it. Inputs that are not paths are ignored."""
    target = Path(os.path.realpath(path))
    if len(target.name) > LONGEST_FILE_NAME:  # Windows would only say that there is no such file, after the work.
        raise AgogicError(f'"{path}" cannot be written: its name is too long. Choose a shorter one.')
    with writing(path):
        if target.exists() and not target.is_file():
            raise AgogicError(f'"{path}" is a folder or a device. Give the name of a file to write.')
        if not target.parent.is_dir():
            raise AgogicError(f'"{path}" cannot be written: there is no folder "{target.parent}". Create it first.')
    if any(_is_same_file(target, source) for source in inputs if isinstance(source, str | os.PathLike)):
        raise AgogicError(f'Writing "{path}" would replace another file of this command. Choose another name.')


def check_picture(path: PathLike, inputs: Iterable[object] = ()) -> None:
    check_suffix(path, inputs, (".png", ".svg", ".pdf"), "a picture")


def check_suffix(path: PathLike, inputs: Iterable[object], suffixes: tuple[str, ...], content: str) -> None:
    check_output(path, inputs)
    if Path(path).suffix.lower() not in suffixes:
        raise AgogicError(f'"{path}" is to hold {content}. End it in {" or ".join(suffixes)}.')


def _is_same_file(target: Path, source: PathLike) -> bool:
    try:
        return target.samefile(source)
    except OSError:
        return str(target) == os.path.realpath(source)


@contextmanager
def writing(path: PathLike, remark: str = "") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise AgogicError(f'"{path}" could not be written: {error.strerror}.{remark}') from error


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A temporary file that takes the place of `path` when the block ends without an error."""
    target, temporary = _beside(path)
    with writing(path):
        temporary.touch()
        try:
            yield temporary
        except BaseException:
            temporary.unlink(missing_ok=True)
            raise
    with writing(path, f' The result is in "{temporary}".'):
        temporary.replace(target)


@contextmanager
def probed(path: PathLike) -> Iterator[Path]:
    """A temporary file beside `path`, to learn whether that can be written."""
    temporary = _beside(path)[1]
    with writing(path):
        temporary.touch()
        try:
            yield temporary
        finally:
            temporary.unlink()


def _beside(path: PathLike) -> tuple[Path, Path]:
    check_output(path)
    target = Path(os.path.realpath(path))
    return target, target.with_name(f".agogic-{os.urandom(4).hex()}{Path(path).suffix}")


def data_home() -> Path:
    """Where the user's corpora, recordings and panel settings are kept."""
    return Path(os.environ.get("AGOGIC_HOME") or platformdirs.user_data_path("agogic", appauthor=False)).expanduser()
