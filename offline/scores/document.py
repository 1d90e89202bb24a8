"""From a file's bytes to a tree of elements, within limits, and without fetching or expanding anything."""

import codecs
import io
import logging
import lzma
import re
import zipfile
import zlib
from html.entities import html5
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ...engine.errors import AgogicError
from ...engine.files.midi import XML_SUFFIXES
from ...engine.files.paths import PathLike, open_input
from ...engine.files.text import MARKS

LARGEST_BYTES = 64 << 20
"""Of the file, and of the score in it when unzipped. Ten minutes of dense piano music take 4 MB."""
MOST_TAGS = 4_000_000
DEEPEST_NESTING = 32
CONTAINER = "meta-inf/container.xml"
EXPORT_AGAIN = "Export it again as MusicXML."
DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*>")
# XML forbids them, but some programs leave them in titles and lyrics.
CONTROL_CHARACTERS = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f]")
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)

log = logging.getLogger(__name__)


def read_document(path: PathLike) -> Element:
    """The content decides whether it is zipped, not the name."""
    with open_input(path) as stream:
        content = stream.read(LARGEST_BYTES + 1)
    _check_size(len(content), path)
    if content.startswith(b"PK"):
        content = _unzipped(content, path)
    if content.startswith(b"MThd"):
        raise AgogicError(f'"{path}" is a MIDI file, not MusicXML. End its name in .mid.')
    root = _parsed(content, path)
    if root.tag == "opus":
        raise AgogicError(f'"{path}" is a list of scores. Give one of the scores themselves.')
    if root.tag not in ("score-partwise", "score-timewise"):
        raise AgogicError(f'"{path}" is not a MusicXML score: it begins with <{root.tag[:40]}>. {EXPORT_AGAIN}')
    return root


def _check_size(size_bytes: int, path: PathLike) -> None:
    if size_bytes > LARGEST_BYTES:
        raise AgogicError(f'"{path}" holds over {LARGEST_BYTES >> 20} MB, which is the limit for a score. Split it.')


def _unzipped(content: bytes, path: PathLike) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return _member(archive, _score_name(archive, path), path)
    except ZIP_FAULTS as error:
        raise AgogicError(f'"{path}" is a zip file that is damaged or has a password. {EXPORT_AGAIN}') from error


def _member(archive: zipfile.ZipFile, name: str, path: PathLike) -> bytes:
    # Python unpacks the other methods without a bound on the size.
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise AgogicError(f'"{path}" is zipped by a method that MusicXML does not allow. Unzip it first.')
    with archive.open(name) as stream:
        content = stream.read(LARGEST_BYTES + 1)
    _check_size(len(content), path)
    return content


def _score_name(archive: zipfile.ZipFile, path: PathLike) -> str:
    names = {name.replace("\\", "/"): name for name in archive.namelist()}
    scores = [
        name
        for plain, name in names.items()
        if plain.lower().endswith(XML_SUFFIXES) and not re.search(r"(?i)(^|/)(__MACOSX/|META-INF/|\._)", plain)
    ]
    for plain, name in names.items():
        if plain.lower().endswith(CONTAINER):
            listed = _parsed(_member(archive, name, path), path).find(".//rootfile")
            folder = plain[: -len(CONTAINER)]
            if listed is not None and (found := names.get(folder + listed.get("full-path", ""))):
                if others := len(set(scores) - {found}):
                    log.warning(
                        '"%s" holds %d MusicXML files; only its main one, %r, is used.', path, others + 1, found
                    )
                return found
            break
    if len(scores) != 1:
        raise AgogicError(f'"{path}" is a zip file with {len(scores)} MusicXML files. Give a single score.')
    return scores[0]


def _decoded(content: bytes) -> str:
    """Editors change the encoding and leave the declaration, so that is believed last."""
    encoding = next((name for mark, name in MARKS.items() if content.startswith(mark)), None)
    if encoding is None and 0 in content[:2] and any(content[:2]):
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    if encoding:
        return content.decode(encoding, "replace")
    content = content.removeprefix(codecs.BOM_UTF8)
    declared = DECLARED_ENCODING.match(content)
    for name in ("utf-8", *([declared[1].decode()] if declared else [])):
        try:
            if (text := content.decode(name)).lstrip().startswith("<"):
                return text
        except (LookupError, ValueError):
            continue
    return content.decode("cp1252", "replace")


def _parsed(content: bytes, path: PathLike) -> Element:
    text = CONTROL_CHARACTERS.sub("", _decoded(content).replace("\ufeff", ""))
    if not text.strip():
        raise AgogicError(f'"{path}" is empty. {EXPORT_AGAIN}')
    if text.count("<") > MOST_TAGS:
        raise AgogicError(f'"{path}" has over {MOST_TAGS:,} tags, which is the limit for a score. Split it.')
    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")

    def refuse(*_: object) -> NoReturn:
        place = f"line {parser.CurrentLineNumber}"
        raise AgogicError(f'"{path}" declares an entity or attribute in {place}, which is not allowed. Remove that.')

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse
    # MusicXML's DTD, which is never fetched, names letters such as &ugrave; as HTML does.
    parser.UseForeignDTD(True)
    parser.SkippedEntityHandler = lambda name, _: builder.data(html5.get(f"{name};", ""))
    try:
        parser.Parse(DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text).encode(errors="replace"), True)
    except expat.ExpatError as error:
        is_cut_off = error.code == expat.errors.codes[expat.errors.XML_ERROR_NO_ELEMENTS]
        fault = "it is cut off" if is_cut_off else expat.ErrorString(error.code)
        place = f"line {error.lineno}, column {error.offset + 1}"
        raise AgogicError(f'"{path}" is not valid XML: {fault} at {place}. {EXPORT_AGAIN}') from error
    return _tidied(builder.close(), path)


def _tidied(root: Element, path: PathLike) -> Element:
    """Without the prefixes of namespaces."""
    level = [root]
    for _ in range(DEEPEST_NESTING):
        for element in level:
            if ":" in element.tag:
                element.tag = element.tag.rpartition(":")[2]
        level = [child for element in level for child in element]
    if level:
        raise AgogicError(f'"{path}" nests its tags over {DEEPEST_NESTING} deep, which is the limit. {EXPORT_AGAIN}')
    return root
