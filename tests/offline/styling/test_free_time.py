import json

import mido
import numpy as np
import pytest

from agogic.app.api import AgogicError, Sound, render, stylize, stylize_file
from agogic.engine.files.midi import MidiFile
from tests.support.command import agogic
from tests.support.minuet import minuet
from tests.support.music import slowing_into_three, write_midi

QUARTERS = np.arange(49)


@pytest.fixture
def score(tmp_path):
    """The minuet with a quarter to each beat, and with drums, a marker and a change of tempo in a second track."""
    notes = minuet().rows() * (126 / 120, 126 / 120, 1, 1)
    file = mido.MidiFile(write_midi(tmp_path / "in.mid", notes))
    band = [mido.MetaMessage("time_signature", numerator=3), mido.MetaMessage("set_tempo", tempo=600_000)]
    for bar in range(16):
        band += [mido.MetaMessage("marker", text="B"), mido.MetaMessage("set_tempo", tempo=300_000)] * (bar == 8)
        band += [mido.Message("note_on", channel=9, note=36), mido.Message("note_off", channel=9, note=36, time=1440)]
    file.tracks.append(mido.MidiTrack(band))
    file.save(tmp_path / "in.mid")
    return tmp_path / "in.mid"


def ticks(track, *kinds):
    at = np.cumsum([message.time for message in track])
    return at[[message.type in kinds for message in track]]


def stretches(before, after):
    return np.log(np.diff(MidiFile(after).seconds(QUARTERS)) / np.diff(MidiFile(before).seconds(QUARTERS)))


def test_rubato_goes_into_the_tempo_map_and_all_parts_stay_on_their_ticks(score, tmp_path):
    result = agogic("stylize", score, "--style", "singing", "--free-time", "--strength", 1, "-o", tmp_path / "a.mid")
    assert result.returncode == 0
    before, after = (mido.MidiFile(path).tracks for path in (score, tmp_path / "a.mid"))
    assert np.array_equal(*(ticks(each[1], "note_on", "marker", "time_signature") for each in (before, after)))
    lags_ticks = ticks(after[0], "note_on") - ticks(before[0], "note_on")
    assert lags_ticks.min() == 0 and lags_ticks.max() <= 30
    found = stretches(score, tmp_path / "a.mid")
    assert 0.03 < found.std() < 0.2 and found[-6:-3].mean() > 0.05
    assert abs(np.median(found[:24])) < 0.1 and abs(np.median(found[24:])) < 0.1  # Both written tempi hold.


def test_the_file_has_the_times_of_the_rows_and_a_render_its_length(score, tmp_path, model):
    (config := tmp_path / "settings.json").write_text(json.dumps({"version": 2, "free_time": True}))
    stylize_file(score, tmp_path / "a.mid", "gentle", config=config)
    rows = stylize(score, "gentle", free_time=True)
    assert np.sort(rows[:, 0]) == pytest.approx(MidiFile(tmp_path / "a.mid").score.notes().start_s, abs=0.002)
    styled, of_file = render(score, Sound(style="gentle", free_time=True)), render(tmp_path / "a.mid")
    assert len(styled) == pytest.approx(len(of_file), rel=0.01)


def test_strength_and_style_set_the_depth(score, tmp_path):
    def depth(style, strength):
        stylize_file(score, tmp_path / "a.mid", style, strength=strength, free_time=True)
        return stretches(score, tmp_path / "a.mid").std()

    assert depth("dreamy", 0.5) == pytest.approx(depth("dreamy", 1) / 2, rel=0.1)
    assert depth("dreamy", 1) > 1.3 * depth("crisp", 1)


def test_a_file_in_timecode_has_no_tempo_map_so_its_notes_move(tmp_path):
    content = bytearray(write_midi(tmp_path / "in.mid", minuet().rows()).read_bytes())
    content[12:14] = bytes([256 - 24, 40])
    (tmp_path / "in.mid").write_bytes(content)
    stylize_file(tmp_path / "in.mid", tmp_path / "a.mid", "singing", free_time=True)
    wanted_s = np.sort(stylize(tmp_path / "in.mid", "singing", free_time=True)[:, 0])
    assert MidiFile(tmp_path / "a.mid").score.notes().start_s == pytest.approx(wanted_s, abs=0.002)
    assert abs(wanted_s - minuet().start_s).max() > 0.1


def test_drums_and_markers_move_with_the_notes_of_a_file_in_timecode(score, tmp_path):
    content = bytearray(score.read_bytes())
    content[12:14] = bytes([256 - 24, 40])
    score.write_bytes(content)
    stylize_file(score, tmp_path / "a.mid", "dreamy", strength=1, free_time=True)
    before, (piano, band) = mido.MidiFile(score).tracks[1], mido.MidiFile(tmp_path / "a.mid").tracks
    drums = ticks(band, "note_on")
    assert abs(drums - ticks(before, "note_on")).max() > 100 and ticks(band, "marker") == drums[8]
    assert abs(drums[:, None] - ticks(piano, "note_on")).min(axis=1).max() <= 2


@pytest.mark.parametrize(("growth", "wobble", "gets_rubato"), [(0.98, 0, True), (1, 0.05, False)])
def test_a_ramp_of_tempo_is_no_timing_of_its_own_but_a_rubato_is(tmp_path, caplog, growth, wobble, gets_rubato):
    file = mido.MidiFile(write_midi(tmp_path / "in.mid", minuet().rows() * (126 / 120, 126 / 120, 1, 1)))
    periods = 900_000 * growth**QUARTERS * (1 + wobble * np.sin(QUARTERS**2.0))
    times = [0] + [480] * len(QUARTERS)
    tempi = (mido.MetaMessage("set_tempo", tempo=round(us), time=at) for us, at in zip(periods, times, strict=False))
    file.tracks.append(mido.MidiTrack(tempi))
    file.save(tmp_path / "in.mid")
    stylize_file(tmp_path / "in.mid", tmp_path / "a.mid", "bold", strength=1, free_time=True)
    assert (stretches(tmp_path / "in.mid", tmp_path / "a.mid").std() > 0.03) == gets_rubato
    assert ("its tempo map" in caplog.text) != gets_rubato


def test_a_played_take_keeps_its_timing_and_says_so(caplog):
    human = slowing_into_three()[0]
    assert np.array_equal(stylize(human, "singing", free_time=True)[:, 0], human[:, 0]) and "Quantise" in caplog.text


def test_what_cannot_take_free_time_says_why(score, tmp_path):
    for way, words in (({"live": True}, "Live styling cannot"), ({"method": "paper"}, "has no rubato")):
        with pytest.raises(AgogicError, match=words):
            stylize_file(score, tmp_path / "a.mid", "singing", free_time=True, **way)
    with pytest.raises(AgogicError, match="Choose a style too"):
        render(score, Sound(free_time=True))
    mido.MidiFile(type=2, tracks=mido.MidiFile(score).tracks).save(score)
    with pytest.raises(AgogicError, match="type 2"):
        stylize_file(score, tmp_path / "a.mid", "singing", free_time=True)
    assert not (tmp_path / "a.mid").exists()
