"""A whole recording as Gabor atoms. Files are streamed, so their length does not matter."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np
import soxr
from numpy.typing import ArrayLike

from ...bindings.pursuit import LARGEST_FRAME, PAPERS_DICTIONARY, SMALLEST_SCALE, Dictionary
from ...engine.arrays import Floats
from ...engine.dsp.resampling import ANALYSIS_RATE_HZ
from ...engine.errors import AgogicError
from ...engine.files.audio_output import write_audio, written_format
from ...engine.files.paths import PathLike, check_output, check_picture, check_suffix, replacing
from ...engine.parameters import Parameter
from ...engine.progress import Progress, no_progress
from ...offline.decomposition.decomposer import ATOM_FIELDS, ATOM_ROW, Decomposer
from ...offline.decomposition.pictures import AtomPicture
from ...plugins.onsets.atoms import Atoms
from ..inputs import Source, opened

MOST_ATOMS = Parameter("atoms", 1, 4096, 80, "", "The most atoms taken from each frame", is_integer=True)
RESIDUAL = Parameter("residual_db", -40, -1, -20, "dB", "End a frame once what is left of it is this far down")


@dataclass(frozen=True)
class Decomposition:
    frames: int
    atoms: int
    """In all frames together."""
    snr_db: float | None
    """None for silence."""
    table: Atoms | None
    """With `keep`, a structured array with a row for each atom."""
    rebuilt: Floats | None
    """With `keep`, the atoms' sound, in mono at the input's rate."""


def decompose(
    audio: PathLike | ArrayLike,
    rate_hz: int | None = None,
    *,
    atoms: int | None = None,
    residual_db: float | None = None,
    scales: Sequence[int] = PAPERS_DICTIONARY.scales,
    output: PathLike | None = None,
    table: PathLike | None = None,
    plot: PathLike | None = None,
    keep: bool = False,
    on_progress: Progress = no_progress,
) -> Decomposition:
    """Takes each frame of a recording apart into Gabor atoms, by matching pursuit.

    Args:
        audio: A file, or an array of frames by channels. One channel may be a flat array.
        rate_hz: The sample rate of an array. A file has its own.
        atoms: The most atoms to take from a frame. None is 80, or with `residual_db` as many as that needs.
        residual_db: End a frame once what is left of it is this far down, from -40 to -1.
        scales: The lengths of the atoms, as powers of two, in samples at 22.05 kHz.
        output: An audio file, for the sound that the atoms make.
        table: A .csv file, for a row for each atom.
        plot: A .png, .svg or .pdf file, for a picture of the atoms.
        keep: Also return the table and the sound as arrays.
        on_progress: Is called with the share of the work that is done, from 0 to 1.

    Example:
        >>> found = agogic.decompose("piano.wav", atoms=10, keep=True)
        >>> len(found.table) == found.atoms <= 10 * found.frames
        True
    """
    residual_share = 0 if residual_db is None else 10 ** (RESIDUAL.check(residual_db) / 10)
    dictionary = _dictionary(scales)
    if atoms is None:
        atoms = int(MOST_ATOMS.default) if residual_db is None else min(2 * dictionary.frame, int(MOST_ATOMS.high))
    decomposer = Decomposer(dictionary, int(MOST_ATOMS.check(atoms)), residual_share)
    if output is not None:
        check_output(output, [audio])
        written_format(output)
    if table is not None:
        check_suffix(table, [audio, output], (".csv",), "a table")
    if plot is not None:
        check_picture(plot, [audio, output, table])
    kept_rows, kept_sound = [np.zeros(0, ATOM_ROW)], [np.zeros(0, np.float32)]
    with opened(audio, rate_hz, on_progress) as source, ExitStack() as files:
        picture = AtomPicture(source.duration_s)
        writer = None if output is None else files.enter_context(write_audio(output, source.rate_hz, channels=1))
        if table is not None:
            text = files.enter_context(files.enter_context(replacing(table)).open("w", encoding="ascii"))
            text.write(",".join(ATOM_FIELDS) + "\n")
        for rows, rebuilt in _decomposed(source, decomposer):
            if writer:
                writer.write(rebuilt[:, None])
            if table is not None:
                np.savetxt(text, rows, "%d,%.7f,%.3f,%d,%.6g,%.5f,%.6g")
            if plot is not None:
                picture.add(rows)
            if keep:
                kept_rows.append(rows)
                kept_sound.append(rebuilt)
        if plot is not None:
            picture.draw(files.enter_context(replacing(plot)), f"{source.name}: {decomposer.atoms} atoms")
    arrays = (np.concatenate(kept_rows), np.concatenate(kept_sound)) if keep else (None, None)
    return Decomposition(decomposer.frames, decomposer.atoms, decomposer.snr_db, *arrays)


def _decomposed(source: Source, decomposer: Decomposer) -> Iterator[tuple[Atoms, Floats]]:
    """The rebuilt sound comes at the source's rate, and just as long."""
    down, up = (
        soxr.ResampleStream(*rates, 1)
        for rates in ((source.rate_hz, ANALYSIS_RATE_HZ), (ANALYSIS_RATE_HZ, source.rate_hz))
    )
    owed = 0
    for piece in source.pieces:
        rows, rebuilt = decomposer.push(down.resample_chunk(piece))
        rebuilt = up.resample_chunk(rebuilt)
        owed += len(piece) - len(rebuilt)
        yield rows, rebuilt
    last = [decomposer.push(down.resample_chunk(np.zeros(0, np.float32), last=True)), decomposer.finish()]
    rows, rebuilt = map(np.concatenate, zip(*last, strict=True))
    yield rows, np.pad(up.resample_chunk(rebuilt, last=True), (0, owed))[:owed]


def _dictionary(scales: Sequence[int]) -> Dictionary:
    try:
        dictionary = Dictionary(tuple(map(int, scales)), max(PAPERS_DICTIONARY.frame, *map(int, scales)))
    except (TypeError, ValueError):
        dictionary = Dictionary(())
    if not dictionary.is_valid:
        raise AgogicError(
            f"The scales {scales} cannot be used. Give powers of two from {SMALLEST_SCALE} to {LARGEST_FRAME}."
        )
    return dictionary
