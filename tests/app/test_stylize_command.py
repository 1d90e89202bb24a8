import json
from pathlib import Path

import mido
import numpy as np
import pytest

from agogic.app.api import AgogicError, Sound, render, stylize, stylize_file
from agogic.engine.files.midi import MidiFile
from agogic.engine.music.notes import Notes
from tests.support.command import agogic
from tests.support.measures import level_db
from tests.support.minuet import minuet
from tests.support.music import write_midi


@pytest.fixture
def score(tmp_path):
    return write_midi(tmp_path / "minuet.mid", minuet().rows())


def with_track(path, *messages):
    file = mido.MidiFile(path)
    file.tracks.append(mido.MidiTrack(messages))
    file.save(path)
    return path


def pedals(track):
    return [message for message in track if message.is_cc(64)]


def test_a_score_gains_expression_and_pedal_and_keeps_all_else(score, tmp_path):
    strings = [mido.Message("program_change", channel=2, program=48), mido.MetaMessage("marker", text="A", time=7)]
    strings += [
        mido.Message("note_on", channel=2, note=55, time=473),
        mido.Message("control_change", channel=2, time=9),
    ]
    with_track(score, *strings, mido.Message("note_off", channel=2, note=55, time=951))
    result = agogic("stylize", score, "--style", "gentle", "-o", tmp_path / "a.mid", "--plot", tmp_path / "a.png")
    assert (result.returncode, result.stderr) == (0, "") and (tmp_path / "a.png").read_bytes()[1:4] == b"PNG"
    before, after = (mido.MidiFile(path).tracks for path in (score, tmp_path / "a.mid"))
    assert [message.value for message in pedals(after[0])] == [127, 0] * (len(pedals(after[0])) // 2) != []
    assert len(after[0]) - len(pedals(after[0])) == len(before[0])
    assert after[1][:2] == before[1][:2] and sorted(m.type for m in after[1]) == sorted(m.type for m in before[1])
    notes = MidiFile(tmp_path / "a.mid").score.notes()
    assert notes.velocity.std() > 5 and (notes.duration_s > 0).all()


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("kind", [str, Path])
def test_a_path_gives_the_notes_that_the_styled_file_has(score, tmp_path, kind, live):
    stylize_file(score, tmp_path / "a.mid", "crisp", live=live, pedal=False)
    written, given = (
        MidiFile(tmp_path / "a.mid").score.notes(),
        Notes.from_rows(stylize(kind(score), "crisp", live=live)),
    )
    assert given.velocity.std() > 3
    np.testing.assert_allclose(
        *(each[np.lexsort((each.start_s, each.key))].rows() for each in (given, written)), atol=0.003
    )


def test_a_path_to_nothing_is_named(tmp_path):
    with pytest.raises(AgogicError, match=r"absent\.mid"):
        stylize(tmp_path / "absent.mid", "crisp")


@pytest.mark.parametrize("way", [{}, {"live": True}, {"method": "paper"}])
def test_strength_zero_writes_the_same_events(score, tmp_path, way):
    with_track(score, mido.Message("control_change", control=16, value=127))
    stylize_file(score, tmp_path / "a.mid", "gentle", strength=0, **way)
    assert mido.MidiFile(tmp_path / "a.mid").tracks == mido.MidiFile(score).tracks


@pytest.mark.parametrize("way", [{}, {"live": True, "max_delay_s": 0.02}, {"method": "paper"}])
@pytest.mark.parametrize("twin_ticks", [0, 200])
def test_a_unison_keeps_its_long_note_and_leaves_none_stuck(tmp_path, way, twin_ticks):
    bar = [("note_on", 48, 0), ("note_on", 72, 0), ("note_on", 72, 0), ("note_off", 72, twin_ticks)]
    bar[2:] = bar[2:] if twin_ticks else bar[:1:-1]
    bar += [("note_off", 72, 900 - twin_ticks), ("note_off", 48, 60)]
    track = mido.MidiTrack(mido.Message(kind, note=key, time=ticks) for kind, key, ticks in 8 * bar)
    mido.MidiFile(tracks=[track]).save(tmp_path / "in.mid")
    stylize_file(tmp_path / "in.mid", tmp_path / "a.mid", "gentle", **way)
    depth, sounding_s = 0, 0
    for message in mido.MidiFile(tmp_path / "a.mid"):
        sounding_s += message.time * (depth > 0)
        depth += {"note_on": 1, "note_off": -1}[message.type] if getattr(message, "note", 0) == 72 else 0
        assert depth >= 0
    assert depth == 0 and sounding_s > 4


def test_the_pieces_of_a_type_2_file_begin_when_they_did(score, tmp_path):
    mido.MidiFile(type=2, tracks=2 * mido.MidiFile(score).tracks).save(score)
    stylize_file(score, tmp_path / "a.mid", "dreamy", strength=1)
    before, after = (np.sort(MidiFile(path).score.notes().start_s) for path in (score, tmp_path / "a.mid"))
    assert abs(after - before).max() < 0.301 and all(map(pedals, mido.MidiFile(tmp_path / "a.mid").tracks))


@pytest.mark.parametrize("live", [False, True])
def test_notes_that_overlapped_on_one_key_no_longer_do(tmp_path, live):
    write_midi(tmp_path / "in.mid", [(step / 2, 0.8, 60, 64) for step in range(10)])
    stylize_file(tmp_path / "in.mid", tmp_path / "a.mid", "singing", live=live)
    kinds = [message.type for message in mido.MidiFile(tmp_path / "a.mid") if message.type.startswith("note")]
    assert kinds == ["note_on", "note_off"] * 10


def test_a_piece_with_drums_stays_on_its_grid(score, tmp_path):
    stylize_file(
        with_track(score, mido.Message("note_on", channel=9, note=36)), tmp_path / "a.mid", "singing", strength=1
    )
    assert abs(MidiFile(tmp_path / "a.mid").score.notes().start_s - minuet().start_s).max() < 0.02
    assert abs(Notes.from_rows(stylize(score, "singing", strength=1)).start_s - minuet().start_s).max() < 0.02


def test_a_render_in_a_style_is_that_of_the_styled_file(score, tmp_path, model):
    stylize_file(score, tmp_path / "a.mid", "dreamy")
    in_one_step, in_two = render(score, Sound(style="dreamy")), render(tmp_path / "a.mid")
    # Rounding to ticks shifts the phases, so only levels can be compared.
    for start_s in range(0, 20, 4):
        assert level_db(in_one_step, start_s, 4) == pytest.approx(level_db(in_two, start_s, 4), abs=1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_settings_come_from_a_file_and_flags_override_them(score, tmp_path, encoding):
    settings = {"version": 1, "strength": 0, "pedal": False, "max_delay_s": 0}
    (config := tmp_path / "settings.json").write_text(json.dumps(settings), encoding=encoding)
    stylize_file(score, tmp_path / "a.mid", "bold", config=config, strength=1)
    styled = MidiFile(tmp_path / "a.mid").score
    assert np.array_equal(styled.notes().start_s, MidiFile(score).score.notes().start_s)
    assert styled.notes().velocity.mean() > 78 and not pedals(mido.MidiFile(tmp_path / "a.mid").tracks[0])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"strenght": 1}', 'no setting "strenght".*"strength"'),
        ('{"strength": 7}', "strength must be a number from 0 to 1"),
        ('{"steps": true}', "steps must be a number"),
        ('{"pedal": "no"}', "true or false"),
        ('{"method": []}', "no method"),
        ('{"version": 3}', "version 3"),
        ("[1]", "does not hold settings"),
        ('{"strength": 1,}', "not JSON.*line 1"),
    ],
)
def test_bad_settings_are_explained(score, tmp_path, text, words):
    (config := tmp_path / "settings.json").write_text(text)
    with pytest.raises(AgogicError, match=f"settings.json.*{words}"):
        stylize_file(score, tmp_path / "a.mid", "bold", config=config)
    assert not (tmp_path / "a.mid").exists()


