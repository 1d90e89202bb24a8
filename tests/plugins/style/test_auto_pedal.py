import numpy as np
import pytest

from agogic.app.api import AgogicError, Sound, render, stylize, stylize_file
from agogic.engine.files.midi import MidiFile, save_score
from agogic.engine.music.notes import Notes
from agogic.engine.music.pedal import pedal_spans_s
from agogic.engine.music.score import Score
from agogic.offline.styling.loading import load_style
from agogic.plugins.monitor.note_recorder import NoteRecorder
from agogic.plugins.style.plugin import Styler
from tests.support.measures import level_db
from tests.support.scores import control, note, perform, score_of

ROOTS, BAR_S = [48, 50, 43, 41, 48, 47, 45, 43] * 4, 1.2
BROKEN_CHORDS = np.array(
    [
        (BAR_S * (bar + step / 4), 0.25, root + above, 64)
        for bar, root in enumerate(ROOTS)
        for step, above in enumerate((0, 7, 16, 19))
    ]
)


def messages_of(rows, channel=0):
    return [message for row in rows for message in note(*row, channel)]


def heard(events, style=None):
    """With no pedal lifted on its behalf at the end."""
    recorder = NoteRecorder()
    perform([Styler(style and load_style(style), auto_pedal=1), recorder], score_of(*events))
    sent = recorder.midi()
    messages = np.column_stack([sent[field].astype(int) for field in ("status", "data1", "data2")])
    return Score(sent["frame"] / 48000, messages, np.inf)


def share_down(spans_s):
    return np.diff(spans_s).sum() / (BAR_S * len(ROOTS))


@pytest.mark.parametrize("name", ["crisp", "singing", "dreamy"])
def test_it_pedals_about_as_much_as_the_reference(name):
    spans_s = pedal_spans_s(heard(messages_of(BROKEN_CHORDS), name))
    assert share_down(spans_s) == pytest.approx(load_style(name).touch.pedal_share, abs=0.15)


def test_without_a_style_it_pedals_and_leaves_the_notes_alone():
    result = heard(messages_of(BROKEN_CHORDS))
    assert share_down(pedal_spans_s(result)) > 0.5
    assert np.allclose(result.notes().rows(), BROKEN_CHORDS, atol=1e-4)


def test_no_pedal_holds_two_harmonies_whose_basses_are_a_step_apart():
    falls_s, rises_s = pedal_spans_s(heard(messages_of(BROKEN_CHORDS), "dreamy")).T
    changes_s = BAR_S * (1 + np.flatnonzero(abs(np.diff(ROOTS)) <= 2))[:, None]
    assert not ((falls_s < changes_s + 0.05) & (rises_s > changes_s + 0.001)).any()


def test_a_scale_is_not_blurred():
    keys = np.array([60, 62, 64, 65, 67, 69, 71, 72, 74, 76, 77, 79, 81, 83] * 6)
    starts_s = 0.12 * np.arange(len(keys))
    spans_s = pedal_spans_s(heard(messages_of(Notes.of(starts_s, 0.11, keys, 64).rows()), "dreamy"))
    assert max(len(set(keys[(starts_s + 0.11 > a) & (starts_s < b - 1e-4)] % 12)) for a, b in spans_s) <= 6


def test_it_rises_in_a_rest_and_at_the_end():
    phrase = BROKEN_CHORDS[:16]
    spans_s = pedal_spans_s(heard(messages_of([*phrase, *phrase + np.array([10, 0, 0, 0])]), "dreamy"))
    for first_s, ends_s in ((0, spans_s[spans_s[:, 0] < 10, 1]), (10, spans_s[:, 1])):
        assert 0 < ends_s.max() - first_s - phrase[-1, :2].sum() < 0.5


def test_it_yields_to_a_real_pedal_but_not_to_a_reset():
    events = [control(0, 64, 0), control(3.3, 64, 0), control(9.1, 64, 127), control(11, 64, 0)]
    spans_s = pedal_spans_s(heard([*events, *messages_of(BROKEN_CHORDS)], "dreamy"))
    assert spans_s[-1, 1] == 11 and spans_s[-1, 0] <= 9.1 and ((spans_s[:, 0] > 3.3) & (spans_s[:, 1] < 9)).any()


def test_a_real_pedal_on_one_channel_lifts_ours_on_the_others():
    result = heard([control(3.3, 64, 20), *messages_of(BROKEN_CHORDS, channel=2)], "dreamy")
    is_ours = result.messages[:, 0] == 0xB2
    assert (result.times_s[is_ours][-1], result.messages[is_ours][-1, 2]) == (3.3, 0)


def test_in_a_band_only_keyboards_get_lengths_and_only_pianos_the_pedal(tmp_path):
    programs, part = {0: 0, 1: 6, 2: 27}, BROKEN_CHORDS[:32] * (1, 0.5, 1, 1)
    events = [(0, 0xC0 | channel, program, 0) for channel, program in programs.items()]
    save_score(tmp_path / "band.mid", score_of(*events, *(each for n in programs for each in messages_of(part, n))))
    stylize_file(tmp_path / "band.mid", tmp_path / "styled.mid", "dreamy", live=True, auto_pedal=True, strength=1)
    styled = MidiFile(tmp_path / "styled.mid").score
    channels, lengths_s = styled.messages[styled.note_indices()[0], 0] & 0x0F, styled.notes().duration_s
    assert lengths_s[channels == 1].mean() > 0.2 and np.allclose(lengths_s[channels == 2], 0.125, atol=1e-3)
    assert set(styled.messages[styled.messages[:, 0] & 0xF0 == 0xB0, 0]) == {0xB0}


def test_rows_last_as_long_as_the_pedal_holds_them():
    pedalled = stylize(BROKEN_CHORDS, "dreamy", live=True, auto_pedal=True, strength=0)
    assert np.array_equal(pedalled[:, [0, 2, 3]], BROKEN_CHORDS[:, [0, 2, 3]]) and pedalled[:, 1].mean() > 0.5
    with pytest.raises(AgogicError, match="for live styling"):
        stylize(BROKEN_CHORDS, "dreamy", auto_pedal=True)


@pytest.mark.usefixtures("model")
def test_a_render_without_a_style_is_pedalled():
    dry, wet = (render([(0, 0.2, 36, 80), (0, 0.2, 55, 80)], Sound(auto_pedal=on, reverb=0)) for on in (False, True))
    assert level_db(wet, 0.45) > level_db(np.pad(dry, ((0, 48000), (0, 0))), 0.45) + 6
