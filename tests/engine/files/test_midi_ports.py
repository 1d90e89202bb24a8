"""Each port of a file has its own 16 channels, though the engine has only 16."""

import mido
import numpy as np
import pytest

from agogic.app.api import Sound, render, stylize, stylize_file
from agogic.engine.files.midi import MidiFile, save_score
from agogic.engine.music.pedal import pedal_spans_s
from tests.support.measures import difference_db
from tests.support.smf import exclusive, note, port, write_tracks

TUNE = [event for n in range(12) for event in note(25 * n, 60 + n % 5, ticks=20)]
MEDDLING = [(0, 0xB0, 7, 20), (0, 0xE0, 127, 127), (0, 0xB0, 64, 127), (0, 0xC0, 40), *note(10, 60, ticks=70)]
NAMINGS = {
    "numbers": ([port(0)], [port(1)], []),
    "only the second": ([], [port(5)], []),
    "after the controllers": ([port(0)], [], [port(1)]),
    "devices": ([(0, 0xFF, 9, 1, 65)], [(0, 0xFF, 9, 1, 66)], []),
    "Yamaha's numbers": ([], [(0, 0xFF, 0x7F, 4, 0x43, 0, 1, 1)], []),
}


def heard(path):
    return render(path, Sound(reverb=0, resonance=0, volume_db=-20), rate_hz=8000)


def on(channel, events):
    return [(tick, status | channel, *data) for tick, status, *data in events]


def played(path):
    return MidiFile(path).tuned_score().events(100)[["frame", "status", "data1", "data2"]].tolist()


@pytest.mark.parametrize("naming", NAMINGS)
def test_a_second_port_plays_like_another_channel(tmp_path, naming):
    first, before, after = NAMINGS[naming]
    ports = write_tracks(tmp_path / "a.mid", first + TUNE, before + MEDDLING[:4] + after + MEDDLING[4:])
    channels = write_tracks(tmp_path / "b.mid", TUNE, on(1, MEDDLING))
    assert sorted(played(ports)) == sorted(played(channels))
    np.testing.assert_array_equal(MidiFile(ports).score.notes().rows(), MidiFile(channels).score.notes().rows())


def test_a_track_of_settings_belongs_to_the_only_port_but_another_ports_pedal_does_not(tmp_path):
    pedal = [(5, 0xB0, 64, 127), (50, 0xB0, 64, 0)]
    for first, presses in (([], 1), ([port(0)], 0)):
        path = write_tracks(tmp_path / "a.mid", first + pedal, [port(2), *TUNE])
        assert len(pedal_spans_s(MidiFile(path).score)) == presses


def test_drums_and_resets_keep_to_their_port(tmp_path, caplog):
    tenth_is_pitched, eleventh_is_drums = exclusive(0, "41 10 42 12 40 10 15 00 1b"), "41 10 42 12 50 1a 15 02 7f"
    first = [port(0), tenth_is_pitched, exclusive(0, eleventh_is_drums), *note(10, 60, 9), *note(10, 61, 10)]
    second = [port(1), exclusive(5, "7e 7f 09 02"), *note(10, 40, 9), *note(10, 41, 10), *note(10, 62)]
    file = MidiFile(write_tracks(tmp_path / "a.mid", first, second))
    assert file.score.notes().key.tolist() == [60, 61, 62] and "10 of port 2, 11 of port 2" in caplog.text
    assert MidiFile(tmp_path / "a.mid", with_drums=True).drum_notes().tolist() == [False, False, True, True, False]
    write_tracks(tmp_path / "a.mid", [port(0), *note(0, 60)], [port(1), exclusive(5, "7e 7f 09 01"), *note(10, 62)])
    assert [row for row in played(tmp_path / "a.mid") if row[1] == 0xB0] == []


