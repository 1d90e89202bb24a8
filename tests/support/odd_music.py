"""Music that is hard to count, and sounds that must not be counted. None shares code with the trainers."""

import numpy as np
from scipy.signal import butter, lfilter, sosfilt

from tests.support.drummer import drummed

RATE_HZ = 22050


def beat_f(wanted_s, found_s, from_s=5):
    wanted_s, found_s = (np.array([time_s for time_s in each if time_s >= from_s]) for each in (wanted_s, found_s))
    hits = sum(abs(found_s - time_s).min(initial=1) < 0.07 for time_s in wanted_s)
    return 2 * hits / (len(wanted_s) + len(found_s))


def programmed(pattern, step_s, seconds, kit=0):
    """A hi-hat on every step, and a stroke of the drummer's where the pattern has no dot."""
    return drummed(np.arange(0.25, seconds, step_s), pattern, hats=1, kit=kit)


def broken_chords(bpm, sway, seconds, figure=(0, 7, 12, 16), beats_per_bar=4):
    """Notes, beats and downbeats. A figure fills each beat, and the tempo swings by `sway` over every two bars."""
    random, parts, bar = np.random.default_rng(0), len(figure), len(figure) * beats_per_bar
    steps = np.arange(round(seconds * bpm / 60) * parts)
    gaps_s = 60 / bpm / parts * np.exp(sway * np.sin(np.pi * steps / bar))
    times_s, roots = 0.3 + np.cumsum(gaps_s) - gaps_s, np.resize([48, 53, 55, 57], len(steps))[steps // bar]
    notes = [(times_s[n], 1.5 * gaps_s[n], roots[n] + figure[n % parts], 66 if n % parts == 0 else 54) for n in steps]
    notes += [(times_s[n], 0.95 * gaps_s[n : n + bar].sum(), roots[n] - 12, 84) for n in steps[::bar]]
    notes = np.array(notes)
    notes[:, 0] += random.normal(0, 0.004, len(notes))
    return notes[notes[:, 0].argsort()], times_s[::parts], times_s[::bar]


def applause(people, seconds, seed=0):
    random, audio = np.random.default_rng(seed), np.zeros((seconds + 1) * RATE_HZ)
    fading = np.exp(-np.arange(800) / 110)
    for _ in range(people):
        hands = butter(2, random.uniform(700, 1600) * np.array([1, 2.5]), "band", fs=RATE_HZ, output="sos")
        claps_s = random.random() + np.cumsum(random.uniform(0.2, 0.4) * random.uniform(0.85, 1.15, 6 * seconds))
        for clap_s in claps_s[claps_s < seconds]:
            audio[int(clap_s * RATE_HZ) :][:800] += sosfilt(hands, fading * random.normal(0, 0.2, 800))
    return audio[: seconds * RATE_HZ]


def babble(seconds, seed=0):
    """Syllables with gliding pitch, two formants and a hiss before some, in phrases."""
    random, pieces, pitch_hz = np.random.default_rng(seed), [], 100 + 30 * (seed % 4)
    while sum(map(len, pieces)) < seconds * RATE_HZ:
        frames = int(random.uniform(0.09, 0.3) * RATE_HZ)
        voice = np.cumsum(pitch_hz * np.geomspace(*random.uniform(0.85, 1.25, 2), frames) / RATE_HZ) % 1 - 0.5
        for hz in (random.uniform(300, 800), random.uniform(1000, 2400)):
            voice = lfilter([1], [1, -1.96 * np.cos(2 * np.pi * hz / RATE_HZ), 0.96], voice)
        hiss = np.diff(random.normal(0, 0.01, random.choice([1, 500, 1800])))
        pause = np.zeros(int(random.choice([0, 0.03, random.uniform(0.2, 0.8)], p=[0.5, 0.38, 0.12]) * RATE_HZ))
        pieces += [hiss, random.uniform(0.03, 0.1) * voice / voice.std() * np.hanning(frames) ** 0.5, pause]
    return np.concatenate(pieces)[: seconds * RATE_HZ]
