import struct

import numpy as np
import pytest

from agogic.app.api import AgogicError, Sound, corpora, import_corpus, render
from agogic.app.cli.main import run
from tests.support.measures import cents, level_db, peak_hz, stretch_of, tone_db
from tests.support.sound_fonts import RATE_HZ, FontSample, sine, sound_font, timecents

LOOP = (2205, 4410)
SAMPLES = [sine(300, loop=LOOP), sine(700, loop=LOOP), sine(1100, key=72, correction_cents=25)]
BANK = {
    ("Grand Piano", 0, 0): [{"instrument": 0}],
    ("Piano électrique", 0, 4): [{"instrument": 1}],
    ("Grand Piano wide", 8, 0): [{"instrument": 0, "semitones": 12}],
    ("Kit", 128, 9): [{"instrument": 1, "semitones": 12}],
}
TWO_INSTRUMENTS = [[{"sample": 0}], [{"sample": 1}]]


@pytest.fixture
def imported(tmp_path, home):
    def import_font(*zones, outer=None, samples=SAMPLES, content=None, preset=None, **more):
        presets = {("Only", 0, 0): outer or [{"instrument": 0}]}
        (tmp_path / "font.sf2").write_bytes(
            sound_font(samples, [zones], presets, **more) if content is None else content
        )
        return import_corpus(tmp_path / "font.sf2", "font", preset=preset)

    return import_font


def played(key=60, velocity=100, seconds=0.3, *more):
    return render([(0, seconds, key, velocity), *more], Sound(corpus="font", reverb=0, resonance=0))


def heard_hz(key=60, velocity=100, start_s=0.02):
    return pytest.approx(peak_hz(stretch_of(played(key, velocity, start_s + 0.2), start_s, start_s + 0.15)), rel=1e-3)


@pytest.mark.parametrize(
    ("preset", "hz"), [(4, 700), ("0", 300), ("8:0", 600), ("9", 1400), ("grand piano", 300), ("ÉLECTR", 700)]
)
def test_a_preset_is_chosen_by_number_or_name(imported, preset, hz):
    info = imported(content=sound_font(SAMPLES, TWO_INSTRUMENTS, BANK), preset=preset)
    assert heard_hz() == hz and info.credit.endswith("from font.sf2; CC0")


@pytest.mark.parametrize(("flags", "count"), [([], 4), (["--preset", "5"], 4), (["--preset", "grand"], 2)])
def test_a_bank_lists_the_presets_to_choose_from(tmp_path, home, capsys, flags, count):
    (tmp_path / "bank").write_bytes(sound_font(SAMPLES, TWO_INSTRUMENTS, BANK))
    assert run(["corpus", "import", str(tmp_path / "bank"), "--name", "font", *flags]) == 2
    listed, error = capsys.readouterr()
    assert len(listed.splitlines()) == count and "    8:0  Grand Piano wide" in listed
    assert error.count("\n") == 1 and "--preset" in error and corpora() == ["model"]


def test_only_a_sound_font_has_presets(tmp_path, home):
    with pytest.raises(AgogicError, match="no presets"):
        import_corpus(tmp_path / "piano.sfz", "sfz", preset=1)


@pytest.mark.parametrize(
    ("zone", "key", "hz"),
    [
        ({"sample": 2}, 72, 1100 * 2 ** (25 / 1200)),
        ({"sample": 0, "root_key": 48, "cents": -50}, 60, 600 * 2 ** (-50 / 1200)),
        ({"sample": 0, "cents_per_key": 50}, 84, 600),
        ({"sample": 0, "key": 72}, 40, 600),
        ({"sample": 0, "modulators": [(3, 52, 1270, 0, 0)]}, 60, 300 * 2**0.5),
    ],
)
def test_pitch(imported, zone, key, hz):
    imported(zone)
    assert heard_hz(key) == hz


def test_a_zone_replaces_its_global_zone_and_a_preset_adds_to_both(imported):
    inner = [{"semitones": 12}, {"keys": (0, 60), "sample": 0}, {"keys": (61, 127), "semitones": -24, "sample": 1}]
    outer = [{"semitones": -12}, {"velocities": (0, 64), "instrument": 0}]
    imported(*inner, outer=[*outer, {"velocities": (65, 127), "semitones": 12, "root_key": 3, "instrument": 0}])
    assert [heard_hz(60, 64), heard_hz(60, 65), heard_hz(84, 100)] == [300, 1200, 1400]


@pytest.mark.parametrize(
    ("modulators", "span_db"), [([], 20), ([(0x502, 48, 480, 0, 0)], 10), ([(0x502, 48, 0, 0, 0)], 0)]
)
def test_velocity_follows_the_square_law_unless_a_modulator_replaces_it(imported, modulators, span_db):
    imported({"sample": 0, "modulators": modulators})
    assert level_db(played(60, 127), 0.1) - level_db(played(60, 40), 0.1) == pytest.approx(span_db, abs=0.2)


@pytest.mark.parametrize("is_packed", [False, True])
def test_a_loop_decays_to_its_sustain_and_is_released(imported, is_packed):
    envelope = {"hold": timecents(0.5), "decay": timecents(4), "sustain": 125, "release": timecents(2)}
    imported({"sample": 0, "looping": 1, **envelope}, is_packed=is_packed)
    audio = played(seconds=3)
    falls_db = [level_db(audio, 0.3, 0.1) - level_db(audio, time_s - 0.05, 0.1) for time_s in (0.75, 2.5, 3.5)]
    assert falls_db == pytest.approx([6, 12, 36], abs=0.5) and heard_hz(start_s=2) == 300


