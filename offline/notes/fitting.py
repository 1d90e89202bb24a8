"""Fits an AHDSR tone to each note of a recording.

The spectrogram is modelled as the sum of every note's partials and noise bands, over a steady floor for the hiss.
Each round shares the measured power out in proportion to the model, and refits each envelope to its share.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import soxr
from scipy.ndimage import median_filter, uniform_filter1d

from ...engine.arrays import Audio, Floats
from ...engine.dsp.spectrogram import power_spectrum, spectrogram
from ...engine.music.keys import key_hz
from ...engine.music.notes import Note, Notes
from ..ahdsr.envelope_fit import envelope_grid, nearest_envelopes
from ..ahdsr.files import NoteObject
from ..ahdsr.partials import find_partials_hz
from ..ahdsr.tone import NOISE_BANDS_HZ, Tone, decibels, envelopes, noise_band_shapes, release_gain

RATE_HZ, SIZE, HOP = 32000, 2048, 512
WINDOW = np.hanning(SIZE + 1)[:-1].astype(np.float32)
ROUNDS = 5
LONGEST_S, TAIL_S = 20, 0.7
MOST_PARTIALS, WEAKEST_PARTIAL_DB, ABOVE_HISS_DB = 70, -66, 3
ATTACK_S = 0.012
PARTIAL_GRID = envelope_grid(np.geomspace(3, 400, 12), np.array([-6, -14, -26]), np.geomspace(2, 60, 5), np.zeros(1))
NOISE_GRID = envelope_grid(np.geomspace(30, 250, 6), np.array([-12, -24, -40]), np.array([15, 30]), np.zeros(1))
RELEASES = np.array(
    [
        (shift_s, release_s, shape)
        for shift_s in (-0.2, -0.12, -0.07, -0.035, 0, 0.035, 0.07, 0.12, 0.2)
        for release_s in np.geomspace(0.08, 3, 12)
        for shape in (0.6, 1)
    ]
)


class NoteFit:
    """One note's part of the model. Its components are its partials, and then its noise bands."""

    def __init__(self, note: Note, partials_hz: Floats, frame_count: int, next_strike_s: float) -> None:
        self.start_s, self.key, self.velocity = note.start_s, int(note.key), int(note.velocity)
        self.heard_s = self.duration_s = min(note.duration_s, LONGEST_S)
        self.longest_s = next_strike_s - self.start_s + 0.02
        self.release_s, self.release_shape = 0.5, 1.0
        first = min(frame_count - 1, max(0, int(self.start_s * RATE_HZ / HOP) - 1))
        self.frames = slice(first, min(frame_count, first + int((self.duration_s + TAIL_S) * RATE_HZ / HOP)))
        self.times_s = np.arange(self.frames.start, self.frames.stop) * HOP / RATE_HZ - self.start_s
        self.partials_hz, self.count = partials_hz, len(partials_hz)
        # How much of each frame's window lies after the onset.
        covered = np.cumsum(WINDOW**2) / (WINDOW @ WINDOW)
        self.coverage = np.interp((self.times_s - ATTACK_S / 2) * RATE_HZ + SIZE / 2, np.arange(SIZE), covered)[:, None]
        self.usual_decays_db_s = 6 + partials_hz / 60
        levels_db = self.velocity / 3 - 6 * np.log2(partials_hz / partials_hz[0]) - partials_hz / 300
        noise_db = self.velocity / 3 - 62 - NOISE_BANDS_HZ / 250
        self.rows = np.array(
            [
                (level, decay, 1, -14, decay / 3, 0)
                for level, decay in zip(levels_db, self.usual_decays_db_s, strict=True)
            ]
            + [(level, 100, 1, -24, 30, 0) for level in noise_db]
        )

    def held(self) -> Floats:
        """Each component's power in each frame, were the key never let go."""
        return abs(envelopes(self.times_s - ATTACK_S, self.rows)) ** 2 * self.coverage

    def damping(self) -> Floats:
        return release_gain(self.times_s - self.duration_s, self.release_s, self.release_shape)[:, None] ** 2 + 1e-6

    def damped(self, held: Floats) -> Floats:
        return (held * self.damping() + 1e-20).astype(np.float32)

    def powers(self) -> Floats:
        return self.damped(self.held())

    def refit(self, recorded: Floats, inverse_model: Floats, spectra: Floats) -> None:
        """From the recording's power in this note's frames, one over the whole model's, and the components' spectra."""
        held, sizes = self.held(), spectra.sum(axis=1)
        powers = self.damped(held)
        measured = powers * ((recorded * inverse_model) @ spectra.T / sizes)
        # Each component's share of the model where it lies.
        trust = np.minimum(1, powers * (inverse_model @ (spectra**2).T) / sizes)
        self._refit_release(
            (held * trust)[:, : self.count].sum(axis=1), (measured * trust)[:, : self.count].sum(axis=1)
        )
        levels_db = decibels(measured / (self.coverage * self.damping() + 1e-9))
        weights = (trust + 1e-3) * (self.damping() > 0.2) * (self.coverage > 0.4) / (0.5 + abs(self.times_s[:, None]))
        # The window smears an attack over all frequencies, and that is not noise.
        weights[self.times_s < 0.02, self.count :] *= 0.01
        levels_db = np.where(self.coverage > 0.4, levels_db, levels_db[np.argmax(self.coverage > 0.4)])
        peaks_db = np.where(weights > 0, levels_db, -200).max(axis=0)
        weights *= 10 ** (np.minimum(0, levels_db - peaks_db) / 40)
        levels_db = np.minimum(levels_db, peaks_db)
        partials, noise, times_s = np.s_[:, : self.count], np.s_[:, self.count :], self.times_s - ATTACK_S
        # Where little is heard, a partial decays as they usually do.
        costs = 0.3 * np.log(PARTIAL_GRID[:, 1:2] / self.usual_decays_db_s) ** 2
        self.rows[: self.count] = nearest_envelopes(
            times_s, levels_db[partials], weights[partials], PARTIAL_GRID, costs
        )
        self.rows[self.count :] = nearest_envelopes(
            times_s, levels_db[noise], weights[noise], NOISE_GRID, np.zeros((1, 1))
        )

    def _refit_release(self, held: Floats, measured: Floats) -> None:
        shifts_s, lengths_s, shapes = RELEASES.T
        durations_s = np.minimum(np.maximum(0.03, self.heard_s + shifts_s), max(0.001, self.longest_s))
        late = self.times_s > self.heard_s - 0.3
        expected = held[late, None] * release_gain(self.times_s[late, None] - durations_s, lengths_s, shapes) ** 2
        best = (((expected**0.25 - measured[late, None] ** 0.25) ** 2).sum(axis=0) * (1 + abs(shifts_s))).argmin()
        self.duration_s, self.release_s, self.release_shape = durations_s[best], lengths_s[best], shapes[best]

    def note(self, right_db: Floats, over_hiss_db: Floats, random: np.random.Generator) -> NoteObject:
        rows = self.rows.copy()
        rows[over_hiss_db < ABOVE_HISS_DB, 0] -= 20
        phases = random.uniform(-np.pi, np.pi, self.count)
        partials = np.column_stack([self.partials_hz / key_hz(self.key), rows[: self.count], right_db, phases, phases])
        partials = partials[partials[:, 1] > partials[:, 1].max() + WEAKEST_PARTIAL_DB]
        stages = (ATTACK_S, 1, 0, self.duration_s, self.release_s, self.release_shape)
        return NoteObject(self.start_s, Tone(self.key, self.velocity, *stages, partials, rows[self.count :]))


