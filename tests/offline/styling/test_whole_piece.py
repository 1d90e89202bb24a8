from dataclasses import replace
from functools import partial

import mido
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agogic.app import demo
from agogic.app.api import AgogicError, styles, stylize, stylize_file
from agogic.engine.music.notes import Notes
from agogic.engine.music.performance import Performance
from agogic.engine.progress import no_progress
from agogic.offline.scores.reading import read_score
from agogic.offline.styling.loading import load_style
from agogic.offline.styling.options import Options
from agogic.offline.styling.piece import Piece, is_mechanical
from agogic.offline.styling.whole_piece import restyled
from agogic.plugins.style.touch import touch_of
from tests.support.minuet import minuet
from tests.support.music import performance, slowing_into_three, write_midi

in_full = partial(stylize, strength=1)
FULL = Options(strength=1)


def place(notes):
    return np.array(touch_of(Performance(Notes.from_rows(notes).in_time_order()))[:3])


def rendition(notes, style, pedals_s=(), **options):
    piece = Piece.for_piano(Notes.from_rows(notes))._replace(pedals_s=np.reshape(pedals_s, (-1, 2)))
    return restyled(piece, load_style(style), Options(strength=1, **options), lambda _: None)


def waltz():
    """A tune over broken chords whose bass moves by step, with a bar every 1.5 s."""
    notes = [(1.5 * bar, 0.45, (48, 50, 52, 50)[bar % 4], 64) for bar in range(24)]
    notes += [(1.5 * bar + beat, 0.45, key, 64) for bar in range(24) for beat in (0.5, 1) for key in (57, 60)]
    notes += [(1.5 * bar + at, length, 72 + bar % 5, 64) for bar in range(24) for at, length in ((0, 0.95), (1, 0.45))]
    return np.array(sorted(notes))


@pytest.mark.parametrize("own_spread", [0, 25])
@pytest.mark.parametrize(("velocity", "spread", "legato"), [(40, 5, 1.2), (90, 14, 0.4)])
def test_mean_spread_and_legato_reach_the_references(own_spread, velocity, spread, legato):
    played, reference = performance(spread=own_spread), performance(velocity, spread, legato, seed=1)
    gaps = [place(notes) - place(reference) for notes in (played, in_full(played, reference))]
    assert (abs(gaps[1]) < 0.2 * abs(gaps[0])).all()


@pytest.mark.parametrize("method", ["autoencoder", "paper"])
def test_strength_zero_changes_nothing_and_half_goes_half_way(method):
    played = performance(spread=10, count=80)[::-1]
    none, half, full = (stylize(played, "bold", strength=each, method=method) for each in (0, 0.5, 1))
    assert np.array_equal(none, played) and np.array_equal(full[:, 2], played[:, 2])
    assert abs(half[:, 3] - (played[:, 3] + full[:, 3]) / 2).max() <= 1 and full[:, 3].mean() > 75


def test_the_built_in_styles_differ_clearly():
    def manner(name):
        styled = rendition(minuet().rows(), name, free_time=True)
        stretches = np.diff(styled.warp_s[1]) / np.diff(styled.warp_s[0])
        return [
            *place(styled.notes.rows()),
            np.diff(styled.added_pedals_s).sum() / styled.notes.end_s.max(),
            stretches.std(),
        ]

    places = np.array([manner(name) for name in styles()]) / (10, 4, 0.2, 0.2, 0.03)
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    assert len(places) >= 5 and np.sort(distances, axis=1)[:, 1].min() > 1


def test_the_tune_is_voiced_over_its_chords_and_chords_stay_chords():
    played = waltz()
    styled = in_full(played, "singing")
    assert styled[played[:, 2] > 70, 3].mean() > styled[np.isin(played[:, 2], (57, 60)), 3].mean() + 12
    assert max(np.ptp(styled[played[:, 0] == start_s, 0]) for start_s in played[:, 0]) < 0.02


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("semitones", [0, 5])
def test_a_passage_is_played_as_the_reference_played_it(live, semitones):
    random = np.random.default_rng(0)
    reference = np.column_stack(
        [np.arange(300) / 5, np.full(300, 0.18), random.integers(50, 80, 300), random.integers(40, 90, 300)]
    )
    flat = reference[100:180] * (1, 1, 1, 0) + (0, 0, semitones, 64)
    assert np.corrcoef(in_full(flat, reference, live=live)[:, 3], reference[100:180, 3])[0, 1] > 0.75


