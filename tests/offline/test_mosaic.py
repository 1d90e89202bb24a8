from itertools import pairwise, product

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from agogic.app.api import AgogicError, build_corpus, mosaic
from agogic.bindings.sampler import select_units
from agogic.offline.mosaic.descriptors import Descriptors
from agogic.offline.mosaic.instruments import AnySound
from agogic.offline.mosaic.selection import select, viterbi
from tests.support.measures import cents, difference_db, level_db, peak_hz, stretch_of
from tests.support.sound import RATE_HZ, drums, key_hz, string, take_of

OCTAVE_UP = """
import numpy as np
from agogic.plugins.mosaic.instruments import Instrument

class OctaveUp(Instrument):
    name = "octave-up"

    def distances(self, target, units):
        return abs(target.pitch - units.pitch)

    def semitones(self, target, units):
        return target.pitch + 12 - units.pitch
"""


def random_descriptors(random, count):
    return Descriptors(*random.uniform(0.1, 9, (3, count)), *random.uniform(0, 3, (4, count, 12)))


@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(1, 4))
def test_viterbi_equals_brute_force(seed, steps, count):
    random = np.random.default_rng(seed)
    targets, joins = random.random((steps, count)), random.random((count, count))

    def cost(path):
        return targets[range(steps), path].sum() + sum(joins[pair] for pair in pairwise(path))

    path, total = viterbi(targets, lambda before, after: joins[np.ix_(before, after)])
    assert tuple(path) == min(product(range(count), repeat=steps), key=cost) and total == pytest.approx(cost(path))


@pytest.mark.parametrize("seed", range(8))
def test_selection_minimises_the_papers_sum_with_context_and_free_runs(seed):
    random, kind = np.random.default_rng(seed), AnySound()
    targets, units, follows = (
        random_descriptors(random, 4),
        random_descriptors(random, 5),
        np.array([0, 1, 1, 0, 1], bool),
    )
    distances, joins = [kind.distances(targets.rows(step), units) for step in range(4)], kind.join_costs(units, units)

    def cost(path):
        total = sum(
            0 if after == before + 1 and follows[after] else joins[before, after] for before, after in pairwise(path)
        )
        for step, unit in enumerate(path):
            before = distances[step - 1][unit - 1] if step and follows[unit] else distances[step][unit]
            after = (
                distances[step + 1][unit + 1] if step < 3 and unit < 4 and follows[unit + 1] else distances[step][unit]
            )
            total += np.dot(kind.context_weights, (before, distances[step][unit], after))
        return total

    path, total = select(kind, targets, units, follows)
    assert total == pytest.approx(cost(path)) == min(map(cost, product(range(5), repeat=4)))


def test_a_pruned_search_still_follows_a_phrase():
    targets = np.ones((3, 50))
    targets[0, 40], targets[1:, :10] = 0, 0.9
    path, _ = viterbi(targets, lambda before, after: 5.0 * (before[:, None] + 1 != after), candidates=6)
    assert path == [40, 41, 42]


def test_cost_falls_ever_more_slowly_as_the_corpus_grows(model):
    random = np.random.default_rng(0)
    notes = random.integers((30, 20), (100, 120), (100, 2)).tolist()
    costs = [
        np.mean(
            [
                cost
                for _ in range(10)
                for _, cost in select_units([model.units[i] for i in random.choice(150, size, False)], notes)
            ]
        )
        for size in (10, 30, 90, 150)
    ]
    assert (np.diff(costs) < 0).all() and (np.diff(costs, 2) > 0).all()


def test_a_piano_plays_the_targets_melody(model):
    melody = [(0.2, 62, 0.3), (0.7, 50, 0.05), (1.2, 77, 0.2)]
    target = take_of([(start_s, string(key, 0.45, level)) for start_s, key, level in melody], 2)
    rebuilt = mosaic(target, RATE_HZ, corpus="model")
    assert (
        rebuilt.shape == target.shape and not stretch_of(rebuilt, 0, 0.19).any() and difference_db(rebuilt, target) > -3
    )
    for start_s, key, _ in melody:
        assert abs(cents(peak_hz(stretch_of(rebuilt, start_s, start_s + 0.3), near_hz=key_hz(key)), key_hz(key))) < 8
        assert level_db(rebuilt, start_s, 0.4) == pytest.approx(level_db(target, start_s, 0.4), abs=2.5)


def test_drums_are_rebuilt_stroke_by_stroke_and_a_recording_from_itself(home, tmp_path):
    beat = drums(120, 4, beats_per_bar=2)[0]
    soundfile.write(tmp_path / "beat.wav", beat, RATE_HZ, "FLOAT")
    build_corpus(tmp_path / "beat.wav", "kit", kind="sound")
    assert difference_db(mosaic(beat, RATE_HZ, corpus="kit")[:, 0], beat) < -20
    waltz, beats_s = drums(150, 3, beats_per_bar=3)
    rebuilt = mosaic(waltz, RATE_HZ, corpus="kit")
    assert [peak_hz(stretch_of(rebuilt, at_s, at_s + 0.12)) < 100 for at_s in beats_s[:6]] == [True, False, False] * 2


@pytest.mark.parametrize("frames", [0, 5, 48000])
def test_silence_stays_silent(model, frames):
    rebuilt = mosaic(np.zeros(frames), RATE_HZ)
    assert rebuilt.shape == (frames, 2) and not rebuilt.any()


def test_another_kind_of_instrument_plugs_in_from_its_own_package(home, tmp_path, monkeypatch):
    (metadata := tmp_path / "octave_up-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: octave-up\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[agogic.instruments]\noctave-up = octave_up:OctaveUp\n")
    (tmp_path / "octave_up.py").write_text(OCTAVE_UP)
    soundfile.write(tmp_path / "note.wav", string(60), RATE_HZ)
    with pytest.raises(AgogicError, match='Installed: "piano", "sound"'):
        build_corpus(tmp_path / "note.wav", "mine", kind="octave-up")
    monkeypatch.syspath_prepend(tmp_path)
    assert build_corpus(tmp_path / "note.wav", "mine", kind="octave-up").kind == "octave-up"
    assert peak_hz(stretch_of(mosaic(string(57, 0.5), RATE_HZ, corpus="mine"), 0.02, 0.3)) == pytest.approx(440, abs=1)