def fit_notes(audio: Audio, rate_hz: int, notes: Notes, on_progress: Callable[[float], None]) -> list[NoteObject]:
    """From stereo audio, and its notes in order of time."""
    if not len(notes):
        return []
    audio = soxr.resample(audio, rate_hz, RATE_HZ)
    left, right = (_densities(channel[:, None]) for channel in audio.T)
    measured = (left + right) / 2
    hiss = _hiss(measured)
    partials_hz = {int(key): _partials_of(audio, notes[notes.key == key]) for key in np.unique(notes.key)}
    spectra = {key: _component_spectra(frequencies_hz) for key, frequencies_hz in partials_hz.items()}
    end_s, next_strikes_s = len(audio) / RATE_HZ - 0.02, dict[int, float]()
    fits = []
    for note in notes[::-1]:
        key = int(note.key)
        fits.append(NoteFit(note, partials_hz[key], len(measured), next_strikes_s.get(key, end_s)))
        next_strikes_s[key] = note.start_s

    def modelled() -> Floats:
        total = np.zeros_like(measured)
        for fit in fits:
            total[fit.frames] += fit.powers() @ spectra[fit.key]
        return total

    offset_db = decibels(measured.sum(dtype=float) / modelled().sum(dtype=float))
    for fit in fits:
        fit.rows[:, 0] += offset_db
    for number in range(ROUNDS):
        inverse = 1 / (modelled() + hiss)
        for done, fit in enumerate(fits, 1):
            fit.refit(measured[fit.frames], inverse[fit.frames], spectra[fit.key])
            on_progress((number + done / len(fits)) / ROUNDS)

    inverse, random, objects = 1 / (modelled() + hiss), np.random.default_rng(0), []
    for fit in reversed(fits):
        own, powers = spectra[fit.key], fit.powers()
        sides = [((side[fit.frames] * inverse[fit.frames]) @ own.T * powers).sum(axis=0) for side in (left, right)]
        right_db = np.clip(decibels(sides[1]) - decibels(sides[0]), -40, 40)[: fit.count]
        objects.append(fit.note(right_db, decibels(powers.max(axis=0) * (own**2).sum(axis=1) / (own @ hiss)), random))
    return objects