@pytest.mark.parametrize("longest_s", [None, 0.05, 0])
def test_a_mechanical_piece_gets_phrase_timing_within_the_longest_delay(longest_s):
    played = minuet().rows()
    delays_s = in_full(played, "singing", max_delay_s=longest_s)[:, 0] - played[:, 0]
    limit_s = 0.3 if longest_s is None else longest_s
    assert delays_s.min() >= 0 and limit_s / 2 <= delays_s.max() <= limit_s
    assert longest_s is not None or delays_s[-1] > delays_s[-12] + 0.03


def test_human_timing_is_left_alone_and_a_mechanical_reference_gives_none():
    human = slowing_into_three()[0]
    assert is_mechanical(minuet().start_s) and np.array_equal(in_full(human, "singing")[:, 0], human[:, 0])
    assert abs(in_full(minuet().rows(), performance(spread=9))[:, 0] - minuet().start_s).max() < 1e-3


def test_the_pedal_follows_the_reference_and_changes_with_the_bass():
    dry, wet = (rendition(waltz(), name) for name in ("crisp", "dreamy"))
    shares = [np.diff(each.added_pedals_s).sum() / 36 for each in (dry, wet)]
    assert shares[0] < 0.25 and shares[1] > 0.8
    basses_s = wet.notes.start_s[wet.notes.key < 55]
    is_down = np.searchsorted(wet.added_pedals_s.ravel(), [basses_s + 0.03, basses_s + 0.2]) % 2
    assert not is_down[0].any() and is_down[1].mean() > 0.9
    assert not len(rendition(waltz(), "dreamy", pedal=False).added_pedals_s)
    assert not len(rendition(waltz(), "dreamy", [(1, 2)]).added_pedals_s)


@pytest.mark.parametrize("style", ["singing", "dramatic", "dreamy"])
def test_the_pedal_catches_the_bass_and_holds_through_repeated_chords(style):
    played = read_score(demo.SCORE).midi.score.notes().in_time_order()
    styled = rendition(played.rows(), style, max_delay_s=0)
    edges_s, basses = styled.added_pedals_s.ravel(), styled.notes[styled.notes.key < 48]
    assert (np.searchsorted(edges_s, basses.end_s) % 2).mean() > 0.8
    assert len(basses) <= len(styled.added_pedals_s) < 3 * len(basses)


def test_the_notes_of_a_block_chord_end_together():
    chords = [(48, 60, 64, 72), (53, 60, 65, 69), (43, 59, 62, 79), (48, 60, 64, 72), (45, 57, 64, 72)] * 4
    hymn = [(place, 0.98, key, 64) for place, keys in enumerate(chords) for key in keys]
    ends_s = rendition(hymn, "dreamy", max_delay_s=0, pedal=False).notes.end_s.reshape(-1, 4)
    assert np.ptp(ends_s, axis=1).max() < 0.13  # A key that is struck again comes up first.


def test_the_pedal_does_not_dab_at_quick_detached_chords():
    chords = [(step / 4, 0.15, key + step % 3, 64) for step in range(80) for key in (48, 60, 64)]
    falls_s = rendition([*chords, (20, 2, 48, 64)], "dreamy", max_delay_s=0).added_pedals_s[:, 0]
    assert len(falls_s) and (np.diff(falls_s) > 0.29).all()


@pytest.mark.parametrize(("channel", "is_added"), [(1, True), (2, False)])
def test_the_pedal_of_the_strings_is_not_the_pianos_but_one_on_a_spare_channel_is(tmp_path, channel, is_added):
    file = mido.MidiFile(write_midi(tmp_path / "in.mid", waltz()))
    strings = [mido.Message("program_change", channel=1, program=48), mido.Message("note_on", channel=1, note=60)]
    strings += [mido.Message("control_change", channel=channel, control=64, value=v, time=200) for v in (127, 0)]
    file.tracks.append(mido.MidiTrack([*strings, mido.Message("note_off", channel=1, note=60)]))
    file.save(tmp_path / "in.mid")
    stylize_file(tmp_path / "in.mid", tmp_path / "a.mid", "dreamy")
    assert any(each.is_cc(64) and each.channel == 0 for each in mido.MidiFile(tmp_path / "a.mid")) == is_added


def test_the_fingers_do_not_smear_a_scale_in_the_most_joined_style():
    scale = np.array([(step / 2, 0.45, (60, 62, 64, 65, 67, 65, 64, 62)[step % 8], 64) for step in range(64)])
    notes = rendition(scale, "dreamy", max_delay_s=0, pedal=False).notes
    assert 0.04 < (notes.end_s[:-1] - notes.start_s[1:]).max() < 0.081