def orchestra(part_of, count=20):
    """A track for each part, with no channel of drums."""
    return [[port(n // 8), *on(n % 8, part_of(n))] for n in range(count)]


def bent(n, tick):
    return [(0, 0xE0, 0, 44 + 2 * n), (tick + 10, 0xB0, 11, 60 + n), *note(tick, 45 + 2 * n, ticks=20)]


ORCHESTRAS = {
    "most agree": lambda n: [(0, 0xC0, 40 + n), (0, 0xB0, 10, n), *(bent(n, 0) if n > 11 else note(n, 45 + 2 * n))],
    "they take turns": lambda n: bent(n, 7 * n),
    "some have a pedal": lambda n: [*[(2, 0xB0, 64, 127), (60, 0xB0, 64, 0)] * (n % 2), *note(5, 45 + 2 * n, ticks=9)],
    "one stops all its notes": lambda n: [*[(10, 0xB0, 123, 0)] * (n == 3), *note(0, 45 + 2 * n)],
}


@pytest.mark.parametrize("case", ORCHESTRAS)
def test_more_than_16_parts_sound_like_the_sum_of_their_ports(tmp_path, model, caplog, case):
    tracks = orchestra(ORCHESTRAS[case])
    whole = heard(write_tracks(tmp_path / "a.mid", *tracks))[:, 0]
    mixed = np.zeros_like(whole)
    for first in (0, 8, 16):
        alone = heard(write_tracks(tmp_path / "b.mid", *tracks[first : first + 8]))[: len(whole), 0]
        mixed[: len(alone)] += alone
    assert difference_db(whole, mixed) < -45 and not caplog.text


def test_volumes_go_into_velocities_before_any_note_gets_a_wrong_pitch(tmp_path, caplog):
    tracks = orchestra(lambda n: bent(0, 5) if n == 19 else [(0, 0xB0, 7, 60 + 3 * n), *note(0, 60 + n)])
    volumes, bends, levels = [100] * 16, [64] * 16, {}
    for _, status, number, value in played(write_tracks(tmp_path / "a.mid", *tracks)):
        if status >> 4 == 9:
            levels[number] = (value + 8) * volumes[status & 15] / 88, bends[status & 15]
        elif status >> 4 == 14 or (status >> 4, number) == (11, 7):
            (bends if status >> 4 == 14 else volumes)[status & 15] = value
    expected = [(100, 44), *((60 + 3 * n, 64) for n in range(19))]
    np.testing.assert_allclose([levels[key] for key in sorted(levels)], expected, rtol=0.01)
    assert "through their velocity" in caplog.text and "another part" not in caplog.text
    struck = MidiFile(tmp_path / "a.mid").score.events(100)
    assert set(struck["data2"][struck["status"] >> 4 == 9]) == {80}


def test_what_16_channels_cannot_hold_is_said(tmp_path, caplog):
    rows = played(write_tracks(tmp_path / "a.mid", *orchestra(lambda n: bent(n, 100))))
    assert sum(row[1] >> 4 == 9 for row in rows) == 20
    assert "at 1.0 s" in caplog.text and "4 follow another part's bend" in caplog.text


def by_port(path):
    """What each port and channel is sent, but for times and velocities, as another reader sees it."""
    found = []
    for track in mido.MidiFile(path).tracks:
        number = 0
        for message in track:
            number = getattr(message, "port", number)
            if not message.is_meta:
                found.append((number, message.bytes()[0], message.bytes()[1]))
    return sorted(found)


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("is_one_track", [False, True])
def test_styling_keeps_ports_and_gives_a_pedal_to_the_pianos_alone(tmp_path, live, is_one_track):
    strings = [(0, 0xC0, 40), *note(10, 60, ticks=70), *note(100, 62, ticks=70)]
    path = write_tracks(tmp_path / "a.mid", [port(0), *strings], [port(1), *TUNE])
    if is_one_track:
        save_score(path, MidiFile(path).score)
    stylize_file(path, tmp_path / "out.mid", "singing", live=live, strength=1)
    sent = by_port(tmp_path / "out.mid")
    assert [each for each in sent if each[1] != 0xB0] == by_port(path)
    assert {each for each in sent if each[1] == 0xB0} == (set() if live else {(1, 0xB0, 64)})
    twin = write_tracks(tmp_path / "b.mid", strings, on(1, TUNE))
    np.testing.assert_allclose(stylize(path, "singing", live=live), stylize(twin, "singing", live=live))


def test_the_live_stylers_pedal_returns_to_the_pianos_port(tmp_path):
    chords = [event for n in range(8) for key in (48, 52, 55) for event in note(100 * n, key + 2 * (n % 2), ticks=90)]
    path = write_tracks(tmp_path / "a.mid", [port(0), (0, 0xC0, 40), *TUNE], [port(1), *chords])
    stylize_file(path, tmp_path / "out.mid", "singing", live=True, auto_pedal=True)
    assert {each for each in by_port(tmp_path / "out.mid") if each[1] == 0xB0} == {(1, 0xB0, 64)}
