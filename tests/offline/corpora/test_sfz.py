"""One test for each quirk of the format. A sample is a sine whose name gives its frequency."""

import struct

import numpy as np
import pytest
import soundfile

from agogic.app.api import AgogicError, Sound, corpora, import_corpus, render
from tests.support.measures import cents, decibels, level_db, peak_hz, stretch_of, tone_db
from tests.support.sound import key_hz, sine_recording
from tests.support.systems import needs_names_in_bytes


@pytest.fixture
def sample(tmp_path):
    def write(name, hz, seconds=0.5):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(tmp_path / name, sine_recording(0, hz=hz, seconds=seconds).audio[:, 0], 44100)
        return tmp_path / name

    return write


@pytest.fixture
def imported(tmp_path, home, sample):
    for hz in (300, 441, 700):
        sample(f"{hz}.wav", hz)

    def import_text(text, encoding="utf-8"):
        (tmp_path / "piano.sfz").write_bytes(text.encode(encoding))
        return import_corpus(tmp_path / "piano.sfz", "sfz")

    return import_text


def played(key=60, velocity=100, seconds=0.3):
    return render([(0, seconds, key, velocity)], Sound(corpus="sfz", reverb=0, resonance=0))


def heard_hz(key=60, velocity=100):
    return pytest.approx(peak_hz(stretch_of(played(key, velocity), 0.02, 0.2)), abs=0.3)


@pytest.mark.parametrize(
    ("text", "hz"),
    [
        pytest.param("<global>tune=1200 <master>sample=300.wav <group>key=60 <region>", 600, id="inheritance"),
        pytest.param("<global>sample=300.wav <group>sample=441.wav <region>sample=700.wav", 700, id="the nearest wins"),
        pytest.param("<group>tune=1200 <group>key=60 <region>sample=300.wav", 300, id="a new group forgets"),
        pytest.param("<master><group>tune=1200 <master><region>sample=300.wav", 300, id="a new master forgets"),
        pytest.param("<region>sample=300.wav pitch_keycenter=C3", 600, id="note name"),
        pytest.param("<region>sample=300.wav key=db4 transpose=1 lokey=b#3", 300, id="flats and sharps"),
        pytest.param("<control>octave_offset=1 note_offset=-2 <region>sample=300.wav key=50", 300, id="key offsets"),
        pytest.param(
            "<region>sample=300.wav pitch_keycenter=36 pitch_keytrack=50 key=60 pitch_keycenter=36",
            600,
            id="key tracking",
        ),
        pytest.param("<region>sample=300.wav transpose=12 pitch=-1200", 300, id="pitch is tune"),
        pytest.param(
            "// <region>sample=441.wav\n/* <region>\nsample=441.wav */<region>sample=300.wav// x", 300, id="comments"
        ),
        pytest.param(
            "<region>sample=300.wav pitch_keycenter=c3 ; low offset_cc$X=1 ampeg_attack=5e-04", 600, id="stray text"
        ),
        pytest.param(
            "<control>default_path=a/ <control>octave_offset=1 <region>sample=300.wav", 150, id="a second control"
        ),
        pytest.param(
            "<region>sample=300.wav amplitude_oncc131=100 tune_oncc131=1524", 600, id="velocity as a controller"
        ),
        pytest.param(
            "<group>sample=441.wav volume=9 <region>loprog=1 <region>lobend=99 "
            "<group><region>sample=300.wav lorand=0.001",
            300,
            id="program and bend",
        ),
        pytest.param(
            "<region>sample=441.wav volume=20 amp_velcurve_40=1 amp_velcurve_80=0 amp_velcurve_127=0 "
            "<region>sample=300.wav",
            300,
            id="fade by curve",
        ),
        pytest.param("<REGION> Sample = 300.WAV KEY=60", 300, id="case and spaces"),
        pytest.param(
            "#define $A 44\n#define $AB 70\n#define $E wav\n<region>sample=$AB0.$E", 700, id="longest variable"
        ),
        pytest.param("#define $V 300\n#define $V 441\n<region>sample=$V.wav", 441, id="redefinition"),
        pytest.param("#define $ALL sample=300.wav tune=1200\n<region> $ALL", 600, id="a variable of opcodes"),
        pytest.param("<region>sample=441.wav locc64=64 <region>sample=300.wav hicc64=63", 300, id="pedal up"),
        pytest.param(
            "#define $C 20\n<control>set_hdcc$C=0.5 <region>sample=441.wav locc$C=1 <region>sample=700.wav hicc20=0",
            441,
            id="controller default",
        ),
        pytest.param("<control>set_cc21=127 <region>sample=300.wav tune_oncc21=1200", 600, id="modulation at rest"),
        pytest.param(
            "<region>sample=300.wav <region>sample=441.wav volume=20 amplitude_oncc30=100", 300, id="fader down"
        ),
        pytest.param(
            "<global>sw_default=C#0 <region>sample=300.wav sw_last=C0 volume=9 <region>sample=441.wav sw_last=13",
            441,
            id="key switch",
        ),
        pytest.param(
            "<region>sample=300.wav sw_last=20 <region>sample=441.wav sw_last=13 volume=9", 300, id="first key switch"
        ),
        pytest.param(
            "<group>seq_length=2 <region>sample=300.wav seq_position=2 volume=9 <region>sample=441.wav",
            441,
            id="round robin",
        ),
        pytest.param("<region>sample=300.wav lorand=0.5 volume=9 <region>sample=441.wav hirand=0.5", 441, id="random"),
        pytest.param(
            "<group>sample=gone.wav <region>on_locc64=126 <region>hikey=-1 <region>sample=300.wav",
            300,
            id="pedal noise",
        ),
    ],
)
def test_middle_c_plays(imported, text, hz):
    imported(text)
    assert heard_hz() == hz