@pytest.mark.parametrize("style", ["crisp", "dreamy"])
def test_the_inputs_pedal_catches_the_same_notes(style):
    played, falls_s = waltz(), 1.5 * np.arange(24) + 0.3
    styled = rendition(played, style, np.column_stack([falls_s, falls_s + 1]), max_delay_s=0).notes
    assert np.array_equal(*(np.searchsorted(falls_s, notes.end_s) for notes in (Notes.from_rows(played), styled)))


@pytest.mark.parametrize("method", ["autoencoder", "paper"])
def test_the_time_limit_still_gives_a_whole_result_and_says_so(method, caplog):
    shares, played = [], performance(spread=8)
    styled = in_full(played, played, method=method, time_limit_s=0, on_progress=shares.append)
    assert np.array_equal(styled[:, 2], played[:, 2]) and shares[-1] == 1 and "time limit" in caplog.text


@given(
    st.lists(st.tuples(st.integers(0, 60), st.integers(1, 9), st.integers(60, 63), st.integers(1, 127)), max_size=30),
    st.sampled_from(["crisp", "dreamy", "dramatic"]),
    st.sampled_from([{}, {"max_delay_s": 1}, {"method": "paper", "steps": 3}]),
)
def test_any_notes_stay_playable(notes, style, config):
    played = np.array(notes, float).reshape(-1, 4) * (0.05, 0.03, 1, 1)
    played = played[np.unique(played[:, 0] + 1j * played[:, 2], return_index=True)[1]]
    styled = in_full(played, style, config=config)
    assert (
        np.array_equal(styled[:, 2], played[:, 2]) and (styled[:, 1] > 0).all() and (styled[:, 0] >= played[:, 0]).all()
    )
    assert ((styled[:, 3] >= 1) & (styled[:, 3] <= 127)).all()
    for key in set(played[:, 2]):
        starts_s, durations_s = styled[styled[:, 2] == key, :2].T
        assert (durations_s[:-1] < np.diff(starts_s)).all()


def test_a_poor_reference_is_explained(caplog):
    with pytest.raises(AgogicError, match="too few notes: 3"):
        load_style(performance()[:3])
    with pytest.raises(AgogicError, match=r'"jazzy".*"gentle"'):
        load_style("jazzy")
    with pytest.raises(AgogicError, match="no style"):
        load_style("n" * 300)
    assert np.ptp(in_full(performance(spread=9), performance())[:, 3]) == 0 and "no dynamics" in caplog.text


def test_a_single_line_gets_the_whole_spread_and_a_run_is_not_blurred():
    scale = np.array([(step / 8, 0.11, 60 + abs(step % 24 - 12), 64) for step in range(200)])
    styled = rendition(scale, "dreamy")
    assert styled.notes.velocity.std() == pytest.approx(load_style("dreamy").touch.velocity_spread, rel=0.1)
    starts_s, ends_s = styled.notes.start_s, styled.notes.end_s
    held = [scale[(ends_s > fall_s) & (starts_s < rise_s - 0.01), 2] for fall_s, rise_s in styled.added_pedals_s]
    assert max(len(set(keys % 12)) for keys in held) <= 7  # Six, and the one before them if its key is still down.


@pytest.mark.parametrize("sign", [1, -1])
def test_the_code_alone_carries_the_balance_of_the_hands_to_other_music(sign):
    reference = performance(spread=3, count=400)
    reference[:, 3] += sign * np.where(reference[:, 2] < 55, 15, -5)
    style, played = load_style(reference), waltz()

    def bass_over_tune(code):
        style.manner = replace(style.manner, code=code, habits=None, passages=())
        velocities = restyled(Piece.for_piano(Notes.from_rows(played)), style, FULL, no_progress).notes.velocity
        return velocities[played[:, 2] < 55].mean() - velocities[played[:, 2] > 70].mean()

    assert sign * (bass_over_tune(style.code) - bass_over_tune(0 * style.code)) > 1


def test_a_piece_that_is_styled_in_parts_has_no_seams(monkeypatch):
    played = performance(count=1200)
    whole = in_full(played, "dramatic")
    monkeypatch.setattr("agogic.offline.styling.manner.CHUNK_NOTES", 500)
    misses = abs(in_full(played, "dramatic") - whole)
    assert misses[:, 0].max() < 0.05 and misses[:, 3].max() <= 3
