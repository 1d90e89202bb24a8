"""Matching pursuit as it is defined: every atom against the residual at every step."""

from functools import cache

import numpy as np

FRAME = 512


def gabor(scale, shift, bins, phase, frame=FRAME):
    t = (np.arange(scale) + 0.5) / scale - 0.5
    waves = np.exp(-(t**2) / 0.04) * np.cos(np.pi * np.atleast_1d(bins)[:, None] * t + phase)
    return np.pad(waves, ((0, 0), (shift, frame - scale - shift)))


@cache
def dictionary(scales=(64, 128, 256, 512)):
    """Every atom, as a pair of orthonormal waveforms."""
    places = [(scale, shift) for scale in scales for shift in range(0, FRAME - scale + 1, 16)]
    pairs = np.array([np.vstack([gabor(s, u, np.arange(s), phase) for s, u in places]) for phase in (0, np.pi / 2)])
    norms = np.linalg.norm(pairs, axis=2, keepdims=True)
    return pairs / np.where(norms > 1e-6, norms, np.inf)


def exact_residual(frame, atom_count, scales=(64, 128, 256, 512)):
    residual, atoms = frame.copy(), dictionary(scales)
    for _ in range(atom_count):
        products = atoms @ residual
        best = (products**2).sum(axis=0).argmax()
        residual -= products[:, best] @ atoms[:, best]
    return residual


def rebuild(atoms):
    return sum(amplitude * gabor(*place, phase)[0] for amplitude, phase, _, *place in atoms.tolist() if place[0])
