"""A score's marks, as a style performs them."""

import numpy as np
import pytest

from agogic.app.api import AgogicError, stylize_file
from agogic.engine.files.midi import MidiFile
from agogic.engine.music.performance import performance_of
from tests.support.music import performance
from tests.support.notation import back, direction, document, dynamic, n, opening, words

TUNE, BARS = ["E5", "D5", "C5", "G5"], 12
STACCATO, ACCENT = "<articulations><staccato/></articulations>", "<articulations><accent/></articulations>"


def bar(marks=("",) * 4, before=""):
    tune = "".join(n(name, 1, mark) for name, mark in zip(TUNE, marks, strict=True))
    return before + tune + back(4) + "".join(n("C3 G3", 1, mark * (mark == STACCATO), voice=2) for mark in marks)


@pytest.fixture
def perform(tmp_path):
    """Plain bars, but for those that are given by number. Gives the tune's notes by bars, and the pedal."""

    def perform(bars=(), style="singing", **options):
        content = [dict(bars).get(number, bar()) for number in range(BARS)]
        (tmp_path / "in.musicxml").write_text(document([opening(bpm=120) + content[0], *content[1:]]))
        stylize_file(tmp_path / "in.musicxml", tmp_path / "out.mid", style, strength=1, **options)
        notes, pedals_s = performance_of(MidiFile(tmp_path / "out.mid").score)
        tune = notes[notes.key > 60]
        return *(each.reshape(BARS, 4) for each in (tune.start_s, tune.duration_s, tune.velocity)), pedals_s

    return perform


def is_down(pedals_s, times_s):
    return np.searchsorted(pedals_s.ravel(), times_s) % 2 == 1


def test_dynamics_hairpins_and_accents_keep_their_order_in_a_soft_style_and_a_loud_one(perform):
    wedge = direction('<wedge type="crescendo"/>')
    bars = {0: bar(before=dynamic("p")), 2: bar(["", ACCENT, "", ""]), 4: bar(before=wedge)}
    bars[8] = bar(before=direction('<wedge type="stop"/>') + dynamic("f"))
    soft, loud = (perform(bars, style)[2] for style in ("gentle", "bold"))
    for velocities in (soft, loud):
        assert velocities[8:11].mean() > velocities[1:4].mean() + 9 and (np.diff(velocities[4:8].mean(1)) > 0).all()
        assert velocities[2, 1] > velocities[[1, 3], 1].max() + 2
    assert loud.mean() > soft.mean() + 20


@pytest.mark.parametrize("style", ["singing", "dreamy"])
def test_staccato_is_short_and_dry_and_a_slur_is_joined_even_in_a_legato_style(perform, style):
    slur = ['<slur type="start"/>', "", "", '<slur type="stop"/>']
    starts_s, lengths_s, _, pedals_s = perform({4: bar([STACCATO] * 4), 8: bar(slur)}, style)
    shares = lengths_s[:, :3] / np.diff(starts_s)
    assert shares[4].max() < 0.6 and shares[8].min() > 0.95
    assert not is_down(pedals_s, starts_s[4, :3] + 0.35).any()


def test_a_slur_is_joined_in_a_detached_style(perform):
    starts_s, lengths_s, *_ = perform({8: bar(['<slur type="start"/>', "", "", '<slur type="stop"/>'])}, "crisp")
    shares = lengths_s[:, :3] / np.diff(starts_s)
    assert shares[8].min() > 0.9 and shares[4].max() < 0.7


def test_a_fermata_and_a_ritardando_take_time(perform):
    bars = {3: bar(["", "", "", "<fermata/>"]), 6: bar(before=words("rit.")), 8: bar(before=words("a tempo"))}
    marked_s, plain_s = (np.diff(perform(each)[0].ravel()) for each in (bars, {}))
    assert marked_s[15] > 1.6 * plain_s[15] and marked_s[31] > 1.15 * plain_s[31]
    assert marked_s[36] == pytest.approx(plain_s[36], rel=0.1)


def test_a_reference_in_strict_time_still_keeps_a_fermata(perform):
    waits_s = np.diff(perform({3: bar(["", "", "", "<fermata/>"])}, performance(spread=9))[0].ravel())
    assert waits_s[15] == pytest.approx(1, abs=0.03) and waits_s[7] == pytest.approx(0.5, abs=0.03)


def test_velocities_that_the_file_sets_for_its_notes_survive(perform):
    bars = {number: bar().replace("<note ", f'<note dynamics="{130 if number > 5 else 25}"') for number in range(BARS)}
    velocities = perform(bars, "dramatic")[2]
    assert velocities[6:].mean() > velocities[:6].mean() + 25


@pytest.mark.parametrize("name", ["old.musicxml", "old.MXL"])
def test_midi_is_not_written_over_a_score(tmp_path, name):
    (tmp_path / "in.musicxml").write_text(document([opening() + bar()]))
    (tmp_path / name).write_text("kept")
    with pytest.raises(AgogicError, match="names a score"):
        stylize_file(tmp_path / "in.musicxml", tmp_path / name, "bold")
    assert (tmp_path / name).read_text() == "kept"


def test_a_score_takes_free_time_unless_told_not_to(perform):
    written_s = np.arange(4 * BARS) / 2
    free_s, bound_s = (perform(style="dreamy", free_time=each)[0].ravel() - written_s for each in (None, False))
    assert abs(free_s).max() > 0.31 and -0.001 < bound_s.min() < bound_s.max() < 0.31


def test_the_composers_pedal_stays_and_the_style_pedals_elsewhere(perform):
    down, up = (direction(f'<pedal type="{kind}"/>') for kind in ("start", "stop"))
    starts_s, _, _, pedals_s = perform({4: bar(before=down), 6: bar(before=up)}, "dreamy")
    assert is_down(pedals_s, np.linspace(starts_s[4, 1], starts_s[5, 3], 100)).all()
    assert is_down(pedals_s, starts_s[9] + 0.3).any()
