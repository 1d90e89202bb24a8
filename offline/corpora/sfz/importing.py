"""An SFZ's regions to units. Regions that sound together, such as two microphones, are mixed into one."""

import logging
import re
from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path

import numpy as np
import soxr

from ....engine.arrays import Audio
from ....engine.errors import AgogicError, quoted
from ....plugins.piano.corpus import About
from ...samples.measures import attack_loudness, trimmed
from ..store import Recording, Zone, write_corpus
from .files import Finder
from .parser import Parser
from .region_audio import key_tracking, load_sample, region_audio, volume_gain
from .regions import Region, played_regions

MOST_NAMED, MOST_LAYERS, LARGEST_SHIFT_SEMITONES = 5, 32, 127
Cell = tuple[Zone, tuple[Region, ...]]

log = logging.getLogger(__name__)


def import_sfz(path: Path, folder: Path, on_progress: Callable[[float], None]) -> None:
    finder = Finder(path.parent)
    regions, controls = played_regions(Parser(finder).items(path))
    generators = {region.text("sample") for region in regions if region.text("sample").startswith("*")}
    regions = [region for region in regions if region.text("sample") not in generators]
    samples = _find_samples(path, regions, finder)
    notes = _cells([region for region in regions if not region.is_release])
    releases = _cells([region for region in regions if region.is_release])
    if not notes:
        raise AgogicError(f'"{path}" has no <region> that plays a sample when a key is struck. Give an SFZ instrument.')

    silent: dict[str, None] = {}

    def recordings() -> Iterator[Recording]:
        loudness = np.zeros((128, 128))
        for done, (zone, layers) in enumerate(notes + releases):
            if done == len(notes):
                _check_heard(path, loudness)
            if take := _recording(zone, layers, samples, loudness):
                yield take
            elif done < len(notes):
                silent[layers[0].place] = None
            on_progress((done + 1) / (len(notes) + len(releases)))
        _check_heard(path, loudness)

    loudest_gains = {round(sum(map(volume_gain, layers)), 9) for zone, layers in notes if zone.highest_velocity == 127}
    try:
        write_corpus(folder, recordings(), About(credit=f"From {path.name}", is_balanced=len(loudest_gains) > 1))
    finally:
        load_sample.cache_clear()
    if silent:
        log.warning("Left out as silent: %d regions, the first at %s.", len(silent), next(iter(silent)))
    if ignored := sorted({re.sub(r"(?<=cc|e_)\d+$", "N", name) for name in controls.unused} | generators):
        log.warning("Ignored: %s.", ", ".join(ignored))


def _check_heard(path: Path, loudness: np.ndarray) -> None:
    if not loudness.any():
        raise AgogicError(f'Every note of "{path}" is silent. Check its samples, and its volume and offset opcodes.')


def _find_samples(path: Path, regions: list[Region], finder: Finder) -> dict[Region, Path]:
    """All are looked for before any is read, so that one message names what is missing."""
    found, missing = {}, dict[str, None]()
    for region in regions:
        name = region.text("sample")
        # A default path may lack its last slash, and players differ on whether a new <control> clears it.
        if sample := finder.find(region.folder, name) or finder.find(region.folder, "/", name) or finder.find(name):
            found[region] = sample
        else:
            missing[region.folder + name] = None
    if missing:
        more = f" and {len(missing) - MOST_NAMED} more" if len(missing) > MOST_NAMED else ""
        raise AgogicError(
            f'"{path}" needs samples that are missing: {quoted(list(missing)[:MOST_NAMED])}{more}. '
            "Keep the instrument's folders as they were published."
        )
    return found


def _cells(regions: list[Region]) -> list[Cell]:
    """The rectangles of keys and velocities within which the same regions sound."""
    zones = {region: region.zone for region in regions}
    cells: list[Cell] = []
    open_cells: dict[tuple[int, int, tuple[Region, ...]], int] = {}
    for key in range(128):
        on_key = [(region, zone) for region, zone in zones.items() if zone.lowest_key <= key <= zone.highest_key]
        stacks = {
            velocity: tuple(
                region for region, zone in on_key if zone.lowest_velocity <= velocity <= zone.highest_velocity
            )
            for velocity in range(1, 128)
        }
        previous, open_cells = open_cells, {}
        for layers, run in groupby(stacks, stacks.__getitem__):
            velocities = list(run)
            if len(layers) > MOST_LAYERS:
                raise AgogicError(f"{layers[-1].place}: over {MOST_LAYERS} regions sound at once. Give each its keys.")
            mark = (velocities[0], velocities[-1], layers)
            # The sampler moves a note by a semitone a key, and a noise not at all. Other regions need a unit a key.
            if mark in previous and all(key_tracking(region) == (not region.is_release) for region in layers):
                index = open_cells[mark] = previous[mark]
                cells[index] = (cells[index][0]._replace(highest_key=key), layers)
            elif layers:
                open_cells[mark] = len(cells)
                cells.append((Zone(key, key, *mark[:2]), layers))
    return cells


def _recording(
    zone: Zone, layers: tuple[Region, ...], samples: dict[Region, Path], loudness: np.ndarray
) -> Recording | None:
    """`loudness` holds that of the notes by key and velocity: a note enters its own, and a release noise reads it."""
    key, velocity = (zone.lowest_key + zone.highest_key) // 2, (zone.lowest_velocity + zone.highest_velocity) / 2
    sounds = [region_audio(region, samples[region], key, zone.highest_velocity) for region in layers]
    sounds = [sound for sound in sounds if sound.audio.any() and abs(sound.semitones) <= LARGEST_SHIFT_SEMITONES]
    if not sounds:
        return None
    speeds_hz = [sound.rate_hz * 2 ** (sound.semitones / 12) for sound in sounds]
    audio = _mixed([sound.audio for sound in sounds], speeds_hz)
    source = " + ".join(samples[region].name for region in layers)
    area = np.s_[zone.lowest_key : zone.highest_key + 1, zone.lowest_velocity : zone.highest_velocity + 1]
    is_release, rate_hz = layers[0].is_release, sounds[0].rate_hz
    audio = trimmed(audio, rate_hz, 0 if is_release else None)
    if not audio.any():
        return None
    if not is_release:
        loudness[area] = attack_loudness(audio, rate_hz)
        return Recording(audio, rate_hz, key - sounds[0].semitones, velocity, zone=zone, source=source)
    if not loudness[area].any() or speeds_hz[0] < 1000:
        return None
    share = attack_loudness(audio, speeds_hz[0]) / loudness[area].max()
    decay_db_s = max(0, *(region.number("rt_decay") for region in layers))
    return Recording(audio, speeds_hz[0], key, velocity, share, decay_db_s, zone, source)


def _mixed(parts: list[Audio], speeds_hz: list[float]) -> Audio:
    """At the speed of the first. A part that is more than four octaves from it cannot belong to the same note."""
    parts = [
        part if speed_hz == speeds_hz[0] else soxr.resample(part, speed_hz, speeds_hz[0])
        for part, speed_hz in zip(parts, speeds_hz, strict=True)
        if 1 / 16 <= speed_hz / speeds_hz[0] <= 16
    ]
    mix = np.zeros((max(map(len, parts)), 2), np.float32)
    for part in parts:
        mix[: len(part)] += part
    return mix
