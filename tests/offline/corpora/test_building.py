import numpy as np
import pytest
import soundfile

from agogic.app.api import AgogicError, Sound, build_corpus, render
from agogic.offline.corpora.library import load_corpus
from agogic.offline.samples.pitch import NOTES_WORTH_COMPILING, measure_pitch
from tests.support.measures import cents, peak_hz, stretch_of
from tests.support.sound import RATE_HZ, damaged, drums, key_hz, string, take_of


@pytest.fixture
def save(tmp_path, home):
    (tmp_path / "takes" / "more").mkdir(parents=True)
    return lambda name, audio, rate_hz=RATE_HZ: soundfile.write(tmp_path / "takes" / name, audio, rate_hz)


def test_every_recorded_key_of_the_model_is_recognised(model):
    for index, unit in list(enumerate(model.units))[::2]:
        pitch = measure_pitch(model.audio(index, 32000), unit.rate_hz)
        assert pitch.is_clear and abs(pitch.key - unit.pitch) < 0.2


def test_a_long_job_compiles_and_finds_the_same_pitches(model):
    for index in range(0, len(model.units), 20):
        note = model.audio(index, 32000), model.units[index].rate_hz
        assert measure_pitch(*note, notes_in_job=NOTES_WORTH_COMPILING) == measure_pitch(*note)


def test_a_missing_first_partial_and_a_loud_knock_do_not_mislead():
    spectrum = np.fft.rfft(string(33, darkness_db=1), axis=0)
    spectrum[:130] = 0
    assert measure_pitch(np.fft.irfft(spectrum, axis=0), RATE_HZ).key == pytest.approx(33, abs=0.05)
    times_s = np.arange(RATE_HZ)[:, None] / RATE_HZ
    knock = np.sin(2 * np.pi * 880 * times_s) * np.exp(-30 * times_s)
    assert measure_pitch(string(105, level=0.02) + knock, RATE_HZ).key == pytest.approx(105, abs=0.05)


def test_names_rates_lead_ins_and_tuning_do_not_matter(save, tmp_path):
    save("C4.wav", np.pad(string(45.3), ((30000, 9000), (0, 0))) + 0.05)
    save("more/untitled.FLAC", string(50, rate_hz=22050)[:, 0], 22050)
    save("1.aiff", string(72, level=0.01) * [0, 1])
    (tmp_path / "takes" / "notes.txt").write_text("not sound")
    info = build_corpus(tmp_path / "takes", "mine")
    assert (info.kind, info.units, info.keys) == ("piano", 3, (45, 50, 72))
    assert info.gaps == (*range(21, 43), *range(53, 70), *range(75, 109))
    audio = render([(0, 0.8, 45, 100)], Sound(corpus="mine", reverb=0))
    assert abs(cents(peak_hz(stretch_of(audio, 0.05, 0.7)), key_hz(45))) < 1
    assert np.argmax(abs(audio[:, 0]) > 0.2 * abs(audio).max()) < 0.007 * RATE_HZ


@pytest.mark.parametrize("spacing_s", [0.6, 1.2])
def test_a_long_take_is_cut_at_each_note(save, tmp_path, spacing_s):
    notes = [(40, 0.1), (60, 0.03), (60, 0.1), (60, 0.3), (61, 0.2), (88, 0.1)]
    sounds = [(0.5 + spacing_s * n, string(key, 0.7, level)) for n, (key, level) in enumerate(notes)]
    save("take.wav", damaged(take_of(sounds, 8), hiss_db=-45))
    build_corpus(tmp_path / "takes" / "take.wav", "mine")
    corpus = load_corpus("mine")
    assert [round(unit.pitch) for unit in corpus.units] == [key for key, _ in notes]
    starts_s = [float(traits.source.split()[-2]) for traits in corpus.traits]
    assert starts_s == pytest.approx([start_s for start_s, _ in sounds], abs=0.006)
    assert corpus.units[1].velocity < corpus.units[2].velocity < corpus.units[3].velocity
    assert max(unit.frames for unit in corpus.units) < 0.8 * RATE_HZ


def test_of_two_normalised_notes_the_darker_is_the_softer(save, tmp_path):
    for name, darkness_db in (("a.wav", 2), ("b.wav", 9)):
        save(name, 0.1 * (note := string(60, darkness_db=darkness_db)) / note.std())
    build_corpus(tmp_path / "takes", "mine")
    bright, dark = load_corpus("mine").units
    assert dark.velocity < bright.velocity - 20


def test_drums_become_a_corpus_of_sounds(save, tmp_path):
    save("beat.wav", drums(120, 4)[0])
    save("noise.wav", np.random.default_rng(0).normal(0, 0.1, 4 * RATE_HZ))
    info = build_corpus(tmp_path / "takes", "kit")
    assert info.kind == "sound" and sum("beat" in traits.source for traits in load_corpus("kit").traits) == 8


def test_what_cannot_be_used_is_named_and_the_rest_is_kept(save, tmp_path, caplog):
    with pytest.raises(AgogicError, match="no audio files"):
        build_corpus(tmp_path / "takes", "mine")
    save("silent.wav", np.zeros(RATE_HZ))
    with pytest.raises(AgogicError, match=r"silent\.wav"):
        build_corpus(tmp_path / "takes", "mine")
    save("empty.wav", np.zeros(0))
    save("good.wav", string(60))
    save("hiss.wav", np.random.default_rng(0).normal(0, 0.1, RATE_HZ // 4))
    (tmp_path / "takes" / "broken.wav").write_bytes(b"RIFF")
    assert build_corpus(tmp_path / "takes", "mine").keys == (60,)
    assert all(caplog.text.count(name) == 1 for name in ("silent.wav", "empty.wav", "hiss.wav", "broken.wav"))


def test_what_amateurs_leave_in_a_folder_does_not_reach_the_piano(save, tmp_path, caplog):
    save("flub.wav", take_of([(0.2, string(57, 0.3)), (1, string(57, 2.5))], 4))
    save("one microphone.au", string(69, 2) * [1, 0])
    save("room.wav", 0.003 * np.sin(2 * np.pi * 50 * np.arange(2 * RATE_HZ) / RATE_HZ))
    (tmp_path / "takes" / ".Trash").mkdir()
    save(".Trash/old.wav", string(80))
    (tmp_path / "takes" / "phone.m4a").write_bytes(b"ftyp")
    assert build_corpus(tmp_path / "takes", "mine").keys == (57, 69)
    long_take, one_sided = map(load_corpus("mine").audio, range(2))
    assert len(long_take) > 2 * RATE_HZ and np.array_equal(*one_sided.T)
    assert all(word in caplog.text for word in ("shorter", "hum", "phone.m4a"))
