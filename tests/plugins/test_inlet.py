"""Several keyboards, an inverted pedal and programs that choose presets, where they enter a chain."""

import numpy as np
import pytest

from agogic.bindings.library import FROM_ENGINE, KEYBOARD_SOURCES
from agogic.engine.chain import Chain
from agogic.engine.events import loss_events, midi_events
from agogic.plugins.inlet.plugin import Inlet
from agogic.plugins.inlet.resting_pedal import RestingPedal
from agogic.plugins.monitor.event_log import EventLog
from agogic.plugins.style.plugin import Styler
from tests.support.scores import control, note

RATE_HZ = 8000
ONE, OTHER = KEYBOARD_SOURCES[:2]


class Desk:
    def __init__(self, *after, invert_pedal=False):
        self.inlet, self._log = Inlet(invert_pedal=invert_pedal), EventLog()
        self.chain = Chain([self.inlet, RestingPedal(self.inlet), *after, self._log], RATE_HZ)

    def wait(self, seconds):
        """Gives what has come out meanwhile."""
        self._log.reset()
        self.chain.native.process(max(1, round(seconds * RATE_HZ)), 256)
        for worker in self.chain.workers:
            worker.step()
        self.chain.tidy()
        return self._log.events[["status", "data1", "data2"]].tolist()

    def play(self, source, *messages):
        self.chain.send(midi_events(0, np.array(messages), source))
        return self.wait(0)

    def lose(self, source):
        self.chain.send(loss_events({source}))
        return self.wait(0)


def test_a_lost_keyboard_leaves_the_keys_and_pedals_that_another_holds():
    desk = Desk()
    desk.play(ONE, (0x90, 48, 90), (0x90, 60, 90), (0xB0, 64, 127), (0x90, 50, 90), (0x80, 50, 7))
    desk.play(OTHER, (0x90, 60, 90), (0x91, 72, 90), (0xB0, 64, 127), (0xB1, 66, 127), (0xB0, 67, 127))
    assert desk.lose(OTHER) == [(0xB0, 67, 0), (0x81, 72, 0), (0xB1, 66, 0)]
    assert desk.play(ONE, (0x80, 60, 33)) == [(0x80, 60, 33)] * 2  # One for each strike, with its velocity.
    assert desk.lose(ONE) == [(0x80, 48, 0), (0xB0, 64, 0)] and desk.lose(ONE) == []


def test_an_inverted_pedal_is_turned_round_but_not_what_the_engine_sends():
    desk = Desk(invert_pedal=True)
    turned = desk.play(ONE, (0xB0, 64, 127), (0xB0, 64, 90), (0xB0, 67, 127), (0xB0, 67, 0), (0xB0, 64, 0))
    assert [value for *_, value in turned] == [0, 37, 127, 0, 127]
    assert desk.lose(ONE) == desk.play(FROM_ENGINE, (0xB0, 64, 0)) == [(0xB0, 64, 0)]


def test_a_pedal_that_rests_down_rises_when_it_is_inverted():
    desk = Desk()
    desk.play(ONE, (0xB2, 64, 127))
    desk.chain.set(desk.inlet, "invert_pedal", 1)
    assert desk.wait(0.1) == [(0xB2, 64, 0)]


def test_an_inverted_pedal_at_rest_does_not_stop_the_automatic_one():
    desk = Desk(Styler(None, auto_pedal=1), invert_pedal=True)
    desk.play(ONE, (0xB0, 64, 127), (0x90, 48, 80))
    assert (0xB0, 64, 127) in desk.wait(0.5)


@pytest.mark.parametrize(
    ("source", "program", "is_passed"), [(ONE, 19, False), (ONE, 20, True), (FROM_ENGINE, 19, True)]
)
def test_a_program_that_chooses_a_preset_is_a_piano_and_any_other_tells_the_style(source, program, is_passed):
    desk = Desk(Styler(None, auto_pedal=1))
    desk.inlet.reserve_programs([20])
    desk.play(source, (0xC0, 40, 0))
    assert desk.play(source, (0xC0, program, 0)) == [(0xC0, program, 0)] * is_passed
    desk.play(source, (0x90, 48, 80))
    assert ((0xB0, 64, 127) in desk.wait(0.5)) != is_passed


def pedal(*moves):
    return [control(time_s, 64, value) for time_s, value in moves]


@pytest.mark.parametrize(
    ("events", "end_s", "hints"),
    [
        (pedal((0, 127)), 6, 1),
        ([*pedal((1, 0), (3, 127)), *note(1, 0.5, 60)], 9, 1),
        ([*pedal((1, 0), (2, 127)), *note(1, 2, 60)], 45, 1),
        ([*pedal((0, 127)), *note(3, 0.5, 60)], 35, 0),
        ([*pedal((0.7, 127)), *note(0, 0.5, 60)], 35, 0),
        ([*pedal((0, 127), (4, 0), (4.2, 127)), *note(0, 0.5, 60)], 35, 0),
        ([*pedal((0, 127)), *(event for step in range(60) for event in note(step, 0.1, 60))], 65, 0),
        ([*pedal((0, 127), (1, 0), (8, 127))], 60, 0),
    ],
    ids=["at rest", "after a phrase", "for good", "a last chord", "caught", "changed", "held on", "known to rest up"],
)
def test_a_pedal_that_rests_down_gets_one_hint_and_one_that_is_held_gets_none(caplog, events, end_s, hints):
    desk, now_s = Desk(), 0
    for time_s, *message in sorted(events):
        desk.wait(time_s - now_s), desk.play(ONE, message)
        now_s = time_s
    desk.wait(end_s - now_s), desk.wait(1)
    assert caplog.text.count("use --invert-pedal") == hints
