"""Chooses a preset of a sound font, and makes a corpus of it."""

import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from ....engine.errors import AgogicError, ChoiceNeededError
from ....engine.files.paths import open_input
from ....engine.progress import Progress
from ..published.building import Source, build_published
from ..published.parts import Part
from .bank import INSTRUMENT, IS_IN_ROM, SAMPLE, Bank, Preset, is_sound_font
from .generators import Dropped, Voice, shared_zone

MOST_PAIRS, MOST_REGIONS, MOST_SETTINGS = 500_000, 20_000, 500_000
# Packing saves about 10 bytes in 11, and regions may cut one sample in several ways.
MOST_FRAMES_PER_BYTE, SPARE_FRAMES = 40, 30_000_000

log = logging.getLogger(__name__)


def names_sound_font(path: Path) -> bool:
    """By its ending; or, if it has another, by how it begins. A pipe is not looked into."""
    if path.suffix.lower() in (".sf2", ".sf3"):
        return True
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as stream:
                return is_sound_font(stream.read(12))
    return False


def import_sound_font(path: Path, wanted: int | str | None, folder: Path, on_progress: Progress) -> None:
    dropped = Dropped()
    with open_input(path) as stream:
        if not stream.seekable():
            raise AgogicError(f'"{path}" is a pipe, which a sound font cannot be read from. Give a file.')
        bank = Bank(stream, str(path))
        preset = _chosen(bank, wanted)
        credit = "; ".join(filter(None, [f'"{preset.name}" from {path.name}', bank.info("IENG"), bank.info("ICOP")]))
        most_frames = MOST_FRAMES_PER_BYTE * bank.size_bytes + SPARE_FRAMES
        source = Source(path, credit, may_start_late=False, most_frames=most_frames)
        build_published(source, _parts(bank, preset, dropped), folder, on_progress)
    if dropped.fixed:
        log.warning("Fixed where they rest: %s.", ", ".join(sorted(dropped.fixed)))
    if dropped.ignored:
        log.warning("Ignored: %s.", ", ".join(sorted(dropped.ignored)))


def _chosen(bank: Bank, wanted: int | str | None) -> Preset:
    """By number, then by whole name, then by a part of the name."""

    def asking(reason: str, presets: list[Preset]) -> ChoiceNeededError:
        lines = [f"{preset.number:>7}  {preset.name}" for preset in presets]
        return ChoiceNeededError(f"{reason} Choose one with --preset, by its number or its name.", lines)

    if wanted is None:
        if len(bank.presets) > 1:
            raise asking(f'"{bank.name}" has {len(bank.presets)} presets.', bank.presets)
        return bank.presets[0]
    text = " ".join(str(wanted).split()).casefold()
    found = _numbered(bank.presets, text) or [preset for preset in bank.presets if preset.name.casefold() == text]
    if not found and not text.isdecimal():
        found = [preset for preset in bank.presets if text in preset.name.casefold()]
    if len(found) > 1:
        raise asking(f'{len(found)} presets of "{bank.name}" fit "{wanted}".', found)
    if not found:
        raise asking(f'"{bank.name}" has no preset "{wanted}".', bank.presets)
    return found[0]


def _numbered(presets: list[Preset], text: str) -> list[Preset]:
    """A number without a bank means bank 0, or else any bank. Of two with the same numbers, players take the first."""
    if not (number := re.fullmatch(r"(?:(\d{1,5})[:-])?(\d{1,5})", text)):
        return []
    of_program = [preset for preset in presets if preset.program == int(number[2])]
    in_bank = sorted((each for each in of_program if each.bank == int(number[1] or 0)), key=lambda each: each.row)
    return in_bank[:1] or ([] if number[1] else of_program)


def _parts(bank: Bank, preset: Preset, dropped: Dropped) -> Iterator[Part]:
    instrument, sample = cache(bank.instrument), cache(bank.sample)
    outers = bank.preset_zones(preset)
    title = f'"{preset.name}" of "{bank.name}"'
    too_many = AgogicError(f"{title} has over {MOST_REGIONS:,} regions, which is the limit.")
    if sum(len(instrument(outer.generators[INSTRUMENT])[1]) for outer in outers) > MOST_PAIRS:
        raise too_many
    regions = [
        (outer, inner, zone)
        for outer in outers
        for inner in instrument(outer.generators[INSTRUMENT])[1]
        if (zone := shared_zone(outer, inner))
    ]
    if len(regions) > MOST_REGIONS:
        raise too_many
    if sum(outer.size + inner.size for outer, inner, _ in regions) > MOST_SETTINGS:
        raise AgogicError(f"{title} has over {MOST_SETTINGS:,} generators and modulators, which is the limit.")
    played = [(*region, sample(region[1].generators[SAMPLE])) for region in regions]
    if any(each.kind & IS_IN_ROM for *_, each in played):
        dropped.ignored.add("samples that are in a sound card's ROM")
    if all(each.kind & IS_IN_ROM for *_, each in played):
        raise AgogicError(f'"{preset.name}" plays no sample that "{bank.name}" holds. Choose another preset.')
    for outer, inner, zone, each in played:
        if not each.kind & IS_IN_ROM:
            yield Voice(outer, inner, zone, dropped).part(each, f'"{bank.name}", sample "{each.name}"')
