from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agogic.app import api
from agogic.app.api import styles
from agogic.engine.chain import Chain
from agogic.engine.events import is_note_off, is_note_on, midi_events
from agogic.engine.music.notes import Notes, checked_notes
from agogic.engine.music.score import Score
from agogic.offline.styling.loading import load_style
from agogic.plugins.monitor.event_log import EventLog
from agogic.plugins.monitor.note_recorder import NoteRecorder
from agogic.plugins.piano.plugin import Piano
from agogic.plugins.style.plugin import Styler
from agogic.plugins.style.touch import legatos
from tests.support.measures import tone_db
from tests.support.music import performance
from tests.support.scores import control, note, perform, score_of
from tests.support.sound import key_hz

stylize = partial(api.stylize, live=True)
SOFT_AND_JOINED = performance(velocity=40, spread=6, legato=1.2, seed=1)
LOUD_AND_SHORT = performance(velocity=95, spread=14, legato=0.4, seed=2)


def test_two_references_give_different_velocities_and_articulation():
    soft, loud = (stylize(performance(), style, strength=1) for style in (SOFT_AND_JOINED, LOUD_AND_SHORT))
    assert soft[:, 3].mean() == pytest.approx(40, abs=4) and loud[:, 3].mean() == pytest.approx(95, abs=4)
    assert np.nanmean(legatos(Notes.from_rows(soft))) > 1.05 and np.nanmean(legatos(Notes.from_rows(loud))) < 0.65
    assert np.array_equal(soft[:, [0, 2]], performance()[:, [0, 2]])


def test_strength_zero_changes_nothing_and_half_goes_half_way():
    played = performance(spread=10)
    none, half, full = (stylize(played, LOUD_AND_SHORT, strength=s, max_delay_s=0.1) for s in (0, 0.5, 1))
    assert np.array_equal(none, played)
    assert half[:, 3].mean() == pytest.approx((played[:, 3].mean() + full[:, 3].mean()) / 2, abs=1)


@pytest.mark.parametrize("name", styles())
def test_a_built_in_style_gives_flat_playing_a_shape(name):
    styled = stylize(performance(), name, strength=1)
    assert styled[:, 3].std() > 3
    assert styled[:, 3].mean() == pytest.approx(load_style(name).touch.velocity_mean, abs=5)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_references_balance_of_hands_carries_over(sign):
    reference = performance(count=400, seed=3)
    reference[:, 3] += np.where(reference[:, 2] > 60, 12 * sign, -12 * sign)
    styled = stylize(performance(), reference, strength=1)
    assert sign * (styled[styled[:, 2] > 60, 3].mean() - styled[styled[:, 2] < 60, 3].mean()) > 12


def test_later_notes_do_not_change_earlier_ones():
    played = performance(spread=10)
    whole, start = stylize(played, "crisp"), stylize(played[:100], "crisp")
    assert np.array_equal(whole[:90], start[:90])


def test_the_players_accent_survives():
    played = performance(spread=5)
    accented = played.copy()
    accented[120, 3] += 30
    assert stylize(accented, "gentle", strength=0.5)[120, 3] > stylize(played, "gentle", strength=0.5)[120, 3] + 20


def test_a_long_note_after_a_run_stays_long():
    played = performance(count=41)
    played[-2:, 1] = 3
    styled = stylize(played, LOUD_AND_SHORT, strength=1)
    assert styled[-3, 1] < 0.7 * played[-3, 1] and (styled[-2:, 1] == 3).all()


def test_notes_are_delayed_only_as_far_as_allowed():
    played = performance()
    delays_s = stylize(played, "singing", strength=1, max_delay_s=0.002)[:, 0] - played[:, 0]
    assert delays_s.min() >= 0 and delays_s.max() == pytest.approx(0.002)


@pytest.mark.parametrize("key_up_s", [-0.03, 0.02])
def test_a_change_of_pedal_clears_the_old_note_in_a_legato_style_too(sines, key_up_s):
    events = []
    for step in range(16):
        events += [*note(step, 1 + key_up_s, 60 + step % 2 * 5), control(step, 64, 0), control(step + 0.17, 64, 127)]
    styler = Styler(load_style(performance(spread=5, legato=2)), strength=1)
    styled, plain = (perform([*before, Piano(sines)], score_of(*events)) for before in ([styler], []))
    for audio in (styled, plain):
        assert tone_db(audio, key_hz(60), 15.4) < tone_db(audio, key_hz(60), 14.4) - 25