def test_a_loop_may_be_left_at_the_release(imported):
    both = FontSample(np.concatenate([sine(300, 0.2).audio, sine(700).audio]), loop=LOOP)
    imported({"sample": 0, "looping": 3, "release": timecents(20)}, samples=[both])
    audio = played(seconds=1.05)
    assert tone_db(audio, 700, 0.9) < -80 and tone_db(audio, 300, 1.12) < -80 and tone_db(audio, 700, 1.12) > -30


def test_a_stereo_pair_is_one_unit_and_attenuation_counts_two_fifths(imported):
    info = imported({"sample": 0, "pan": -500}, {"sample": 1, "pan": 500, "attenuation": 150})
    left, right = played(), played()[:, ::-1]
    assert tone_db(left, 300, 0.05) - tone_db(right, 700, 0.05) == pytest.approx(6, abs=0.1)
    assert tone_db(left, 700, 0.05) < -100 and info.units == 1


def test_a_filter_stays_in_place_and_follows_its_envelope(imported):
    cutoff = round(cents(300, 8.176))
    imported(
        {"sample": 0, "looping": 1, "cutoff": cutoff, "sweep_to_cutoff": 6000, "sweep_sustain": 1000, "sweep_decay": 0}
    )
    for key, loss_db in ((60, 3), (72, 12.3)):
        audio = played(key, seconds=1.5)
        assert level_db(audio, 0.05) - level_db(audio, 1.2) == pytest.approx(loss_db, abs=0.2)


def test_an_exclusive_class_cuts_its_own(imported):
    shared = {"looping": 1, "exclusive_class": 3, "cents_per_key": 0}
    imported(shared, {"keys": (60, 60), "sample": 0}, {"keys": (62, 62), "sample": 1})
    audio = played(60, 100, 1.5, (0.5, 1, 62, 100))
    assert tone_db(audio, 300, 0.3) > -30 > -90 > tone_db(audio, 300, 1)


def test_it_says_what_it_dropped(imported, caplog):
    imported({"sample": 0, "reverb": 100, "modulators": [(0x81, 8, -2400, 0, 0)]})
    assert caplog.messages == ["Fixed where they rest: controller 1.", "Ignored: the reverb send."]


def changed(content, chunk, offset, layout, value):
    place = content.rindex(chunk) + 8 + offset
    return content[:place] + struct.pack(layout, value) + content[place + struct.calcsize(layout) :]


WHOLE, PACKED = (sound_font(SAMPLES, TWO_INSTRUMENTS, is_packed=is_packed) for is_packed in (False, True))
CROWD = [{"keys": (n % 128,) * 2, "velocities": (n // 128 + 1,) * 2, "sample": 0} for n in range(3000)]
MODULATORS = [(2, destination, 1, 0, 0) for destination in range(200)]
BAD_FONTS = {
    "empty": (b"", "not a sound font"),
    "cut off": (WHOLE[:-100], "cut off"),
    "no table": (WHOLE.replace(b"ibag", b"xbag"), 'no "ibag" chunk'),
    "vast chunk": (changed(WHOLE, b"smpl", -4, "<I", 0xFFFFFFF0), "longer than its list"),
    "sample outside": (changed(WHOLE, b"shdr", 24, "<I", 1 << 30), "outside"),
    "no rate": (changed(WHOLE, b"shdr", 36, "<I", 0), "rate of 0 Hz"),
    "bags": (changed(WHOLE, b"ibag", 0, "<H", 999), "out of order"),
    "shared zones": (changed(WHOLE, b"ibag", -32, "<H", 9), "out of order"),
    "settings": (sound_font(SAMPLES, [[{"modulators": MODULATORS}, *CROWD]]), "modulators, which is the limit"),
    "no sample": (sound_font(SAMPLES, [[{"sample": 7}]]), "sample 7"),
    "no Ogg": (PACKED.replace(b"vorbis", b"vorbiz"), "cannot be decoded"),
    "long sample": (changed(sound_font([sine(300, 14)], [[{"sample": 0}]]), b"shdr", 36, "<I", 1000), "5 minutes"),
    "layers": (sound_font(SAMPLES, [[{"sample": 0}] * 40]), "at once"),
    "regions": (sound_font(SAMPLES, [CROWD], {("Vast", 0, 0): [{"instrument": 0}] * 3000}), "limit"),
    "silent": (sound_font([FontSample(np.zeros(RATE_HZ))], [[{"sample": 0}]]), "silent"),
}


@pytest.mark.parametrize("name", BAD_FONTS)
def test_a_bad_font_is_refused_and_changes_nothing(imported, home, tmp_path, name):
    def stored():
        return {path: path.read_bytes() for path in home.glob("corpora/*/*")}

    (tmp_path / "kept.sf2").write_bytes(WHOLE)
    import_corpus(tmp_path / "kept.sf2", "kept")
    (content, message), before = BAD_FONTS[name], stored()
    with pytest.raises(AgogicError, match=message):
        imported(content=content)
    assert stored() == before and len(list((home / "corpora").iterdir())) == 1


def test_a_font_may_not_unfold_without_bound(imported, monkeypatch):
    monkeypatch.setattr("agogic.offline.corpora.sound_font.importing.SPARE_FRAMES", 0)
    with pytest.raises(AgogicError, match="far more sound"):
        imported(*({"keys": (n, n), "start": n, "sample": 0} for n in range(128)), samples=SAMPLES[:1])
