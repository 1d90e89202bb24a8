"""What a file's own messages may do to the flags, and what is said of it."""

import numpy as np
import pytest

from agogic import Sound, render
from agogic.app.rendering.styled_music import ready_to_play
from agogic.engine.files.midi import save_score
from agogic.offline.styling.loading import load_style
from agogic.plugins.monitor.note_recorder import NoteRecorder
from agogic.plugins.style.plugin import Styler
from tests.support import smf
from tests.support.manual import SCORE
from tests.support.scores import control, note, perform, score_of

pytestmark = pytest.mark.usefixtures("model")
NOTES = [event for step in range(8) for key in (48, 60 + step) for event in note(step / 4, 0.2, key, 50)]


@pytest.fixture
def heard(tmp_path, caplog):
    def render_events(events, live=True, **settings):
        caplog.clear()
        save_score(tmp_path / "a.mid", score_of(*events))
        return render(tmp_path / "a.mid", Sound(reverb=0, **settings), rate_hz=8000, live=live)[:16000]

    return render_events


def as_a_disklavier(events, late_s=0.002):
    values = np.random.default_rng(0).integers(128, size=len(events))
    return [*events, *(control(event[0] + late_s, 16, value) for event, value in zip(events, values, strict=True))]


def velocities(events):
    recorder = NoteRecorder()
    perform([Styler(load_style("bold"), strength=0), recorder], score_of(*events), 8000)
    return recorder.score(9).notes().velocity


@pytest.mark.parametrize("late_s", [0, 0.002, 0.03])
def test_a_disklaviers_controller_leaves_the_strength_alone_and_that_is_said(heard, caplog, late_s):
    plain = heard(NOTES, style="bold", strength=0)
    assert not caplog.messages
    assert np.allclose(heard(as_a_disklavier(NOTES, late_s), style="bold", strength=0), plain, atol=1e-5)
    assert len(caplog.messages) == 1 and "Disklavier" in caplog.text


@pytest.mark.parametrize("report", [(0xA0, 60, 127), (0xB0, 81, 40)])
def test_a_disklaviers_controller_may_also_follow_its_report_of_a_key(caplog, report):
    reports = [(0.22 + step / 4, *report) for step in range(-1, 8)]
    later = [(time_s + 0.3, *message) for time_s, *message in as_a_disklavier([*NOTES, *reports])]
    assert set(velocities(later)) == {50} and "taken over" not in caplog.text


def test_a_knob_works_on_a_keyboard_that_sends_key_pressure():
    pressures = [(step / 50, 0xA0, 48, 90) for step in range(100)]
    assert (velocities([*NOTES, *pressures, control(1.1, 16, 127)]) != 50).tolist() == [False] * 10 + [True] * 6


@pytest.mark.parametrize(("turn_s", "first_styled"), [(1.1, 10), (1.001, 10), (0.001, 2)])
def test_a_knob_sets_the_strength_even_just_after_a_note(turn_s, first_styled):
    styled = velocities([*NOTES, control(turn_s, 16, 127)]) != 50
    assert styled.tolist() == [False] * first_styled + [True] * (16 - first_styled)


def test_a_knob_still_works_beside_a_disklavier():
    assert (velocities([*as_a_disklavier(NOTES), control(1.1, 16, 127)]) != 50).tolist() == [False] * 10 + [True] * 6


@pytest.mark.parametrize(
    ("events", "settings", "words"),
    [
        ([control(1.1, 16, 127)], {"style": "bold"}, "--strength-cc 0"),
        ([control(1.1, 17, 127)], {"style": "bold"}, "--style-cc 0"),
        ([control(1.1, 64, 127), control(1.5, 64, 0)], {"auto_pedal": True}, "automatic pedal stops"),
        ([(0.1, 0xC0, 19, 0)], {"auto_pedal": True}, "not a piano"),
        ([control(0.1, *each) for each in [(101, 0), (100, 1), (6, 80)]], {"tuning_hz": 415}, "+25 cents"),
        ([control(0.1, *each) for each in [(101, 0), (100, 2), (6, 63)]], {}, "-100 cents"),
        ([control(0.1, *each) for each in [(101, 0), (100, 0), (6, 12)]], {}, None),
        ([control(1.1, 16, 127)], {"style": "bold", "strength_cc": 0}, None),
    ],
)
def test_what_takes_over_from_a_flag_is_said_once(heard, caplog, events, settings, words):
    heard([*NOTES, *events], **settings)
    assert [words in message for message in caplog.messages] == [True] * bool(words)


@pytest.mark.parametrize(("semitones", "is_said"), [((2, 0), True), ((0, 2), False)])
def test_a_retuning_belongs_to_its_port(tmp_path, caplog, semitones, is_said):
    tunings = [[(0, 0xB0, 101, 0), (0, 0xB0, 100, 2), (0, 0xB0, 6, 64 + each)] for each in semitones]
    tracks = [smf.port(0), *tunings[0], *smf.note(9, 60)], [smf.port(1), *tunings[1], *smf.note(9, 60, channel=1)]
    ready_to_play(smf.write_tracks(tmp_path / "a.mid", *tracks), Sound(), live=False)
    assert ("+200 cents" in caplog.text) == is_said


@pytest.mark.parametrize(("style", "live"), [(None, False), ("singing", False), ("singing", True)])
def test_an_inverted_file_sounds_as_it_was_played(heard, caplog, style, live):
    moves = [(0, 0), (0.3, 127), (0.8, 50), (1.2, 0), (1.6, 127), (2.6, 0)]
    backwards = [*NOTES, *(control(time_s, 64, 127 - value) for time_s, value in moves)]
    meant = heard([*NOTES, *(control(time_s, 64, value) for time_s, value in moves)], live, style=style)
    assert np.array_equal(heard(backwards, live, style=style, invert_pedal=True), meant) and not caplog.messages
    assert not np.allclose(heard(backwards, live, style=style), meant, atol=1e-3)
    assert "use --invert-pedal" in caplog.text


def test_an_inverted_pedal_that_is_left_down_is_released_at_the_end(tmp_path):
    save_score(tmp_path / "a.mid", score_of(control(0, 64, 0), *note(0, 0.1, 48), control(1, 1, 0)))
    audio = render(tmp_path / "a.mid", Sound(invert_pedal=True, reverb=0), rate_hz=8000)
    assert abs(audio[7000:8000]).max() > 0.01 and len(audio) < 3 * 8000


def test_a_score_is_not_inverted(caplog):
    meant, inverted = (ready_to_play(SCORE, Sound(invert_pedal=each), live=False)[0] for each in (False, True))
    assert np.array_equal(meant.messages, inverted.messages) and "not inverted" in caplog.text
