import math
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

from agogic.engine.errors import AgogicError
from agogic.engine.music.notes import Notes
from agogic.offline.styling.paper import losses, transfer
from agogic.offline.styling.paper.descent import Descent
from agogic.offline.styling.paper.transfer import DescentVariables, descend, quality_losses, style_code
from agogic.offline.styling.paper.windows import Lines

QUICK = Descent(steps=40)


def melody(size, velocity=64, legato=0.8, step_s=0.2):
    places = np.arange(size)
    keys, swell = 66 + np.rint(7 * np.sin(places / 3)), 6 * np.sin(places / 9)
    return Notes.of(places * step_s, legato * step_s, keys, velocity + swell)


@pytest.fixture(scope="module")
def loud_and_short():
    return style_code(melody(150, velocity=95, legato=0.4))


@pytest.fixture(scope="module")
def soft_and_joined():
    return style_code(melody(150, velocity=40, legato=1.1))


def test_windows_slide_by_one_and_a_short_voice_repeats():
    lines = Lines(melody(73), np.repeat([0, 1], [70, 3]))
    members = lines.members(np.arange(lines.window_count))
    assert np.array_equal(members[:7], np.arange(7)[:, None] + np.arange(64))
    assert members[7:, :5].tolist() == [[70, 71, 72, 70, 71]]
    assert lines.as_played(np.arange(8)).shape == (8, 255)


def test_every_step_reaches_every_note():
    lines = Lines(melody(400), np.repeat([0, 1, 2, 3], [250, 65, 64, 21]))
    for phase in range(transfer.STRIDE):
        assert len(np.unique(lines.members(lines.covering(transfer.STRIDE, phase)))) == 400


@pytest.mark.parametrize(("row", "nudge"), [(0, 0.05), (1, 0.002), (2, 0.002)], ids=["velocity", "legato", "delay"])
def test_the_gradient_is_the_slope_of_the_loss(loud_and_short, row, nudge):
    lines = Lines(melody(100), np.repeat([0, 1], [90, 10]))
    variables, aim = DescentVariables(lines, 0.05), [Descent().objective(code) for code in loud_and_short]
    gradient = variables.loss_and_gradient(aim, 3)[1][row] / len(lines.covering(transfer.STRIDE, 3))
    change = nudge * np.sign(gradient) * (np.random.default_rng(1).random(100) < 0.5)
    variables.values[row] += change
    higher = variables.loss_and_gradient(aim, 3)[0]
    variables.values[row] -= 2 * change
    assert higher - variables.loss_and_gradient(aim, 3)[0] == pytest.approx(2 * gradient @ change, rel=0.05)


def test_the_quality_loss_rises_with_the_number_of_corrupted_notes():
    random, means = np.random.default_rng(2), []
    for corrupted in (0, 10, 40, 160):
        notes = melody(200)
        notes.velocity[random.permutation(200)[:corrupted]] = random.uniform(25, 105, corrupted)
        means.append(quality_losses(notes).mean())
    assert (np.diff(means) > 0).all()


def test_a_piece_takes_on_the_level_and_legato_of_its_reference(loud_and_short, soft_and_joined):
    loud, soft = (descend(melody(200), code, Descent(), 0.02) for code in (loud_and_short, soft_and_joined))
    assert (loud.velocity.mean(), soft.velocity.mean()) == pytest.approx((95, 40), abs=8)
    assert (loud.duration_s.mean() / 0.2, soft.duration_s.mean() / 0.2) == pytest.approx((0.4, 1.1), abs=0.15)


def test_without_a_style_ratio_the_reference_plays_no_part_and_quality_improves(loud_and_short, soft_and_joined):
    notes = melody(100)
    notes.velocity[:] += np.random.default_rng(3).uniform(-25, 25, 100)
    one, other = (descend(notes, code, Descent(style_ratio=0), 0.02) for code in (loud_and_short, soft_and_joined))
    assert np.array_equal(one.rows(), other.rows())
    assert quality_losses(one).mean() < quality_losses(notes).mean() / 2


@pytest.mark.parametrize("size", [0, 1, 2, 63, 64, 65, 300])
@pytest.mark.parametrize("max_delay_s", [0, 0.3])
def test_any_notes_come_back_in_order_and_in_range(loud_and_short, size, max_delay_s):
    random = np.random.default_rng(size)
    starts_s, durations_s = np.sort(random.integers(0, 200, size)) / 8, np.exp(random.uniform(-7, 3, size))
    notes = Notes.of(starts_s, durations_s, random.integers(0, 128, size), random.choice([1, 64, 127], size))
    given = notes.rows()
    styled = descend(notes, loud_and_short, Descent(steps=15, learning_rate=0.5), max_delay_s)
    delays_s = styled.start_s - starts_s
    assert np.array_equal(notes.rows(), given)
    assert np.array_equal(styled.key, notes.key)
    assert ((delays_s >= 0) & (delays_s <= max_delay_s + 1e-9)).all()
    assert (
        (styled.duration_s > 0) & np.isfinite(styled.duration_s) & (styled.velocity >= 1) & (styled.velocity <= 127)
    ).all()
    assert size == 0 or not np.array_equal(styled.rows(), given)


def test_a_long_delay_does_not_reorder_a_fast_run(soft_and_joined):
    notes = melody(100, step_s=0.06)
    starts_s = descend(notes, soft_and_joined, QUICK, 0.5).start_s
    assert (starts_s - notes.start_s).max() > 0.06
    assert np.diff(starts_s).min() > 0.029


def test_a_note_is_not_held_through_a_long_rest(soft_and_joined):
    notes = melody(80)
    notes.start_s[40:] += 20
    assert descend(notes, soft_and_joined, QUICK, 0.02).duration_s.max() < 0.5


def test_the_result_repeats_and_progress_only_rises(loud_and_short):
    shares = []
    first = descend(melody(100), loud_and_short, QUICK, 0.02, math.inf, shares.append)
    assert np.array_equal(first.rows(), descend(melody(100), loud_and_short, QUICK, 0.02).rows())
    assert (shares[0], shares[-1], shares) == (0, 1, sorted(shares))


def test_a_deadline_gives_the_best_so_far(loud_and_short, monkeypatch):
    def level(deadline):
        monkeypatch.setattr(transfer, "time", SimpleNamespace(monotonic=count().__next__))
        return descend(melody(100), loud_and_short, QUICK, 0.02, deadline).velocity.mean()

    assert melody(100).velocity.mean() == level(-1) == level(1) < level(10) < level(math.inf)


def test_the_size_of_a_batch_does_not_change_a_style(loud_and_short, monkeypatch):
    monkeypatch.setattr(losses, "BATCH_WINDOWS", 7)
    assert style_code(melody(150, velocity=95, legato=0.4)) == pytest.approx(loud_and_short, abs=1e-5)


def test_one_note_has_a_style_and_none_has_not():
    assert style_code(melody(1)).shape == (transfer.RANKS, 64)
    assert quality_losses(melody(0)).size == 0
    with pytest.raises(AgogicError, match="no notes"):
        style_code(melody(0))


def test_a_setting_out_of_range_is_refused():
    with pytest.raises(AgogicError, match="components must be a whole number from 1 to 64"):
        Descent(components=65)
