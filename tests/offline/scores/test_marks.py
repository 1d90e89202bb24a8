import math

import numpy as np
import pytest
from pytest import approx

from tests.support.notation import back, direction, dynamic, n, words

FOUR = n("C4") * 4
GRACE, SLASHED = "<grace/>", '<grace slash="yes"/>'
CLOSE = '<barline><repeat direction="backward"/></barline>'


def wedge(kind):
    return direction(f'<wedge type="{kind}"/>')


def pedal(kind):
    return direction(f'<pedal type="{kind}"/>')


def articulated(*names):
    return f"<articulations>{''.join(f'<{name}/>' for name in names)}</articulations>"


def ornament(name, more=""):
    return f"<ornaments><{name}/>{more}</ornaments>"


@pytest.mark.parametrize(
    ("bar", "levels"),
    [
        (n("C4") + dynamic("p") + n("C4") + dynamic("ff") + n("C4"), [0, -1.5, 2.5]),
        (words("sotto voce") + n("C4") + words("più f") + n("C4") + words("sempre ff") + n("C4"), [-2.5, -1.8, 2.5]),
        (words("F. Chopin") + n("C4") + words("Sonata in F") + n("C4") + words("Piano") + n("C4"), [0, 0, 0]),
        (
            dynamic("p") + wedge("crescendo") + n("C4") * 3 + wedge("stop") + dynamic("f") + n("C4"),
            [-1.5, -0.5, 0.5, 1.5],
        ),
        (dynamic("f") + wedge("diminuendo") + n("C4") * 2 + wedge("stop") + n("C4") * 2, [1.5, 1, 0.5, 0.5]),
        (dynamic("mf") + words("cresc.") + n("C4") * 2 + dynamic("ff") + n("C4"), [0.5, 1.5, 2.5]),
        (dynamic("mf") + words("cresc.") + n("C4") * 2 + dynamic("p") + n("C4"), [0.5, 1, -1.5]),
        (dynamic("f") + n("C5") + back(1) + dynamic("p", 2) + n("C3", staff=2), [1.5, -1.5]),
        (dynamic("f") + n("C5") + back(1) + n("C3", staff=2), [1.5, 1.5]),
        (dynamic("p") + n("C4", 2) + dynamic("f") + n("C4", 2) + CLOSE, [-1.5, 1.5] * 2),
        ('<sound dynamics="90"/>' + n("C4"), [1]),
    ],
)
def test_levels(play, bar, levels):
    played = play(bar)
    assert played.marks.dynamic == approx(levels, abs=0.01)
    assert played.notes.velocity == approx(68 + 13 * np.array(levels), abs=0.6)


def test_accents_are_for_their_moment(play):
    accents = n("C4 E4", 1, articulated("accent")) + n("C4", 1, articulated("strong-accent"))
    played = play(dynamic("mf") + accents + dynamic("sf") + n("C4") * 2, dynamic("fp") + n("C4") * 2)
    assert played.marks.accent.tolist() == [1, 1, 1.5, 2, 0, 3, 0]
    assert played.marks.dynamic.tolist() == [0.5] * 5 + [-1.5] * 2
    assert played.notes.velocity.tolist() == [86, 86, 92, 98, 74, 84, 48]


@pytest.mark.parametrize(
    ("names", "shortness", "held_s"),
    [
        ([], 0, 0.94),
        (["tenuto"], 0, 1),
        (["detached-legato"], 0.5, 0.75),
        (["tenuto", "staccato"], 0.5, 0.75),
        (["staccato"], 1, 0.5),
        (["staccatissimo"], 1.5, 0.25),
    ],
)
def test_lengths(play, names, shortness, held_s):
    played = play(n("C4 E4", 1, articulated(*names)))
    assert played.marks.shortness.tolist() == [shortness] * 2
    assert played.marks.is_tenuto.tolist() == ["tenuto" in names] * 2
    assert played.marks.written_s == approx([1, 1])
    assert played.notes.duration_s == approx([held_s] * 2, abs=0.002)


def test_a_slur_joins_its_own_voice(play):
    slurred = n("C5", 1, '<slur type="start"/>') + n("D5") + n("E5", 1, '<slur type="stop"/>') + n("F5")
    played = play(slurred + back(3) + n("C4", voice=2))
    assert played.keys == [72, 60, 74, 76, 77]
    assert played.marks.is_slurred.tolist() == [True, False, True, False, False]
    assert played.marks.ends_slur.tolist() == [False, False, False, True, False]
    assert played.notes.duration_s == approx([1, 0.94, 1, 0.88, 0.94], abs=0.002)
    assert played.marks[played.notes.key > 74].ends_slur.tolist() == [True, False]


