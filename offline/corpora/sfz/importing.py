"""Makes a corpus of an SFZ, and says what it left out."""

import logging
from functools import cache
from pathlib import Path

from ....engine.errors import AgogicError, quoted
from ....engine.progress import Progress
from ..published.building import Source, build_published
from .conditions import Alternatives
from .files import Finder
from .opcodes import Region, read_regions, unused_opcodes
from .parser import Parser
from .voicing import SampleFile, Voicing

MOST_NAMED = 5
SILENCE = "*silence"

log = logging.getLogger(__name__)


def import_sfz(path: Path, folder: Path, on_progress: Progress) -> None:
    finder = Finder(path.parent)
    regions, controls = read_regions(Parser(finder).items(path))
    alternatives, numbers = Alternatives(regions), dict[object, int]()
    voicings, has_notes = {}, False
    for region in regions:
        name = region.text("sample")
        if name.startswith("*") and name != SILENCE:
            controls.ignored.add(name)
        elif not name:
            alternatives.left_out["no sample"] += 1
        elif occasion := alternatives.occasion(region):
            if (voicing := Voicing(region, occasion, numbers)).is_turned_off():
                alternatives.left_out["controllers that rest at no level"] += 1
            elif voicing.is_pedal_noise and _has_sound(region) and not _find_sample(region, finder):
                alternatives.left_out["pedal noises whose samples are missing"] += 1
            else:
                voicings[region] = voicing
                has_notes |= occasion.trigger.endswith("strike") and _has_sound(region)
    samples = _find_samples(path, list(filter(_has_sound, voicings)), finder)
    if not has_notes:
        raise AgogicError(f'"{path}" has no <region> that plays a sample when a key is struck. Give an SFZ instrument.')

    parts = (voicing.part(samples.get(region)) for region, voicing in voicings.items())
    build_published(Source(path, f"From {path.name}", may_start_late=True), parts, folder, on_progress)
    for reason, count in alternatives.left_out.items():
        log.warning("Left out %d region%s for %s.", count, "s" * (count > 1), reason)
    if fixed := sorted(controls.fixed):
        log.warning("Fixed where they rest: %s.", ", ".join(f"controller {number}" for number in fixed))
    if controls.reads_pedal_at_strike:
        log.warning("Fixed as each note starts: the amounts and fades of the sustain pedal, controller 64.")
    if ignored := sorted(controls.ignored | unused_opcodes(list(voicings))):
        log.warning("Ignored: %s.", ", ".join(ignored))


def _has_sound(region: Region) -> bool:
    return region.text("sample") != SILENCE and region.number("end") >= 0


def _find_sample(region: Region, finder: Finder) -> Path | None:
    """A default path may lack its last slash, and players differ on whether a new <control> clears it."""
    name = region.text("sample")
    return finder.find(region.folder, name) or finder.find(region.folder, "/", name) or finder.find(name)


def _find_samples(path: Path, regions: list[Region], finder: Finder) -> dict[Region, SampleFile]:
    """All are looked for before any is read, so that one message names what is missing."""
    found, missing, sample_at = {}, dict[str, None](), cache(SampleFile)
    for region in regions:
        if sample := _find_sample(region, finder):
            found[region] = sample_at(sample)
        else:
            missing[region.folder + region.text("sample")] = None
    if missing:
        more = f" and {len(missing) - MOST_NAMED} more" if len(missing) > MOST_NAMED else ""
        raise AgogicError(
            f'"{path}" needs samples that are missing: {quoted(list(missing)[:MOST_NAMED])}{more}. '
            "Keep the instrument's folders as they were published."
        )
    return found
