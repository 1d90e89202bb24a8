"""Stops, jumps, loops and changes of tempo, in each format, in our own small host."""

import pytest

from tests.support.measures import level_db
from tests.support.plug_in import assert_same, exported
from tests.support.plug_in_host import message, roll, stop, tempo

pytestmark = pytest.mark.hosts
RATE_HZ = 48000
# A loop begins again at one frame, and the host tells of that with its next block.
WRAP, TOLD = 200 * 512 - 300, 200 * 512
LATE_JUMP = roll(TOLD, TOLD - WRAP)


@pytest.mark.parametrize("move", [stop(4 * RATE_HZ), roll(4 * RATE_HZ, RATE_HZ), roll(4 * RATE_HZ, 60 * RATE_HZ)])
def test_a_stop_or_a_jump_leaves_no_note_or_pedal_down(new_plug_in, move):
    at = 3 * RATE_HZ + 24000
    held = [
        message(at, 0x92, 40, 110),
        message(at, 0x90, 41, 110),
        message(at + 9, 0xB2, 64, 127),
        message(at + 9, 0xB0, 66, 127),
    ]
    plug_in, left_alone = (new_plug_in(style="singing", reverb=0) for _ in range(2))
    assert level_db(exported(left_alone, held, 6 * RATE_HZ), 5.5) > -60
    assert level_db(exported(plug_in, [*held, move], 6 * RATE_HZ), 5.5) < -90
    later = plug_in.sent[plug_in.sent[:, 0] >= move[0], 1:].tolist()
    assert all(each in later for each in ([0x82, 40, 0], [0x80, 41, 0], [0xB2, 64, 0], [0xB0, 66, 0]))


def test_pressing_play_does_not_cut_off_a_held_key(new_plug_in):
    plug_in, note = new_plug_in(), message(0, 0x90, 40, 100)
    plug_in.activate()
    assert_same(plug_in.render([note, roll(9000, 5 * RATE_HZ)], RATE_HZ), exported(new_plug_in(), [note], RATE_HZ))


@pytest.mark.parametrize("values", [{}, {"style": "singing", "max_delay_s": 0.05, "auto_pedal": 1}])
@pytest.mark.parametrize("pedal", [[], [message(WRAP + 5, 0xB0, 64, 127)]], ids=["dry", "pedalled"])
def test_a_loop_that_is_told_late_keeps_its_first_chord_and_pedal(new_plug_in, values, pedal):
    chord = [message(WRAP, 0x90, key, 90) for key in (48, 55)]
    cues = [*chord, *pedal, *(message(WRAP + 24000, 0x80, key, 0) for key in (48, 55))]
    looped, straight = new_plug_in(**values), new_plug_in(**values)
    assert_same(exported(looped, [*cues, LATE_JUMP], 4 * RATE_HZ), exported(straight, cues, 4 * RATE_HZ))
    assert looped.sent.tolist() == straight.sent.tolist()


def test_a_loop_that_is_told_late_still_ends_what_its_last_pass_left_down(new_plug_in):
    left_down = [message(WRAP - 9000, *each) for each in ([0x90, 40, 110], [0x90, 48, 110], [0x91, 41, 110])]
    pedals = [message(WRAP - 8000, 0xB0, 64, 127), message(WRAP - 8000, 0xB1, 64, 127)]
    struck_again = [message(WRAP, 0x90, 48, 90), message(3 * RATE_HZ, 0x80, 48, 0)]
    plug_in = new_plug_in(reverb=0)
    sound = exported(plug_in, [*left_down, *pedals, *struck_again, LATE_JUMP], 5 * RATE_HZ)
    assert level_db(sound, 2.8) > -45
    assert level_db(sound, 4.5) < -90
    ends = sorted(row[:3] for row in plug_in.sent.tolist() if row[1] & 0xF0 == 0x80)
    assert ends == [[TOLD, 0x80, 40], [TOLD, 0x81, 41], *[[3 * RATE_HZ, 0x80, 48]] * 2]


@pytest.mark.parametrize("move", [stop(TOLD), roll(TOLD, 60 * RATE_HZ)], ids=["stop", "ahead"])
def test_only_a_jump_back_spares_the_latest_notes(new_plug_in, move):
    sound = exported(new_plug_in(reverb=0), [message(WRAP, 0x90, 40, 110), move], 4 * RATE_HZ)
    assert level_db(sound, 3.5) < -90


def test_a_change_of_tempo_is_no_jump_though_the_hosts_clock_leaps(new_plug_in):
    cues = [message(0, 0xB0, 64, 127), *(message(9000 * step, 0x90, 40 + step, 90) for step in range(12))]
    rubato = [tempo(9000 * step + 4000, bpm) for step, bpm in enumerate([100, 140, 60, 61, 180, 120] * 2)]
    steady, bent = (exported(new_plug_in(style="bold"), cues + more, 3 * RATE_HZ) for more in ([], rubato))
    assert_same(bent, steady)


def test_a_jump_to_a_passage_in_another_tempo_is_a_jump(new_plug_in):
    cues = [message(0, 0x90, 40, 110), tempo(RATE_HZ, 90), roll(RATE_HZ, 60 * RATE_HZ)]
    assert level_db(exported(new_plug_in(reverb=0), cues, 3 * RATE_HZ), 2.5) < -90