def test_staccato_as_a_word(play):
    assert play(words("sempre stacc.") + n("C4") + words("legato") + n("D4")).marks.shortness.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("mark", "metre", "bpm"),
    [
        ("", "4/4", 120),
        (words("Allegro con brio"), "4/4", 132),
        (words("Langsam"), "4/4", 56),
        (words("Modéré"), "4/4", 100),
        (words("Slowly"), "4/4", 56),
        (words("Andante"), "2/2", 76 * 2**0.6),
        (words("Allegro (♩. = 60)"), "6/8", 90),
        (
            direction(
                "<metronome><beat-unit>half</beat-unit><beat-unit-dot/><per-minute>c. 40-44</per-minute></metronome>"
            ),
            "3/4",
            126,
        ),
        (direction("<words>Presto</words>", '<sound tempo="50,5"/>'), "4/4", 50.5),
    ],
)
def test_tempi(play, mark, metre, bpm):
    assert play(mark + n("C4"), metre=metre, bpm=None).marks.written_s == approx([60 / bpm], abs=1e-4)


def test_short_notes_with_no_tempo_mark_are_not_rushed(play):
    assert play(16 * n("C4", 0.25), bpm=None).marks.written_s.sum() == approx(4 * 60 / 92, abs=1e-3)


def test_steps_of_tempo_and_the_way_back(play):
    texts = ["", "Più mosso", "a tempo", "Tempo I", "meno mosso", "plus lent", "langsamer", "senza rit."]
    marks = play(*(words(text) + n("C4") for text in texts), metre="1/4").marks
    assert marks.written_s == approx([1, 1 / 1.2, 1 / 1.2, 1, 1.2, 1.44, 1.45, 1.45], abs=1e-4)
    assert not marks.passing_stretch.any()


def test_a_repeat_goes_back_to_its_tempo(play):
    assert play(n("C4", 2) + '<sound tempo="120"/>' + n("C4", 2) + CLOSE).marks.written_s == approx([2, 1, 2, 1])


@pytest.mark.parametrize(("word", "depth"), [("rit.", 0.35), ("poco rall.", 0.175), ("accel.", -0.2), ("cédez", 0.35)])
def test_drifts_pass(play, word, depth):
    marks = play(FOUR, words(word) + FOUR, words("a tempo") + FOUR).marks
    assert marks.passing_stretch == approx([0] * 4 + [depth * (k + 0.625) / 4 for k in range(4)] + [0] * 4, abs=0.002)
    assert marks.written_s == approx(np.exp(marks.passing_stretch), abs=1e-4)


def test_a_ritardando_that_nothing_ends_does_not_slow_the_rest(play):
    stretches = play(words("rit.") + FOUR, *[FOUR] * 12).marks.passing_stretch
    assert stretches[:8].all()
    assert not stretches[8:].any()


def test_a_ritardando_that_the_file_spells_out_is_not_doubled(play):
    marks = play(FOUR, words("rit.") + '<sound tempo="50"/>' + FOUR, words("a tempo") + FOUR).marks
    assert marks.passing_stretch == approx([0] * 4 + [math.log(1.2)] * 4 + [0] * 4, abs=1e-4)


def test_a_fermata_in_both_hands_waits_once_on_the_last_note(play):
    played = play(n("C5") + n("D5", 1, "<fermata/>") + n("E5") + back(3) + n("C3", 2, "<fermata/>", staff=2))
    assert played.notes.start_s == approx([0, 0, 1, 3])
    assert played.marks.has_fermata.tolist() == [False, True, True, False]
    assert played.marks.passing_stretch == approx([0, 0, math.log(2), 0], abs=1e-4)


def test_a_breath_is_a_gap_and_takes_time(play):
    notes = play(n("C4", 1, articulated("breath-mark")) + n("D4")).notes
    assert (notes.end_s[0], notes.start_s[1]) == approx((0.85, 1.15), abs=0.002)


def test_short_grace_notes_come_before_the_beat(play):
    played = play(n("C4") + n("D4", 0, first=GRACE) + n("E4", 0, first=GRACE) + n("F4") + n("G4", 0, first=SLASHED))
    assert played.notes.start_s == approx([0, 0.86, 0.93, 1, 1.93], abs=0.002)
    assert played.marks.is_ornament.tolist() == [False, True, True, False, True]


@pytest.mark.parametrize(("grace", "delay_s"), [(GRACE, 0.5), (SLASHED, 0.07)])
def test_an_appoggiatura_or_a_first_grace_note_delays_its_note(play, grace, delay_s):
    played = play(n("D4", 0, more="<type>eighth</type>", first=grace) + n("C4", 2))
    assert played.notes.start_s == approx([0, delay_s], abs=0.002)
    assert (played.marks.written_start_s[1], played.marks.written_s[1]) == (0, 2)