def _densities(audio: Audio) -> Floats:
    """Power per Hz, as frames by bins. Frame n is centred n hops in."""
    return spectrogram(audio, WINDOW, HOP, (SIZE // 2, SIZE // 2)) * (2 / (WINDOW @ WINDOW) / RATE_HZ)


def _hiss(measured: Floats) -> Floats:
    """For each bin, the power that never goes away: that of the quiet moments, between the partials."""
    quiet = np.quantile(uniform_filter1d(measured[:: max(1, len(measured) // 4000)], 8, axis=0), 0.1, axis=0)
    return (2 * median_filter(quiet, 31) + 1e-11 * measured.max() + 1e-20).astype(np.float32)


def _component_spectra(partials_hz: Floats) -> Floats:
    """Components by bins: the power per Hz of a sine of amplitude 1, or of a noise band at 0 dB."""
    offsets = np.arange(SIZE // 2 + 1) - partials_hz[:, None] * SIZE / RATE_HZ
    lobes = (np.sinc(offsets) + (np.sinc(offsets - 1) + np.sinc(offsets + 1)) / 2) ** 2 * (abs(offsets) < 8)
    lobes *= 0.5 * SIZE / RATE_HZ / lobes.sum(axis=1, keepdims=True)
    return np.vstack([lobes, noise_band_shapes(SIZE, RATE_HZ)]).astype(np.float32)


def _partials_of(audio: Audio, strikes: Notes) -> Floats:
    """From what the strikes of one key have in common, which the notes around them do not."""
    size, levels, weights = 1 << 16, [], []
    for strike in strikes[np.argsort(-np.minimum(strikes.duration_s, 1) * strikes.velocity)[:12]]:
        piece = audio[round(strike.start_s * RATE_HZ) :][: round(np.clip(strike.duration_s + 0.03, 0.1, 1) * RATE_HZ)]
        power = power_spectrum(piece, np.hanning(len(piece)), size)
        levels.append(np.log(power + 1e-9 * power.max() + 1e-30))
        weights.append(len(piece) + 1)
    spectrum = np.exp(np.average(levels, axis=0, weights=weights))
    return find_partials_hz(spectrum, RATE_HZ / size, strikes.key[0], reach=0.03)[:MOST_PARTIALS]


def on_other_keys(objects: list[NoteObject], shift: int) -> list[NoteObject]:
    """They sound as before."""
    moved = []
    for each in objects:
        partials = each.tone.partials.copy()
        partials[:, 0] *= 2 ** (-shift / 12)
        moved.append(replace(each, tone=replace(each.tone, key=each.tone.key + shift, partials=partials)))
    return moved
