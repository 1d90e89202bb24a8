"""Several recordings as one, at the highest of their rates."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager

import numpy as np
import soxr

from ..arrays import Audio
from ..dsp.channels import as_stereo, finite
from ..parameters import RATE
from .decoded import DamagedError, Decoded, Remark, UnreadableError

Opener = Callable[[Remark], AbstractContextManager[Decoded]]


@contextmanager
def decode(openers: list[Opener], remark: Remark) -> Iterator[Decoded]:
    """If they differ in their channels, all become stereo."""
    found, errors = dict[int, Decoded](), list[UnreadableError]()
    for number, opener in enumerate(openers, 1):
        try:
            with opener(lambda _: None) as found[number]:
                pass
        except UnreadableError as error:
            errors.append(error)
            remark(f"holds {len(openers)} recordings. Number {number} cannot be read, and is left out")
    if not found:
        raise errors[0]
    rates_hz, channels = {each.rate_hz for each in found.values()}, {each.channels for each in found.values()}
    # One that is too low is passed on, to be refused.
    rate_hz = min(rates_hz) if min(rates_hz) < RATE.low else max(rates_hz)
    durations_s = [each.duration_s for each in found.values() if each.duration_s is not None]

    def pieces() -> Generator[Audio, None, None]:
        for number in found:

            def about_it(text: str, number: int = number) -> None:
                remark(f"holds {len(openers)} recordings. Number {number} {text}")

            try:
                with openers[number - 1](about_it) as decoded:
                    alike = decoded.pieces if len(channels) == 1 else as_stereo(map(finite, decoded.pieces))
                    yield from alike if decoded.rate_hz == rate_hz else _resampled(alike, decoded.rate_hz, rate_hz)
            except (DamagedError, UnreadableError) as error:
                about_it(f"is damaged ({error}); the rest of it is left out")

    with closing(pieces()) as joined:
        duration_s = sum(durations_s) if len(durations_s) == len(found) else None
        yield Decoded(joined, rate_hz, max(channels) if len(channels) == 1 else 2, duration_s)


def _resampled(pieces: Iterable[Audio], from_hz: int, to_hz: int) -> Iterator[Audio]:
    stream = None
    for piece in pieces:
        stream = stream or soxr.ResampleStream(from_hz, to_hz, piece.shape[1])
        if len(resampled := stream.resample_chunk(np.ascontiguousarray(finite(piece)))):
            yield resampled
    if stream and len(rest := stream.resample_chunk(piece[:0], last=True)):
        yield rest