@pytest.mark.parametrize("method", ["autoencoder", "paper"])
def test_a_guitar_keeps_its_lengths_gets_no_pedal_and_stays_with_the_piano(score, tmp_path, method):
    stabs = [mido.Message("program_change", channel=3, program=27)]
    for bar in range(16):
        wait = round(bar * 2880 * 60 / 126) - round(max(0, bar - 1) * 2880 * 60 / 126) - 80 * bool(bar)
        stabs += [mido.Message("note_on", channel=3, note=100, time=wait)]
        stabs += [mido.Message("note_off", channel=3, note=100, time=80)]
    stylize_file(with_track(score, *stabs), tmp_path / "a.mid", "dreamy", strength=1, method=method)
    notes = MidiFile(tmp_path / "a.mid").score.notes()
    guitar, piano = notes[notes.key == 100], notes[notes.key < 100]
    assert guitar.duration_s == pytest.approx(80 / 960, rel=0.35)
    assert abs(guitar.start_s[:, None] - piano.start_s).min(axis=1).max() < 0.031
    assert {message.channel for message in pedals(mido.MidiFile(tmp_path / "a.mid").merged_track)} <= {0}


def test_the_methods_older_name_still_works(score):
    assert np.array_equal(stylize(score, "bold", config={"version": 1, "method": "voiced"}), stylize(score, "bold"))