def test_a_cadenza_of_grace_notes_gets_its_time(play):
    played = play(n("C4") + (n("D4", 0, first=GRACE) + n("E4", 0, first=GRACE)) * 15 + n("F4"))
    assert np.diff(played.notes.start_s[1:]) == approx([0.07] * 30, abs=0.01)
    assert played.quarters[-1] == 1


@pytest.mark.parametrize(
    ("bar", "keys"),
    [
        (n("E4", 0.5, ornament("inverted-mordent")), [64, 66, 64]),
        (n("G4", 0.5, ornament("mordent")), [67, 66, 67]),
        (n("F4") + n("G4", 0.5, ornament("mordent")), [65, 67, 65, 67]),
        (n("A4", 0.5, ornament("mordent", "<accidental-mark>sharp</accidental-mark>")), [69, 68, 69]),
        (n("G4", 0.5, ornament("turn")), [69, 67, 66, 67]),
        (n("G4", 1, ornament("inverted-turn")), [67, 66, 67, 69, 67]),
        (n("A4", 0.5, ornament("trill-mark", "<accidental-mark>flat</accidental-mark>")), [69, 70] * 3 + [69]),
        (n("C4 E4", 0.25, ornament("trill-mark")), [60, 64, 66, 64]),
    ],
)
def test_ornaments_in_g_major(play, bar, keys):
    assert play(bar, sharps=1).keys == keys


@pytest.mark.parametrize("bpm", [40, 200])
def test_a_trill_lasts_through_its_tie_at_a_speed_of_its_own(play, bpm):
    played = play(
        n("C4", 2, ornament("trill-mark"), '<tie type="start"/>') + n("C4", 2, more='<tie type="stop"/>'), bpm=bpm
    )
    assert np.diff(played.notes.start_s) == approx(0.08, abs=0.006)
    assert played.marks.written_s.sum() == approx(240 / bpm, abs=0.01)
    assert np.flatnonzero(~played.marks.is_ornament).tolist() == [0]


def test_tremolos(play):
    def tremolo(kind, strokes):
        return f'<ornaments><tremolo type="{kind}">{strokes}</tremolo></ornaments>'

    played = play(
        n("C4", 1, tremolo("single", 1)) + n("D4", 0.5, tremolo("start", 2)) + n("F4", 0.5, tremolo("stop", 2))
    )
    assert (played.keys, played.quarters) == ([60, 60, 62, 65, 62, 65], [0, 0.5, 1, 1.25, 1.5, 1.75])
    assert len(play(n("C4", 1, tremolo("single", 4)), bpm=120).keys) == 4


@pytest.mark.parametrize(
    ("sign", "keys"), [("<arpeggiate/>", [48, 60, 64]), ('<arpeggiate direction="down"/>', [64, 60, 48])]
)
def test_a_chord_is_rolled_through_both_hands(play, sign, keys):
    played = play(n("C4 E4", 1, sign) + back(1) + n("C3", 1, sign, staff=2))
    assert played.keys == keys
    assert played.notes.start_s == approx([0, 0.035, 0.07], abs=0.002)
    assert played.marks.is_rolled.all()
    assert not played.marks.written_start_s.any()


def moves(played, controller):
    score = played.midi.score
    chosen = (score.messages[:, 0] == 0xB0) & (score.messages[:, 1] == controller)
    return list(zip(score.times_s[chosen].round(2).tolist(), score.messages[chosen, 2].tolist(), strict=True))


@pytest.mark.parametrize(
    "marks",
    [
        (pedal("start"), pedal("change"), pedal("stop")),
        (pedal("start"), pedal("start") + pedal("stop"), pedal("stop")),
        (words("Ped."), words("Ped."), words("*")),
        tuple(f'<sound damper-pedal="{value}"/>' for value in ("yes", "100", "no")),
    ],
)
def test_the_pedal_changes_just_after_the_beat(play, marks):
    played = play("".join(mark + n("C4") for mark in marks))
    assert moves(played, 64) == [(0.03, 127), (1.01, 0), (1.08, 127), (2.01, 0)]


def test_a_pedal_that_is_never_released_does_not_blur_the_piece(play):
    assert moves(play(pedal("start") + FOUR, *[FOUR] * 8), 64) == [(0.03, 127), (8.01, 0)]


def test_the_other_pedals(play):
    played = play(words("una corda") + pedal("sostenuto") + n("C4") + words("tre corde") + pedal("stop") + n("C4"))
    assert moves(played, 67) == [(0, 127), (1, 0)]
    assert moves(played, 66) == [(0.03, 127), (1.01, 0)]


def test_what_is_not_played_is_named_once(play, caplog):
    play(FOUR, n("C4", 1, '<glissando type="start"/>') + n("C5", 1, '<glissando type="stop"/>'))
    assert len(caplog.records) == 1
    assert 'part "Piano", bar 2: <glissando> is not played' in caplog.text
