import mido
import pytest

from tests.support.notation import back, document, n, opening, words

START, STOP = '<tie type="start"/>', '<tie type="stop"/>'
OPEN = '<barline location="left"><repeat direction="forward"/></barline>'
CLOSE = '<barline><repeat direction="backward"/></barline>'
TRILL = "<ornaments><trill-mark/></ornaments>"


def ending(numbers, is_closed=True):
    stop = f'<barline><ending number="{numbers}" type="stop"/></barline>'
    return f'<barline location="left"><ending number="{numbers}" type="start"/></barline>' + stop * is_closed


def sign(name):
    return f"<direction><direction-type><{name}/></direction-type></direction>"


@pytest.mark.parametrize(
    ("marks", "order"),
    [
        (["", CLOSE, ""], "CDCDE"),
        (["", OPEN + CLOSE.replace("/>", ' times="3"/>'), CLOSE], "CDDDEE"),
        (["", ending(1) + CLOSE, ending(2), CLOSE], "CDCEFEF"),
        (["", ending("1, 2") + CLOSE, ending(3)], "CDCDCE"),
        (["", ending(1) + CLOSE, ending(2) + CLOSE, ending(3)], "CDCECF"),
        (["", ending(1), CLOSE, ending(2, False), ""], "CDECFG"),
        (["", ending(1) + CLOSE, ""], "CDCE"),
        (["", ending(1) + CLOSE, ending(2) + OPEN, CLOSE], "CDCEFEF"),
        ([CLOSE + '<sound fine="yes"/>', OPEN + CLOSE + '<sound dacapo="yes"/>'], "CCDDC"),
        (["", ending(1) + CLOSE, ending(2) + words("Fine"), words("Menuetto da capo")], "CDCEFCE"),
        ([CLOSE.replace("/>", ' after-jump="yes"/>'), words("D.C.")], "CCDCCD"),
        (["", '<sound segno="a" tocoda="b"/>', '<sound dalsegno="a"/>', '<sound coda="b"/>'], "CDEDF"),
        (["", sign("segno"), words("To Coda"), words("D.S. al Coda"), sign("coda")], "CDEFDEG"),
        (["", sign("coda"), words("D.C. al Coda"), sign("coda")], "CDECF"),
        ([words("Fine"), words("D.C. al Fine"), ""], "CDCE"),
    ],
)
def test_the_order_of_bars(play, marks, order):
    played = play(*(mark + n(f"{letter}4", 4) for mark, letter in zip(marks, "CDEFG", strict=False)))
    assert played.keys == [{"C": 60, "D": 62, "E": 64, "F": 65, "G": 67}[letter] for letter in order]
    assert played.quarters == list(range(0, 4 * len(order), 4))


@pytest.mark.parametrize(
    ("bar", "lengths_s"),
    [
        (n("C4", more=START) + n("C4", more=STOP + START) + n("C4", more=STOP) + n("C4"), [3, 1]),
        (n("C4", marks='<tied type="start"/>') + n("C4", marks='<tied type="stop"/>'), [2]),
        (n("C4", more=START) + n("C4", more=STOP, voice=2, staff=2), [2]),
        (n("C4", more=START) + n("C4"), [2]),
        (n("C4", more=START) + n("E4") + n("C4", more=STOP), [3, 1]),
        (n("C4", more=START) + n("E4") + n("C4"), [1, 1, 1]),
        (n("C#4", more=START) + n("Db4", more=STOP), [2]),
        (n("C4", 1) + back(1) + n("C4", 2, voice=2), [2]),
    ],
)
def test_ties_and_unisons(play, bar, lengths_s):
    assert play(bar).marks.written_s == pytest.approx(lengths_s)


def test_a_tie_goes_into_both_endings(play):
    played = play(n("C4", 4, more=START), ending(1) + n("C4", 4, more=STOP) + CLOSE, ending(2) + n("C4", 2, more=STOP))
    assert played.marks.written_s == pytest.approx([8, 6])


def test_a_key_that_another_voice_holds_is_lifted_struck_and_held_on(play):
    played = play(n("r") + n("C4") + back(2) + n("C4", 4, voice=2, staff=2))
    assert played.notes.end_s == pytest.approx([1, 3.94], abs=0.002)


