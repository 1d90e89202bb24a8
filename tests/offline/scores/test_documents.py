import io
import zipfile
from importlib.resources import files

import pytest

from agogic import AgogicError
from agogic.offline.scores import document as documents
from agogic.offline.scores import performance, repeats
from agogic.offline.scores.reading import names_score, read_score
from tests.support.notation import document, n, opening, words

BARS = [opening() + n("C4", 4), words("più mosso") + n("E4", 4)]
TEXT = document(BARS)
DOCTYPE = '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN" "partwise.dtd">'
CONTAINER = '<container><rootfiles><rootfile full-path="b/song.xml"/></rootfiles></container>'
TIMEWISE = "".join(f'<measure><part id="P0">{bar}</part></measure>' for bar in BARS)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(content := io.BytesIO(), "w", method) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n{TEXT}'


FORMS = {
    "doctype and its letters": DOCTYPE + TEXT.replace("ù", "&ugrave;"),
    "utf-16": declared("UTF-16").encode("utf-16"),
    "utf-16 with no mark": declared("UTF-8").encode("utf-16-be"),
    "utf-8 with a mark, declared otherwise": declared("UTF-16").encode("utf-8-sig"),
    "mac roman": declared("macintosh").encode("mac-roman"),
    "windows, declared as utf-8": declared("UTF-8").encode("cp1252"),
    "space before the declaration": "\n " + declared("UTF-8") + "\0",
    "namespace": TEXT.replace("<score-partwise>", '<score-partwise xmlns="urn:music">'),
    "prefix": TEXT.replace("<", "<m:").replace("<m:/", "</m:"),
    "timewise": f"<score-timewise>{TIMEWISE}</score-timewise>",
    "container": zipped({"a.xml": "<a/>", "META-INF/container.xml": CONTAINER, "b/song.xml": TEXT}),
    "no container": zipped({"__MACOSX/._song.xml": "junk", "song.XML": TEXT}),
}


@pytest.mark.parametrize("name", ["score.xml", "score.mxl"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same(read, form, name):
    played = read(FORMS[form], name)
    assert played.keys == [60, 64]
    assert played.marks.written_s == pytest.approx([4, 4 / 1.2], abs=1e-4)


def test_further_scores_in_a_container_are_said_to_be_left_out(read, caplog):
    read(zipped({"META-INF/container.xml": CONTAINER, "b/song.xml": TEXT}), "one.mxl")
    assert not caplog.text
    read(zipped({"META-INF/container.xml": CONTAINER, "b/song.xml": TEXT, "b/encore.musicxml": TEXT}), "two.mxl")
    assert "holds 2 MusicXML files" in caplog.text and "b/song.xml" in caplog.text


FAULTS = {
    "is empty": "",
    "is a MIDI file": b"MThd\0\0\0\6",
    "begins with <html>": "<html/>",
    "cut off at line 4": TEXT[: TEXT.index("</part>")],
    "mismatched tag at line 3": TEXT.replace("</words>", "</word>"),
    "declares an entity or attribute in line 2": f'<!DOCTYPE a [\n<!ENTITY b "c">]>{TEXT}',
    "over 32 deep": document(["<a>" * 40 + "</a>" * 40]),
    "damaged": zipped({"song.xml": TEXT})[:-30],
    "with 2 MusicXML files": zipped({"a.xml": TEXT, "b.xml": TEXT}),
    "zipped by a method": zipped({"a.xml": TEXT}, zipfile.ZIP_BZIP2),
    'part "Piano", bar 2: a note\'s <step>': TEXT.replace(">E<", ">H<"),
    'bar 1: a <duration> is "nan"': TEXT.replace(">48<", ">nan<"),
    'bar 1: <divisions> is "0"': TEXT.replace(">12<", ">0<"),
    "bar 1: the bar lasts over": TEXT.replace(">48<", ">1e9<"),
    "has no notes": document([opening() + n("r", 4)]),
    "lasts over 12 hours": document([opening(bpm=4) + n("C4", 3000)]),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_gets_one_line_with_its_place(read, message):
    with pytest.raises(AgogicError, match=message) as raised:
        read(FAULTS[message])
    assert "\n" not in str(raised.value)
    assert "score.musicxml" in str(raised.value)


@pytest.mark.parametrize(
    ("module", "limit", "value", "content"),
    [
        (documents, "LARGEST_BYTES", 2000, zipped({"a.xml": TEXT + " " * 2000})),
        (documents, "MOST_TAGS", 20, TEXT),
        (
            repeats,
            "MOST_NOTES",
            9,
            document([n("C4") + '<barline><repeat direction="backward" times="10"/></barline>']),
        ),
        (performance, "MOST_NOTES", 9, document([opening() + n("C4", 4, "<ornaments><trill-mark/></ornaments>")])),
    ],
    ids=["unzipped", "tags", "repeats", "ornaments"],
)
def test_limits(read, monkeypatch, module, limit, value, content):
    assert read(content).keys
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(AgogicError, match="limit"):
        read(content)


def test_names():
    assert all(map(names_score, ["a.MusicXML", "a.xml", "b/a.MXL"]))
    assert not any(map(names_score, ["a.mid", "xml"]))


def test_the_demo_piece_has_marks_and_no_pedal(caplog):
    midi, marks = read_score(files("agogic.app") / "demo_piece.musicxml")
    assert 35 < midi.score.end_s < 70
    assert midi.metres() == [(0, 1, 4), (1, 3, 4), (46, 2, 4)]
    assert (marks.dynamic.min(), marks.dynamic.max()) == (-1.5, 0.5)
    assert marks.is_slurred.any()
    assert not (midi.score.messages[:, 0] & 0xF0 == 0xB0).any()
    assert not caplog.records