@given(
    st.lists(st.tuples(st.integers(0, 60), st.integers(1, 9), st.integers(60, 63), st.integers(1, 127)), max_size=40),
    st.sampled_from(["crisp", "singing"]),
)
def test_every_note_sounds_and_ends_however_they_overlap(notes, style):
    played = np.array(notes, float).reshape(-1, 4) * (0.02, 0.03, 1, 1)
    log = EventLog()
    perform([Styler(load_style(style), strength=1, max_delay_s=0.05), log], Score.from_notes(checked_notes(played))[0])
    strikes = is_note_on(log.events)
    assert strikes.sum() == len(played)
    for key in set(played[:, 2]):
        assert not strikes[(strikes | is_note_off(log.events)) & (log.events["data1"] == key)][-1]
    assert (stylize(played, style, strength=1, max_delay_s=0.05)[:, 1] > 0).all()


def test_a_note_inside_a_longer_one_on_its_key_is_not_cut_by_that_ones_share():
    played = [(0, 0.06, 60, 1), (0.06, 0.09, 60, 1), (0.08, 0.03, 60, 1)]
    inner = checked_notes(stylize(played, "crisp", strength=1, max_delay_s=0.05))[2:]
    assert 0.02 < inner.duration_s <= 0.03


def styled_events(score, style, **values):
    recorder = NoteRecorder()
    perform([Styler(style and load_style(style), **values), recorder], score)
    return recorder.score(score.end_s)


def test_a_crescendo_survives_at_middle_strength():
    played = performance()
    played[:, 3] = np.linspace(40, 100, len(played)).round()
    styled = stylize(played, "gentle", strength=0.5)
    assert styled[-40:, 3].mean() > styled[:40, 3].mean() + 25


def test_the_first_note_is_styled():
    soft, loud = (stylize([(0, 1, 60, 64)], name, strength=1)[0, 3] for name in ("gentle", "bold"))
    assert loud > soft + 20


def test_a_trill_keeps_its_notes_apart():
    played = np.array([(0.07 * step, 0.06, 72 + step % 2, 60) for step in range(60)])
    styled = stylize(played, "dreamy", strength=1)
    assert (styled[:-2, 0] + styled[:-2, 1] <= styled[2:, 0] + 1e-9).all() and styled[:, 1].mean() > 0.08


def test_controllers_change_strength_and_style_under_held_keys():
    notes = [event for step in range(60) for event in note(step / 4, 0.6, 60 + step % 7)]
    moves = [control(3.9, 16, 0), control(7.9, 16, 127), control(7.9, 17, 0), control(10.9, 17, 25)]
    played = score_of(*notes, *moves)
    result = styled_events(played, "bold", strength=1).notes()
    assert np.isfinite(result.duration_s).all() and np.array_equal(result.key, played.notes().key)
    assert np.array_equal(result.velocity[16:32], played.notes().velocity[16:32])
    bold, gentle = (load_style(name).touch.velocity_mean for name in ("bold", "gentle"))
    assert result.velocity[32:44].mean() > (bold + gentle) / 2 + 5 and result.velocity[45:].mean() < gentle + 5
    assert (
        styled_events(played, "bold", strength=1, strength_cc=0).notes().velocity[16:32]
        != played.notes().velocity[16:32]
    ).any()


def test_without_a_style_notes_pass_unchanged_until_one_is_chosen():
    played = score_of(*(event for step in range(20) for event in note(step / 4, 0.2, 60, 100)), control(2.3, 17, 25))
    result = styled_events(played, None, strength=1).notes()
    assert np.allclose(result[:10].rows(), played.notes()[:10].rows()) and result.velocity[10:].mean() < 65


def test_a_note_that_the_pedal_catches_is_not_cut_short():
    run = [event for step in range(24) for event in note(step / 4, 0.24, 60 + step % 3)]
    dry, caught = (
        styled_events(score_of(*run, *pedal), "crisp", strength=1).notes().duration_s[-1]
        for pedal in ([], [control(5.98, 64, 127)])
    )
    assert dry < 0.2 and caught == pytest.approx(0.24)


def test_the_plugin_tells_the_style_and_strength_that_controllers_have_set():
    styler = Styler(load_style("bold"))
    chain = Chain([styler], 48000)
    chain.send(midi_events(0, np.array([(0xB0, 16, 127), (0xB0, 17, 25)])))
    chain.native.process(1, 1)
    assert (styler.style.name, styler.values["strength"]) == ("gentle", 1)
    chain.set(styler, "strength", 0.25)
    styler.choose(load_style("crisp"))
    assert (styler.style.name, styler.values["strength"]) == ("crisp", 0.25)
    chain.native.process(1, 1)
    assert (styler.style.name, styler.values["strength"]) == ("crisp", 0.25)


def test_the_top_of_a_chord_is_brought_out_whichever_note_comes_first():
    tops = 72 + np.array([0, 2, 4, 5, 7, 5, 4, 2] * 4)
    for order in ([24, 8, 3, 0], [0, 3, 8, 24]):
        played = [(0.6 * step, 0.5, top - below, 64) for step, top in enumerate(tops) for below in order]
        voices = stylize(played, "singing", strength=1)[:, 3].reshape(-1, 4).mean(axis=0)
        assert voices[order.index(0)] > np.delete(voices, order.index(0)).max() + 5
