"""The files in which an LV2 host reads about the plug-in. The order of the ports is that of native/daw/lv2.c."""

import json
import logging
import zlib
from collections.abc import Iterable
from pathlib import Path

from ...engine.files.paths import replacing
from ...engine.parameters import Parameter
from ...offline.corpora.library import MODEL, corpus_folder, corpus_names
from ...offline.styling.library import learned_names, style_path
from ...plugins.style.style import built_in_styles
from .controls import CONTROLS, DESCRIPTION, LV2_URI, MENUS, NAMED_NUMBERS, NO_STYLE_LABEL, STATUSES, title_of

PREFIXES = """@prefix : <urn:agogic:port:> .
@prefix atom: <http://lv2plug.in/ns/ext/atom#> .
@prefix doap: <http://usefulinc.com/ns/doap#> .
@prefix foaf: <http://xmlns.com/foaf/0.1/> .
@prefix log: <http://lv2plug.in/ns/ext/log#> .
@prefix lv2: <http://lv2plug.in/ns/lv2core#> .
@prefix midi: <http://lv2plug.in/ns/ext/midi#> .
@prefix props: <http://lv2plug.in/ns/ext/port-props#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix state: <http://lv2plug.in/ns/ext/state#> .
@prefix time: <http://lv2plug.in/ns/ext/time#> .
@prefix units: <http://lv2plug.in/ns/extensions/units#> .
@prefix urid: <http://lv2plug.in/ns/ext/urid#> .
"""
UNITS = {"dB": "db", "Hz": "hz", "s": "s", "semitones": "semitone12TET"}
MIDI = "atom:bufferType atom:Sequence ; lv2:designation lv2:control ; atom:supports midi:MidiEvent"
MENU = "lv2:portProperty lv2:integer , lv2:enumeration"
FIXED_PORTS = {
    "midi_in": f'a lv2:InputPort , atom:AtomPort ; lv2:name "MIDI in" ; {MIDI} , time:Position',
    "midi_out": f'a lv2:OutputPort , atom:AtomPort ; lv2:name "Styled notes" ; {MIDI}',
    "out_left": 'a lv2:OutputPort , lv2:AudioPort ; lv2:name "Left"',
    "out_right": 'a lv2:OutputPort , lv2:AudioPort ; lv2:name "Right"',
    "freewheel": 'a lv2:InputPort , lv2:ControlPort ; lv2:name "Exporting" ; lv2:designation lv2:freeWheeling ; '
    "lv2:portProperty lv2:toggled , props:notOnGUI ; lv2:minimum 0 ; lv2:maximum 1 ; lv2:default 0",
    "status": f'a lv2:OutputPort , lv2:ControlPort ; lv2:name "Status" ; {MENU} ; '
    f"lv2:minimum 0 ; lv2:maximum {len(STATUSES) - 1} ; lv2:default 0",
}
MOST_OWN_ITEMS = 120  # With the built-in ones, they fit AG_MOST_ITEMS.

log = logging.getLogger(__name__)


def describe_plug_in(bundle: Path, library_name: str) -> None:
    plug_in, ports = f"<{LV2_URI}>", FIXED_PORTS | {control.name: _port(control) for control in CONTROLS}
    manifest = f"{plug_in} a lv2:Plugin ; lv2:binary <{library_name}> ; rdfs:seeAlso <agogic.ttl> , <menus.ttl>"
    statements = [
        f'{plug_in} a lv2:InstrumentPlugin , doap:Project ; doap:name "Agogic" ; rdfs:comment "{DESCRIPTION}"',
        f'{plug_in} doap:maintainer [ foaf:name "Agogic" ] ; lv2:minorVersion 2 ; lv2:microVersion 0',
        f"{plug_in} lv2:requiredFeature urid:map ; lv2:optionalFeature lv2:hardRTCapable , log:log",
        f"{plug_in} lv2:extensionData state:interface ; lv2:port {' , '.join(f':{symbol}' for symbol in ports)}",
        *(f':{name} lv2:index {index} ; lv2:symbol "{name}" ; {ports[name]}' for index, name in enumerate(ports)),
        *_labels("status", dict(enumerate(STATUSES.values()))),
    ]
    _write(bundle / "manifest.ttl", [manifest])
    _write(bundle / "agogic.ttl", statements)
    write_menus(bundle)


def write_menus(bundle: Path) -> None:
    """They have a file to themselves, so that they can be renewed beside a plug-in of any release."""
    pianos = _numbered((name, corpus_folder(name)) for name in corpus_names() if name != MODEL)
    styles = _numbered((name, style_path(name)) for name in learned_names())
    statements = [
        *_labels("piano", {0: "Default", 1: MODEL} | pianos),
        *_labels("style", dict(enumerate([NO_STYLE_LABEL, *built_in_styles()])) | styles),
    ]
    _write(bundle / "menus.ttl", statements)


def number_of(name: str) -> int:
    return NAMED_NUMBERS[zlib.crc32(name.encode(errors="replace")) % len(NAMED_NUMBERS)]


def _numbered(stored: Iterable[tuple[str, Path]]) -> dict[int, str]:
    """The older keeps a number that two would share, as in native/daw/menus.c."""
    names = dict[int, str]()
    for _, name in sorted((path.stat().st_mtime_ns, name) for name, path in stored if path.exists()):
        if (number := number_of(name)) in names:
            log.warning('The LV2 plug-in cannot tell "%s" from "%s". Give it another name.', name, names[number])
        elif len(names) == MOST_OWN_ITEMS:
            log.warning('The LV2 plug-in has no room for "%s". Remove one that you do not need.', name)
        else:
            names[number] = name
    return names


def _port(control: Parameter) -> str:
    high = NAMED_NUMBERS[-1] if control in MENUS else control.high
    parts = [
        f'a lv2:InputPort , lv2:ControlPort ; lv2:name "{title_of(control)}" ; rdfs:comment "{control.description}"',
        f"lv2:minimum {control.low} ; lv2:maximum {high} ; lv2:default {control.default}",
    ]
    if control in MENUS:
        parts.append(MENU)
    elif control.is_integer:
        parts.append("lv2:portProperty lv2:integer" + " , lv2:toggled" * ((control.low, control.high) == (0, 1)))
    if control.unit:
        parts.append(f"units:unit units:{UNITS[control.unit]}")
    return " ; ".join(parts)


def _labels(symbol: str, labels: dict[int, str]) -> list[str]:
    return [
        f":{symbol} lv2:scalePoint [ rdfs:label {json.dumps(label, ensure_ascii=False)} ; rdf:value {number} ]"
        for number, label in labels.items()
    ]


def _write(path: Path, statements: list[str]) -> None:
    with replacing(path) as temporary:
        temporary.write_text(PREFIXES + "".join(f"\n{each} ." for each in statements) + "\n", "utf-8", "replace")
