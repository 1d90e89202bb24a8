import mido
import numpy as np
import pytest

from agogic.app.api import render
from agogic.engine.errors import AgogicError
from agogic.engine.files.midi import MidiFile
from tests.support.measures import cents, peak_hz
from tests.support.smf import END, smf
from tests.support.sound import key_hz

# Half a second of C, then of D, at 96 ticks a quarter.
TWO_NOTES = b"\x00\x90\x3c\x40\x60\x80\x3c\x00\x00\x90\x3e\x50\x60\x80\x3e\x00"
EXPECTED = [[0, 0.5, 60, 64], [0.5, 0.5, 62, 80]]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("midi") / "a.mid"

    def read_bytes(content):
        path.write_bytes(content)
        return MidiFile(path)

    return read_bytes


QUIRKS = {
    "clean": smf(TWO_NOTES + END),
    "running status across a meta event": smf(
        b"\x00\x90\x3c\x40\x00\xff\x01\x01\xe9\x60\x3c\x00\x00\x3e\x50\x60\x3e\x00"
    ),
    "no end of track": smf(TWO_NOTES),
    "cut off": smf(TWO_NOTES + END)[:-2],
    "padding at the end": smf(TWO_NOTES + END) + bytes(9),
    "an unknown chunk": smf(TWO_NOTES + END, before_tracks=b"XFIH\x00\x00\x00\x02ab"),
    "one that holds a track": smf(TWO_NOTES + END, before_tracks=b"XFKM\0\0\0\x0cMTrk\0\0\0\4\0\x90\x30\x30"),
    "a RIFF wrapper": b"RIFF\x00\x00\x00\x00RMIDdata\x00\x00\x00\x00" + smf(TWO_NOTES + END),
    "live-only messages": smf(b"\x00\xfe\x00\xf2\x01\x02\x00\xf0\x02\x7e\xf7" + TWO_NOTES + END),
    "a track length that is too long": smf(END, TWO_NOTES).replace(b"MTrk\x00\x00\x00\x04", b"MTrk\x00\x00\x00\x09"),
    "a track length that was never filled in": smf(b"") + TWO_NOTES,
    "a track length that is too short": smf(TWO_NOTES[:8]) + TWO_NOTES[8:] + END,
    "one that ends inside a note": smf(TWO_NOTES[:10], END)[:-12] + TWO_NOTES[10:] + END + smf(END)[14:],
    "a length of 0 before another track": smf(b"", b"")[:-8] + TWO_NOTES[:8] + END + smf(b"\x60" + TWO_NOTES[9:])[14:],
    "SMPTE time": smf(TWO_NOTES + END, division=(256 - 24) << 8 | 8),
    "tempo on a later track": smf(TWO_NOTES, b"\x00\xff\x51\x03\x0f\x42\x40", division=192),
    "type 2": smf(TWO_NOTES[:8] + END, TWO_NOTES[8:] + END, file_type=2),
}


@pytest.mark.parametrize("quirk", QUIRKS)
def test_a_file_with_a_quirk_reads_like_a_clean_one(read, caplog, quirk):
    np.testing.assert_allclose(read(QUIRKS[quirk]).score.notes().rows(), EXPECTED)
    assert bool(caplog.text) == (quirk == "cut off")


@pytest.mark.parametrize(
    ("content", "remark"),
    [
        (smf(TWO_NOTES + END) + smf(TWO_NOTES + END, division=48), "several MIDI files"),
        (smf(TWO_NOTES + END, END)[:-12], "only 1 of its 2 tracks"),
        (smf(TWO_NOTES * 2)[: -len(TWO_NOTES)], "cut off"),
        (smf(TWO_NOTES + END + TWO_NOTES + END), "goes on after"),
        (smf(b"\0\x3c\x40" + END, TWO_NOTES + END), "damaged"),
    ],
)
def test_what_is_left_out_is_said(read, caplog, content, remark):
    np.testing.assert_allclose(read(content).score.notes().rows(), EXPECTED)
    assert remark in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"RIFF....WAVEfmt ", "no MIDI header"),
        (smf(), "no tracks"),
        (smf(END, division=0), "not valid"),
        (smf(b"\xff\xff\xff\x7f\x90\x3c\x40"), "hours"),
    ],
)
def test_what_cannot_be_played_is_refused_with_the_cause(read, content, cause):
    with pytest.raises(AgogicError, match=rf"a\.mid.*{cause}"):
        read(content)


