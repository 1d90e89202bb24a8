"""Looks at the piano and the plug-in."""

import filecmp
import sys

from ...engine.errors import AgogicError
from ...offline.corpora.library import MODEL, SALAMANDER, corpus_names, load_corpus
from ..daw.bundles import NAMES, usual_places
from ..daw.installed import recorded_places
from ..daw.manage import BUILDING_COMMANDS, built_library
from .check import ADVICE, FAULT, OK, Check

GETTING_PIANO, INSTALLING = f"agogic corpus install {SALAMANDER}", "agogic daw install"


def check_piano() -> Check:
    name = SALAMANDER if SALAMANDER in corpus_names() else MODEL
    try:
        load_corpus(name)
    except AgogicError as error:
        removing = f"agogic corpus remove {SALAMANDER}; " * (name == SALAMANDER)
        return Check("piano", FAULT, str(error), removing + GETTING_PIANO)
    if name == MODEL:
        return Check("piano", ADVICE, "The small built-in piano plays. The concert grand is a download.", GETTING_PIANO)
    return Check("piano", OK, f'The concert grand, "{SALAMANDER}"')


def check_plug_in() -> Check:
    try:
        library = built_library()
    except AgogicError as error:
        return Check("plug-in", ADVICE, str(error), BUILDING_COMMANDS.get(sys.platform, "make plug-in"))
    try:
        places = sorted(place for place in {*usual_places(), *recorded_places()} if place.exists())
        stale = [
            place
            for place in places
            if not any(
                file.is_file() and filecmp.cmp(file, library, shallow=False) for file in [place, *place.rglob("*")]
            )
        ]
    except (AgogicError, OSError) as error:
        return Check("plug-in", ADVICE, str(error), INSTALLING)
    if not places:
        return Check("plug-in", ADVICE, "It is not installed, and only a DAW needs it.", INSTALLING)
    if stale:
        command = INSTALLING if stale[0] in usual_places() else f'{INSTALLING} --to "{stale[0].parent}"'
        return Check("plug-in", ADVICE, f'"{stale[0]}" is damaged, or from another build of Agogic.', command)
    if absent := [name for name in NAMES if name not in {place.name for place in places}]:
        return Check("plug-in", ADVICE, f'"{absent[0]}" is missing.', INSTALLING)
    return Check("plug-in", OK, ", ".join(map(str, places)))