@pytest.mark.parametrize(
    "written",
    [
        "Close Mic\\pp\\C#4 Soft (1).wav",
        "close mic/PP/c#4 soft (1).WAV",
        ".\\Close Mic\\..\\Close Mic\\pp\\\\C#4 Soft (1).wav",
    ],
)
def test_paths_may_have_backslashes_spaces_and_the_wrong_case(imported, sample, written):
    sample("My Samples/Close Mic/pp/C#4 Soft (1).wav", 523)
    imported(f"<control> default_path=my samples\\\n<region> sample={written} lokey=50")
    assert heard_hz() == 523


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1251"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_any_encoding_and_line_end_is_read(imported, sample, encoding, line_end):
    sample("рояль.wav", 523)
    imported(line_end.join(["// Рояль", "<region>", "sample=рояль.wav", "key=60"]), encoding)
    assert heard_hz() == 523


def test_half_of_a_japanese_character_is_not_taken_for_a_backslash(imported, sample):
    sample("ピアノ/ソロ.wav", 523)
    imported("<region>sample=ピアノ\\ソロ.wav", "cp932")
    assert heard_hz() == 523


@pytest.mark.parametrize(("outer", "inner"), [("utf-8", "cp1252"), ("cp1252", "utf-8")])
def test_an_include_may_have_another_encoding_than_its_default_path(imported, sample, tmp_path, outer, inner):
    sample("Flügel/ré.wav", 523)
    (tmp_path / "regions.txt").write_text("<region>sample=ré.wav", inner)
    imported('<control>default_path=Flügel/\n#include "regions.txt"', outer)
    assert heard_hz() == 523


def test_includes_see_the_variables_of_their_moment(imported, tmp_path):
    (tmp_path / "Data").mkdir()
    (tmp_path / "Data" / "layer.txt").write_text('#include "data\\REGION.txt"')
    (tmp_path / "Data" / "region.txt").write_text("<region> sample=$HZ.wav")
    imported(
        '<group> #define $HZ 300 hivel=50 #include "Data/layer.txt"\n'
        '<group> #define $HZ 700 lovel=51 #include "Data/layer.txt"'
    )
    assert (heard_hz(60, 50), heard_hz(60, 51)) == (300, 700)


def test_each_key_plays_its_own_region_and_gaps_are_filled(imported):
    info = imported("<region>sample=300.wav lokey=48 hikey=71 <region>sample=700.wav key=72 tune=-17")
    assert heard_hz(71) == 300 * key_hz(71) / key_hz(60)
    assert cents(heard_hz(74).expected, 700) == pytest.approx(183, abs=0.5)
    assert info.keys == (60, 72)


def test_volumes_that_the_author_set_are_kept(imported):
    imported("<group>sample=441.wav group_volume=-3 <region>key=60 <region>key=61 volume=-6 amplitude=50")
    assert level_db(played(60), 0.1) - level_db(played(61), 0.1) == pytest.approx(12, abs=0.2)


def test_microphones_are_mixed_and_placed(imported):
    imported("<region>sample=300.wav pan=-100 <region>sample=700.wav pan=100 volume=-6 transpose=12")
    left, right = played(), played()[:, ::-1]
    assert tone_db(left, 300, 0.05) - tone_db(right, 1400, 0.05) == pytest.approx(6, abs=0.2)
    assert tone_db(left, 1400, 0.05) < tone_db(right, 1400, 0.05) - 60


def test_offset_and_end_cut_the_sample(imported, tmp_path):
    soundfile.write(
        tmp_path / "three.wav", np.hstack([soundfile.read(tmp_path / f"{hz}.wav")[0] for hz in (300, 441, 700)]), 44100
    )
    imported("<region>sample=three.wav offset=22050 end=44099")
    assert heard_hz() == 441 and level_db(played(seconds=1), 0.6) < -100