def test_cue_and_silent_notes_are_left_out_with_one_warning(play, caplog):
    cue = n("D4", first="<cue/>")
    assert play(n("C4") + cue + n("E4", attributes='dynamics="0"') + n("F4"), cue).keys == [60, 65]
    assert [record.getMessage().split(", ")[-1] for record in caplog.records] == ["bar 1: cue notes are not played."]


def test_the_small_notes_of_old_musescore_sound_and_its_hidden_ones_do_not(read):
    head = "<identification><encoding><software>MuseScore 2.3.2</software></encoding></identification>"
    bar = opening() + n("D4", first="<cue/>") + n("E4", first="<cue/>", attributes='print-object="no"')
    assert read(document([bar], head=head)).keys == [62]


def test_an_ornament_that_hidden_notes_spell_out_is_played_once(play):
    hidden = "".join(n(name, 0.5, voice=2, attributes='print-object="no"') for name in ("D4", "C4"))
    assert play(n("C4", 1, TRILL) + back(1) + hidden).keys == [60, 62, 60]


def test_rounded_tuplets_and_hidden_rests_do_not_move_the_bar_line(play):
    seventh = "<type>16th</type><time-modification><actual-notes>7</actual-notes><normal-notes>4</normal-notes>"
    run = n("C4", 69 / 12, more=f"{seventh}</time-modification>") * 7 + n("r", 5, attributes='print-object="no"')
    played = play("<attributes><divisions>480</divisions></attributes>" + run, n("D4", 40), metre="1/4")
    assert played.quarters == pytest.approx([place / 7 for place in range(8)], abs=1e-3)


def test_a_backup_far_beyond_the_bar_line_is_undone_by_its_forward(play):
    far = back(500) + "<forward><duration>5976</duration></forward>"
    assert play(n("C4", 4) + far + n("E4", voice=2), n("D4", 4)).quarters == [0, 2, 4]


def test_odd_bars_get_their_own_metre_and_a_split_bar_does_not(play):
    played = play(n("C4", 0.5), n("C4", 3), n("C4", 2), n("C4"), n("C4", 2) + n("C4", 3), n("C4", 3), metre="3/4")
    assert played.midi.metres() == [(0, 1, 8), (0.5, 3, 4), (6.5, 5, 4), (11.5, 3, 4)]


def test_parts_staves_transposition_and_drums(read, tmp_path):
    piano = [opening(sharps=-2) + n("C5", 4) + back(4) + n("C3", 4, staff=2)]
    clarinet = [opening(more="<transpose><chromatic>-2</chromatic></transpose>") + n("C5", 4)]
    drums = [opening() + '<note><unpitched/><duration>48</duration><instrument id="k"/></note>']
    entries = [
        "<part-name>Piano</part-name>",
        "<midi-instrument><midi-program>72</midi-program></midi-instrument>",
        '<midi-instrument id="k"><midi-unpitched>37</midi-unpitched></midi-instrument>',
    ]
    text = document(piano, clarinet, drums, entries=entries)
    assert read(text).keys == [72, 48, 70]
    midi = read(text, with_drums=True).midi
    midi.save_changed(tmp_path / "out.mid", midi.score.times_s, midi.score.messages)
    file = mido.MidiFile(tmp_path / "out.mid")
    assert (file.type, file.ticks_per_beat) == (1, 960)
    strikes = [[(each.channel, each.note) for each in track if each.type == "note_on"] for track in file.tracks]
    assert strikes == [[], [(0, 72)], [(0, 48)], [(1, 70)], [(9, 36)]]
    assert [(each.channel, each.program) for each in file if each.type == "program_change"] == [(0, 0), (1, 71)]
    assert [each.key for each in file if each.type == "key_signature"] == ["Bb"]


def test_twenty_one_parts_all_play(read):
    parts = [[opening() + n(f"{letter}{octave}", 4)] for letter in "CDEFGAB" for octave in (3, 4, 5)]
    entries = [f"<midi-instrument><midi-program>{n + 1}</midi-program></midi-instrument>" for n in range(21)]
    assert len(set(read(document(*parts, entries=entries)).keys)) == 21
