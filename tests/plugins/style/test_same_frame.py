"""Messages that share a frame, which DAWs and the tracks of a file each put in their own order."""

import itertools

import numpy as np
import pytest

from agogic.offline.styling.loading import load_style
from agogic.plugins.piano.plugin import Piano
from agogic.plugins.style.plugin import Styler
from tests.support.measures import difference_db, level_db
from tests.support.scores import control, note, perform, score_of


def played(sines, events, style="crisp", **values):
    stylers = [Styler(load_style(style), **values)] if style else []
    return perform([*stylers, Piano(sines)], score_of(*events, end_s=5))[: 5 * 48000]


@pytest.mark.parametrize("style", ["crisp", "singing"])
def test_the_order_of_strikes_releases_and_the_pedal_does_not_change_the_sound(sines, style):
    notes = [note(step / 4, 1 / 4, 72 + step * 5 % 12) for step in range(16)]
    notes += [note(step / 2, 1 / 2, 43 + step % 5) for step in range(8)]
    strikes, releases = zip(*notes, strict=True)
    pedals = [control(step / 4, 64, 127 * (step % 8 == 1)) for step in range(16) if step % 8 in (1, 4)]
    wheel = [control(step / 4, 1, step) for step in range(16)]
    orders = [*itertools.permutations([releases, pedals, [*strikes, *wheel]]), [releases[::-1], pedals, strikes]]
    first, *others = (played(sines, itertools.chain(*order), style) for order in orders)
    assert all(np.array_equal(other, first) for other in others)


@pytest.mark.parametrize(
    ("events", "rings"),
    [
        (note(0, 0, 60), False),
        ([*note(0, 0.1, 60), (0.1, 0x90, 60, 100)], True),
        ([*note(0, 0.1, 60), control(0, 66, 127)], True),
        ([control(0, 66, 127), *note(0, 0.1, 60)], False),
        ([(0, 0x90, 60, 100), control(0, 123, 0)], False),
        ([(0, 0x90, 60, 100), control(0, 67, 127)], True),
        ([*note(0, 0.1, 60), control(0.1, 64, 0), control(0.1, 64, 127)], True),
        ([*note(0, 0.1, 60), control(0.1, 64, 127), control(0.1, 64, 0)], False),
    ],
)
def test_an_order_that_decides_what_is_played_is_kept(sines, events, rings):
    sound = played(sines, events, strength=0)
    assert (level_db(sound, 0.9) > -60) == rings
    assert difference_db(sound[:48000], played(sines, events, None)[:48000]) < -100


def test_more_messages_on_a_frame_than_can_wait_are_all_played(sines):
    events = [(0, 0x90 | channel, key, 30) for channel in range(8) for key in range(40, 80)]
    assert np.array_equal(played(sines, events, strength=0), played(sines, events, None))
