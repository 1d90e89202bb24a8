import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agogic.app.api import AgogicError, styles, stylize
from agogic.engine.events import is_note_off, is_note_on
from agogic.engine.score import Score
from agogic.plugins.monitor.event_log import EventLog
from agogic.plugins.piano.plugin import Piano
from agogic.plugins.style.features import legatos
from agogic.plugins.style.plugin import Styler
from agogic.plugins.style.style import load_style
from tests.support.music import performance
from tests.support.sound import control, key_hz, note, perform, score_of, tone_db

SOFT_AND_JOINED = performance(velocity=40, spread=6, legato=1.2, seed=1)
LOUD_AND_SHORT = performance(velocity=95, spread=14, legato=0.4, seed=2)


def test_two_references_give_different_velocities_and_articulation():
    soft, loud = (stylize(performance(), style, live=True, strength=1) for style in (SOFT_AND_JOINED, LOUD_AND_SHORT))
    assert soft[:, 3].mean() == pytest.approx(40, abs=4) and loud[:, 3].mean() == pytest.approx(95, abs=4)
    assert np.nanmean(legatos(soft)) > 1.05 and np.nanmean(legatos(loud)) < 0.65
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
    assert styled[:, 3].mean() == pytest.approx(load_style(name).velocity_mean, abs=5)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_references_balance_of_hands_carries_over(sign):
    reference = performance(count=400, seed=3)
    reference[:, 3] += np.where(reference[:, 2] > 60, 12 * sign, -12 * sign)
    styled = stylize(performance(), reference, strength=1)
    assert sign * (styled[styled[:, 2] > 60, 3].mean() - styled[styled[:, 2] < 60, 3].mean()) > 12


def test_later_notes_do_not_change_earlier_ones():
    played = performance(spread=10)
    whole, start = stylize(played, "crisp", live=True), stylize(played[:100], "crisp", live=True)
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
    perform([Styler(load_style(style), strength=1, max_delay_s=0.05), log], Score.from_notes(played)[0])
    strikes = is_note_on(log.events)
    assert strikes.sum() == len(played)
    for key in set(played[:, 2]):
        assert not strikes[(strikes | is_note_off(log.events)) & (log.events["data1"] == key)][-1]
    assert (stylize(played, style, strength=1, max_delay_s=0.05)[:, 1] > 0).all()


def test_a_poor_reference_is_explained(caplog):
    with pytest.raises(AgogicError, match="has 3 notes"):
        load_style(performance()[:3])
    with pytest.raises(AgogicError, match=r'"jazzy".*"gentle"'):
        load_style("jazzy")
    assert load_style(performance()).velocity_spread == 0 and "no dynamics" in caplog.text