@pytest.mark.parametrize("stored", [False, True])
def test_a_loop_sustains_without_a_click(imported, tmp_path, stored):
    if stored:
        wave = (
            (tmp_path / "441.wav").read_bytes()
            + b"smpl"
            + struct.pack("<16I", 60, 0, 0, 0, 72, 0, 0, 0, 1, 0, 0, 0, 1000, 2999, 0, 0)
        )
        (tmp_path / "441.wav").write_bytes(b"RIFF" + struct.pack("<I", len(wave) - 8) + wave[8:])
    opcodes = (
        "pitch_keycenter=sample transpose=12" if stored else "loop_mode=loop_sustain loop_start=1000 loop_end=2999"
    )
    imported(f"<region>sample=441.wav {opcodes}")
    held = stretch_of(played(seconds=4), 0.5, 3.9)
    assert decibels(held[-4800:]) == pytest.approx(decibels(held[:4800]), abs=0.5) and heard_hz() == 441
    assert abs(np.diff(held, 2)).max() < 0.005 * abs(held).max()


def test_the_envelope_and_a_fixed_filter_shape_the_note(imported):
    imported("<group>ampeg_decay=0.9 ampeg_sustain=0 <region>sample=300.wav <region>sample=700.wav cutoff=350")
    assert tone_db(played(), 300, 0.05) - tone_db(played(), 300, 0.15) == pytest.approx(8.7, abs=0.3)
    assert tone_db(played(), 300, 0.05) - tone_db(played(), 700, 0.05) == pytest.approx(11.1, abs=0.3)


def test_a_release_sounds_at_key_up_in_its_zone_and_softer_after_a_long_note(imported):
    info = imported(
        "<region>sample=300.wav <group>trigger=release volume=-20 rt_decay=10 "
        "<region>sample=700.wav lokey=60 hikey=72 rt_dead=on <region>sample=441.wav"
    )
    short, long = played(seconds=0.2), played(seconds=1.2)
    assert tone_db(short, 700, 0.05) < -100 and info.release_noises == 2
    assert tone_db(short, 300, 0.05) - tone_db(short, 700, 0.3) == pytest.approx(22, abs=0.3)
    assert tone_db(short, 700, 0.3) - tone_db(long, 700, 1.3) == pytest.approx(10, abs=0.3)
    assert tone_db(short, 441, 0.3) > -60 > -100 > tone_db(long, 441, 1.3)  # That note had died away.
    assert tone_db(played(72, seconds=0.2), 1400, 0.25) > -60 and tone_db(played(59, seconds=0.2), 700, 0.3) < -100


@needs_names_in_bytes
def test_an_offset_is_removed_and_a_name_need_not_be_unicode(home, tmp_path):
    soundfile.write(tmp_path / "a.wav", 0.01 + np.pad(0.1 * sine_recording(60).audio, ((9000, 0), (0, 0))), 44100)
    (path := tmp_path / "caf\udce9.sfz").write_text("<region>sample=a.wav")
    assert import_corpus(path, "sfz").credit == "From caf?.sfz"
    start = stretch_of(played(), 0.01, 0.1)
    assert decibels(start) > -40 and abs(start.mean()) < 0.02 * start.std()


def test_ignored_opcodes_are_listed_once(imported, caplog):
    imported(
        "<effect>type=fverb <group>bend_up=1 group_label=x"
        + "".join(f"<region>sample=300.wav key={n} eq1_gain=3 eq2_gain_oncc{n}=1" for n in (60, 61))
    )
    assert caplog.messages == ["Ignored: <effect>, bend_up, eq1_gain, eq2_gain_ccN."]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<region>sample=300.wav <region>sample=Gone\\C4 pp.wav", r"missing: \"Gone.C4 pp\.wav\""),
        ("<region>sample=piano.sfz", "piano.sfz.* not an audio file"),
        ('\n#include "piano.sfz"', r"line 2: .*loop \(piano.sfz > piano.sfz\)"),
        ('#include "gone.txt"', "gone.txt.* missing"),
        ("#define $A xxxxxxxx\n" + "#define $A $A$A$A$A\n" * 40, "limit"),
        ("<region>sample=300.wav\nlokey=H3", 'line 2: lokey is "H3"'),
        ("<region>sample=300.wav offset=99999", "silent"),
        ("Hello", "no <region>"),
    ],
)
def test_a_bad_file_is_explained_and_leaves_nothing(imported, home, text, message):
    with pytest.raises(AgogicError, match=message):
        imported(text)
    assert corpora() == ["model"] and not list(home.glob("corpora/*"))
