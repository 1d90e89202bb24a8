"""A drummer for the tempo tracker, whose kits share no code with its training."""

import numpy as np

KITS = 3
# K is the kick, k a softer one, S the snare and a dot a rest.
BARS = {"rock": "KSKS", "accented": "KSkS", "one kick": "KSSS", "waltz": "KSS"}


def steady(bpm, seconds, start_s=0.25):
    return np.arange(start_s, seconds, 60 / bpm)


def changing(times_s, bpms):
    """Beats whose tempo passes through these points."""
    beats_s = [0.25]
    while beats_s[-1] < times_s[-1]:
        beats_s.append(beats_s[-1] + 60 / np.interp(beats_s[-1], times_s, bpms))
    return np.array(beats_s[:-1])


def _kit(number, rate_hz):
    t = np.arange(round(0.25 * rate_hz)) / rate_hz
    noise = np.random.default_rng(number).standard_normal(len(t))
    bright = np.diff(noise, prepend=0) / 2

    def tone(hz):
        return np.sin(2 * np.pi * hz * t)

    kick, snare, hat = [
        (
            0.8 * tone(60) * np.exp(-25 * t) + 0.2 * noise * np.exp(-300 * t),
            (0.2 * noise + 0.2 * tone(190)) * np.exp(-30 * t),
            0.12 * bright * np.exp(-90 * t),
        ),
        (
            0.8 * np.sin(2 * np.pi * (50 * t - 3 * np.expm1(-30 * t))) * np.exp(-14 * t),
            0.3 * noise * np.exp(-22 * t),
            0.25 * bright * np.exp(-60 * t),
        ),
        (
            0.7 * tone(75) * np.exp(-35 * t),
            (0.15 * bright + 0.3 * tone(240)) * np.exp(-40 * t),
            0.08 * noise * np.exp(-150 * t),
        ),
    ][number]
    return {"K": kick, "k": 0.6 * kick, "S": snare, ".": 0 * kick, "hat": hat}


def drummed(beats_s, strokes="KSKS", hats=2, rate_hz=22050, kit=0, seconds=None):
    """`strokes` has a letter for each beat, and `hats` the number of hi-hats in each. Both repeat."""
    sounds, periods_s = _kit(kit, rate_hz), np.diff(beats_s, append=2 * beats_s[-1] - beats_s[-2])
    frames = round((seconds or beats_s[-1] + periods_s[-1]) * rate_hz)
    audio = np.zeros(frames + 3 * rate_hz, np.float32)
    for number, (beat_s, period_s, count) in enumerate(
        zip(beats_s, periods_s, np.resize(hats, len(beats_s)), strict=True)
    ):
        hits = [
            (beat_s, strokes[number % len(strokes)]),
            *((beat_s + period_s * n / count, "hat") for n in range(count)),
        ]
        for time_s, name in hits:
            audio[round(time_s * rate_hz) :][: len(sounds[name])] += 0.6 * sounds[name]
    return audio[:frames]