@pytest.mark.parametrize(
    ("event", "count", "cause"),
    [
        (b"\0", 17 << 20, "16 MB"),
        (b"\0\xff\1\0", 1_000_001, "1,000,000 events"),
        (b"\0\xc0\0", 20_001, "in the second"),
    ],
    ids=["size", "events", "rate"],
)
def test_a_file_past_a_limit_is_refused(read, event, count, cause):
    with pytest.raises(AgogicError, match=f"{cause}.*which is the limit"):
        read(smf(event * count))


def test_a_master_tuning_is_heard(tmp_path, model):
    up_a_fifth, quarter_tone_flat = b"\0\xf0\7\x7f\x7f\4\4\0\x47\xf7", b"\0\xf0\7\x7f\x7f\4\3\0\x20\xf7"
    (tmp_path / "a.mid").write_bytes(smf(up_a_fifth + quarter_tone_flat + TWO_NOTES + END))
    assert abs(cents(peak_hz(render(tmp_path / "a.mid")[:24000, 0], near_hz=key_hz(66.5)), key_hz(66.5))) < 8


GM_ON, XG_ON = b"\0\xf0\5\x7e\x7f\x09\1\xf7", b"\0\xf0\x08\x43\x10\x4c\0\0\x7e\0\xf7"
GS_ON = b"\0\xf0\x0a\x41\x10\x42\x12\x40\0\x7f\0\x41\xf7"


@pytest.mark.parametrize("reset", [GM_ON, GS_ON, XG_ON])
def test_a_reset_undoes_what_came_before_it(tmp_path, model, reset):
    silenced_and_detuned = b"\0\xb0\7\0\0\x65\0\0\x64\2\0\6\x47\x60\xb0\7\0"
    (tmp_path / "a.mid").write_bytes(smf(silenced_and_detuned + reset + TWO_NOTES + END))
    assert np.array_equal(render(tmp_path / "a.mid"), render(np.add(EXPECTED, [0.5, 0, 0, 0])))


def gs_part_use(part, use):
    return b"\0\xf0\x0a\x41\x10\x42\x12\x40" + bytes([0x10 | part, 0x15, use, (0x1B - part - use) % 128, 0xF7])


@pytest.mark.parametrize(
    ("settings", "channels"),
    [
        (gs_part_use(10, 2), [1]),
        (gs_part_use(10, 2) + GS_ON, [1, 11]),
        (XG_ON + b"\0\x9a\x24\x40\0\xba\0\x7f", [11, 1, 11]),
        (gs_part_use(0, 0), [1, 10, 11]),
        (XG_ON + b"\0\xba\0\x7f", [1]),
        (GS_ON + b"\0\xba\0\x7f", [1, 11]),
        (b"\0\xba\0\x78", [1]),
        (b"\0\xf0\x08\x43\x10\x4c\x08\x0a\7\1\xf7", [1]),
        (b"\0\xba\0\x78\0\xba\0\x79", [1, 11]),
    ],
)
def test_drums_are_known_on_any_channel(read, caplog, settings, channels):
    statuses = read(smf(settings + b"\0\x90\x24\x40\0\x99\x24\x40\0\x9a\x24\x40" + END)).score.messages[:, 0]
    assert (statuses[statuses < 0xA0] - 0x8F).tolist() == channels
    assert ("drums only at times" in caplog.text) == (channels.count(11) > 1)


def test_a_piece_of_type_2_does_not_inherit_the_tempo_of_the_one_before(read):
    slow = b"\0\xff\x51\3\x0f\x42\x40"
    notes = read(smf(slow + TWO_NOTES + slow + END, TWO_NOTES + END, file_type=2)).score.notes().rows()
    np.testing.assert_allclose(notes[:, 1], [1, 1, 0.5, 0.5])


def test_drums_are_skipped_and_damage_is_mentioned(read, caplog):
    np.testing.assert_allclose(read(smf(b"\x00\x99\x24\x40" + TWO_NOTES + END)[:-2]).score.notes().rows(), EXPECTED)
    assert "1 notes on channel 10" in caplog.text and "cut off" in caplog.text


def test_thousands_of_tempo_changes_do_not_drift(tmp_path):
    tempi_us = np.random.default_rng(0).integers(300_000, 900_000, 6000).tolist()
    track = [mido.MetaMessage("set_tempo", tempo=tempo, time=480 * bool(index)) for index, tempo in enumerate(tempi_us)]
    mido.MidiFile(tracks=[mido.MidiTrack([*track, mido.Message("note_on", time=480)])]).save(tmp_path / "a.mid")
    frame = MidiFile(tmp_path / "a.mid").score.events(48000)["frame"][0]
    assert frame > 3500 * 48000 and abs(frame - sum(tempi_us) * 48000 / 10**6) <= 0.5
