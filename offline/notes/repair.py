"""Finds clicks and short dropouts, and fills them in by linear prediction from both sides."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import solve_toeplitz
from scipy.ndimage import binary_closing, binary_dilation
from scipy.signal import lfilter, lfiltic

from ...engine.arrays import Audio, Floats

BLOCK_S, WHITENING_ORDER, BLOCKS_AT_ONCE = 0.005, 24, 40
CLICK_OVER_MEDIAN, CLICK_MARGIN_S, CLICK_JOIN_S, LONGEST_CLICK_S = 12, 0.0002, 0.001, 0.008
HOP_S, EDGE_HOPS, DROPOUT_FALL, LONGEST_DROPOUT_S = 0.001, 9, 0.3, 0.15
# Far below the music, a gap or a tick does no harm.
NEGLIGIBLE = 2e-3


def repaired(audio: Audio, rate_hz: int) -> Audio:
    if len(audio) < rate_hz // 10 or not audio.any():
        return audio
    mended = audio.copy()
    for find, order_s in ((_clicks, 0.003), (_dropouts, 0.025)):
        for channel in mended.T:
            for start, end in find(channel, rate_hz):
                _fill(channel, start, end, round(order_s * rate_hz))
    return mended


def _runs(is_inside: np.ndarray) -> list[list[int]]:
    return np.flatnonzero(np.diff(is_inside, prepend=False, append=False)).reshape(-1, 2).tolist()


def _clicks(signal: Floats, rate_hz: int) -> list[list[int]]:
    """Where the prediction error leaps and falls back. After a hammer it stays up."""
    block = round(BLOCK_S * rate_hz)
    errors = np.zeros(-(-len(signal) // block) * block, np.float32)
    for start in range(0, len(signal), block * BLOCKS_AT_ONCE):
        lead = min(start, WHITENING_ORDER)
        piece = signal[start - lead : start + block * BLOCKS_AT_ONCE].astype(float)
        errors[start:][: len(piece) - lead] = abs(lfilter(_whitening(piece), 1, piece))[lead:]
    medians = np.pad(np.median(errors.reshape(-1, block), axis=1), 2, "edge")
    # The louder side counts; of its two blocks the quieter, since a click may reach into one.
    usual = np.maximum(np.minimum(medians[:-4], medians[1:-3]), np.minimum(medians[3:-1], medians[4:]))
    is_click = (errors > (CLICK_OVER_MEDIAN * usual + NEGLIGIBLE * abs(signal).max()).repeat(block))[: len(signal)]
    is_click = binary_dilation(is_click, iterations=round(CLICK_MARGIN_S * rate_hz) + 1)
    is_click |= binary_closing(is_click, iterations=round(CLICK_JOIN_S * rate_hz))
    return [[start, end] for start, end in _runs(is_click) if end - start <= LONGEST_CLICK_S * rate_hz]


def _whitening(piece: Floats) -> Floats:
    tapered = np.pad(piece * np.hanning(len(piece)), (0, WHITENING_ORDER))
    lags = np.correlate(tapered, tapered[: len(piece)])
    lags[0] = lags[0] * (1 + 1e-7) + 1e-30
    return np.append(1, -solve_toeplitz(lags[:-1], lags[1:]))


def _dropouts(signal: Floats, rate_hz: int) -> list[list[int]]:
    """Where the level falls faster than any damper could make it, and soon returns."""
    hop = round(HOP_S * rate_hz)
    peaks = abs(signal[: len(signal) // hop * hop]).reshape(-1, hop).max(axis=1)
    around = sliding_window_view(np.pad(peaks, EDGE_HOPS, "edge"), EDGE_HOPS).max(axis=1)
    before, after = around[: len(peaks)], around[EDGE_HOPS:-1]
    is_zero = sliding_window_view(np.pad(peaks, (0, 1), "edge"), 2).max(axis=1) == 0
    falls = ((after < DROPOUT_FALL * before) | is_zero) & (before > NEGLIGIBLE * peaks.max())
    found, end = [], 0
    for start in np.flatnonzero(falls).tolist():
        is_back = peaks[start : start + round(LONGEST_DROPOUT_S / HOP_S)] > (0 if is_zero[start] else 3 * after[start])
        if start > end and is_back.any():
            end = start + int(is_back.argmax())
            found.append([max(0, start - 2) * hop, min(len(signal), (end + 2) * hop)])
    return found


def _fill(signal: Floats, start: int, end: int, order: int) -> None:
    context = max(6 * order, 2 * (end - start))
    forward = _continued(signal[max(0, start - context) : start], end - start, order)
    backward = _continued(signal[end : end + context][::-1], end - start, order)[::-1]
    later = np.sin(np.pi / 2 * (np.arange(end - start) + 0.5) / (end - start)) ** 2
    signal[start:end] = (1 - later) * forward + later * backward


def _continued(past: Floats, frames: int, order: int) -> Floats:
    """By Burg's method, whose predictor cannot grow."""
    forward, backward, taps = past[1:].astype(float), past[:-1].astype(float), np.ones(1)
    for _ in range(min(order, len(past) // 3)):
        reflection = -2 * (forward @ backward) / (forward @ forward + backward @ backward + 1e-20)
        taps = np.append(taps, 0)
        taps += reflection * taps[::-1]
        forward, backward = (forward + reflection * backward)[1:], (backward + reflection * forward)[:-1]
    if len(taps) == 1:
        return np.zeros(frames)
    continued = lfilter([1], taps, np.zeros(frames), zi=lfiltic([1], taps, past[::-1]))[0]
    limit = 1.5 * abs(past).max()
    return np.clip(np.nan_to_num(continued), -limit, limit)
