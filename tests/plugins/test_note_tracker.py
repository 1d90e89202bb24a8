from itertools import pairwise

import numpy as np
import pytest

from agogic.app.analysis.track import note_tracker
from agogic.app.api import AgogicError, Beat, Onset, Tempo, track
from agogic.bindings.chords import Chords, hints
from agogic.bindings.library import INSTRUCTION_SETS
from agogic.engine.chain import Chain
from agogic.engine.files.midi import MidiFile
from agogic.engine.hosts.offline import OfflineHost
from agogic.plugins.note_tempo.network import shipped_network
from tests.release.third_party.third_party_plugins import Peak
from tests.support.music import slowing_into_three, write_midi
from tests.support.odd_music import beat_f, broken_chords


@pytest.fixture
def followed(tmp_path):
    return lambda notes, **options: list(track(write_midi(tmp_path / "take.mid", notes), **options))


def beats(found):
    return [each for each in found if isinstance(each, Beat)]


def tempi(found):
    return [each for each in found if isinstance(each, Tempo) and each.bpm]


def scores(found, beats_s, downbeats_s):
    in_time = [each for each in beats(found) if each.at_s <= each.time_s + 0.07]
    downbeats = [each for each in in_time if each.position == 1]
    return beat_f(beats_s, [each.time_s for each in in_time]), beat_f(downbeats_s, [each.time_s for each in downbeats])


@pytest.mark.parametrize(("bpm", "figure", "metre"), [(84, (0, 7, 12, 16), 4), (126, (0, 16), 3)])
def test_steady_playing_gets_its_tempo_and_its_beats_ahead(followed, bpm, figure, metre):
    notes, beats_s, downbeats_s = broken_chords(bpm, 0, 25, figure, metre)
    found = followed(notes)
    assert min(scores(found, beats_s, downbeats_s)) > 0.85
    assert [each.bpm for each in tempi(found)[-20:]] == pytest.approx([bpm] * 20, abs=0.5)
    assert tempi(found)[-1].metre == f"{metre}/4" and tempi(found)[-1].confidence > 0.8
    assert all(each.at_s < each.time_s for each in beats(found)[-20:])


@pytest.mark.parametrize(("bpm", "sway"), [(70, 0.25), (96, 0.15)])
def test_beats_stay_on_the_notes_through_rubato(followed, bpm, sway):
    notes, beats_s, downbeats_s = broken_chords(bpm, sway, 30)
    assert min(scores(followed(notes), beats_s, downbeats_s)) > 0.85


def test_it_slows_down_into_three(followed):
    notes, beats_s, downbeats_s = slowing_into_three()
    found = followed(notes)
    beat_score, downbeat_score = scores(found, beats_s, downbeats_s)
    assert beat_score > 0.9 and downbeat_score > 0.75
    first, last = tempi(found)[12], tempi(found)[-2]
    assert (first.metre, last.metre) == ("4/4", "3/4") and (first.bpm, last.bpm) == pytest.approx((112, 84), rel=0.02)


@pytest.mark.parametrize(("metre", "given"), [(5, None), (5, "5/4"), (7, "7/4"), (11, "11/4")])
def test_it_counts_odd_bars(followed, metre, given):
    notes, beats_s, downbeats_s = broken_chords(132, 0, 35, (0, 16), metre)
    found = followed(notes, metre=given, bpm_range=(100, 160))
    assert tempi(found)[-1].metre == f"{metre}/4" and min(scores(found, beats_s, downbeats_s)) > 0.75


@pytest.mark.parametrize(("bpm_range", "wanted_bpm"), [((40, 75), 55), ((90, 140), 110), ((170, 240), 220)])
def test_a_range_chooses_the_count(followed, bpm_range, wanted_bpm):
    found = followed(broken_chords(110, 0, 25)[0], bpm_range=bpm_range)
    assert np.median([each.bpm for each in tempi(found)]) == pytest.approx(wanted_bpm, rel=0.01)


def test_a_new_piece_starts_afresh(followed):
    first, second = broken_chords(80, 0, 15)[0], broken_chords(104, 0, 12)[0]
    found = followed(np.vstack([first, np.add(second, (21, 0, 0, 0))]))
    assert not [each for each in beats(found) if 20 < each.time_s < 24]
    assert tempi(found)[-1].bpm == pytest.approx(104, abs=0.5)


def test_notes_at_random_times_get_no_confident_tempo(followed):
    random = np.random.default_rng(0)
    starts_s = np.cumsum(0.06 + random.exponential(0.3, 70))
    found = followed(np.column_stack([starts_s, 0.2 + 0 * starts_s, random.integers(50, 80, (70, 2))]))
    assert sum(isinstance(each, Onset) for each in found) == 70
    assert all(each.confidence < 0.5 for each in tempi(found))


def test_later_notes_change_nothing_that_was_reported(followed):
    notes = broken_chords(90, 0.15, 20)[0]
    whole, cut = followed(notes), followed(notes[notes[:, 0] < 12])
    assert beats(whole) and [each for each in cut if each.at_s < 12] == [each for each in whole if each.at_s < 12]


def test_each_chord_is_heard_once(followed):
    found = followed([(start_s, 3, key, 70) for start_s in (0, 1, 9) for key in (60, 64, 67)])
    assert [each.time_s for each in found if isinstance(each, Onset)] == pytest.approx([0, 1, 9], abs=0.002)


def test_a_steady_beat_is_announced_sooner_for_the_stage(tmp_path):
    notes, beats_s, _ = broken_chords(100, 0, 20)
    chain = Chain([tracker := note_tracker()], 22050)
    chain.set(tracker, "latency_s", 0.15)
    found = beats(OfflineHost(chain).follow(MidiFile(write_midi(tmp_path / "take.mid", notes)).score))
    late = [each for each in found if 10 < each.time_s < 19]
    assert [each.time_s for each in late] == pytest.approx(beats_s[(beats_s > 10) & (beats_s < 19)], abs=0.015)
    assert all(each.at_s + 0.15 < each.time_s for each in late)
    assert all(after.position == before.position % 4 + 1 for before, after in pairwise(late))


def test_plugins_need_sound(followed):
    with pytest.raises(AgogicError, match="MIDI file"):
        followed([(0, 1, 60, 70)], plugins=[Peak()])


@pytest.mark.parametrize("isa", INSTRUCTION_SETS[1:])
def test_vector_kernels_hear_chords_as_the_reference_does(isa):
    chords = Chords([[(step / 4, step / 4 + 0.4, 40 + step * 7 % 30, 60 + step % 4)] for step in range(60)], [1, 2.2])
    inputs = [np.append(chords.features(step), hints(60, 200, 3, 2)) for step in range(60)]
    found, wanted = (
        [network.push(step / 4, each) for step, each in enumerate(inputs)]
        for network in (shipped_network(isa), shipped_network(INSTRUCTION_SETS[0]))
    )
    assert np.allclose(found, wanted, atol=1e-4) and np.ptp(np.array(wanted)[:, 0]) > 0.2
