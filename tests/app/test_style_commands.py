import shutil
import zlib
from pathlib import Path

import numpy as np
import pytest

import agogic
from agogic import AgogicError, Sound
from agogic.bindings.style_file import packed, unpacked
from agogic.offline.styling import reference
from agogic.offline.styling.loading import load_style
from tests.support.command import assert_one_line_error, json_lines
from tests.support.music import performance, write_midi

PIECE = performance(count=16)
# As `style learn` wrote it for a live decoder that has since been replaced. It is never to be made again.
FIRST_VERSION = Path(__file__).with_name("learned-1.agstyle")


@pytest.fixture
def take(home, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_midi(tmp_path / "take.mid", performance(velocity=40, spread=9, count=24))


@pytest.fixture
def kept(take, home):
    agogic.learn_style(take, "Mine")
    return home / "styles" / "Mine.agstyle"


def test_a_style_is_learned_listed_and_removed(take, agogic_here):
    loud = write_midi("loud.mid", performance(velocity=90, spread=9, count=24))
    assert "60 notes in 2 performances" in agogic_here("style", "learn", take, loud, "--name", "Duo").stdout
    listed = json_lines(agogic_here("style", "list", "--json").stdout)
    assert [each["name"] for each in listed] == [*agogic.styles(), "Duo"]
    assert listed[-1]["velocity_mean"] == pytest.approx(65, abs=3)
    assert agogic_here("style", "remove", "duo").returncode == 0 and agogic.learned_styles() == []


@pytest.mark.parametrize("live", [False, True])
def test_its_name_and_its_file_style_just_as_its_reference_did(take, kept, live):
    expected = agogic.stylize(PIECE, take, live=live)
    take.unlink()
    for style in ("mine", kept, ["MINE"]):
        assert np.array_equal(agogic.stylize(PIECE, style, live=live), expected)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("learn take.mid --name MINE", 'already a style "Mine"'),
        ("learn take.mid --name Bold", "built-in"),
        ("learn take.mid --name ../x", "cannot name a style"),
        ("learn take.mid --name take.mid", "not ending in .mid"),
        ("learn take.mid few.mid --name x", '"few.mid" has too few notes'),
        ("learn take.mid absent.wav --name x", '"absent.wav" could not be read'),
        ("learn take.mid a.musicxml --name x", "is a score"),
        ("learn a.txt --name x", '"a.txt" is not a MIDI file, a style file or a recording'),
        ("learn gentle --name x", "no performance"),
        ("remove gentle", "cannot be removed"),
        ("remove ../styles/Mine", "no learned style"),
    ],
)
def test_a_bad_request_is_explained_and_changes_nothing(kept, agogic_here, line, words):
    write_midi("few.mid", PIECE[:3])
    for name in ("a.musicxml", "a.txt"):
        Path(name).write_text("<score-partwise/>")
    content = kept.read_bytes()
    assert_one_line_error(agogic_here("style", *line.split()), words)
    assert list(kept.parent.iterdir()) == [kept] and kept.read_bytes() == content


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda content: b"", "not a style file"),
        (lambda content: content[:-1], "cut off"),
        (lambda content: content[:-1] + b"?", "damaged"),
        (lambda content: content[:4] + b"\2" + content[5:], "later version"),
        (lambda content: packed(b"", unpacked(content)[1][:-8]), "damaged"),
        (lambda content: packed(b"", unpacked(content)[1][:-8] + np.float64("nan").tobytes()), "damaged"),
    ],
)
def test_a_spoilt_file_gets_one_line_and_can_be_removed(take, kept, agogic_here, spoil, words):
    kept.write_bytes(spoil(kept.read_bytes()))
    assert_one_line_error(agogic_here("stylize", take, "--style", "mine", "-o", "out.mid"), kept, words)
    listing = agogic_here("style", "list")
    assert listing.returncode == 2 and words in listing.stderr and "gentle" in listing.stdout
    assert agogic_here("style", "remove", "mine").returncode == 0


def test_a_live_block_for_another_network_is_learned_again_in_the_library_only(kept, tmp_path, caplog):
    current = kept.read_bytes()
    block, performances = unpacked(current)
    stale = packed(block[:8] + b"else" + block[12:], performances)
    for path in (kept, copy := tmp_path / "copy.agstyle"):
        path.write_bytes(stale)
    assert load_style("mine").live().to_bytes() == load_style(copy).live().to_bytes() == block
    assert (kept.read_bytes(), copy.read_bytes(), caplog.text) == (current, stale, "")


def test_a_style_that_older_networks_learned_opens_whole(home, monkeypatch):
    (home / "styles").mkdir(parents=True)
    kept = Path(shutil.copy(FIRST_VERSION, home / "styles" / "old.agstyle"))
    style = load_style("old")
    (_, pedals_s), (heard, _) = style.performances
    assert [len(each.notes) for each in style.performances] == [15, 8] and style.stored_live is None
    assert pedals_s.tolist() == [[0.25, 1], [1.25, 2]] and np.isnan(heard.duration_s).all()
    monkeypatch.setattr(reference, "MOST_NOTES", 16)  # What a release leaves unused must stay in the file.
    for live in (False, True):
        assert agogic.stylize(PIECE, "old", live=live, strength=1)[:, 3].mean() == pytest.approx(35, abs=6)
    assert load_style("old").stored_live and unpacked(kept.read_bytes())[1] == unpacked(FIRST_VERSION.read_bytes())[1]


def test_renewing_a_style_spares_one_that_has_taken_its_name(kept):
    newer = kept.read_bytes()
    shutil.copy(FIRST_VERSION, kept)
    older = load_style("mine")
    kept.write_bytes(newer)
    older.live()
    assert kept.read_bytes() == newer


def test_references_in_no_list_are_explained(take):
    with pytest.raises(AgogicError, match="as a list"):
        agogic.learn_style(take.parent.glob("*.mid"), "all")


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_name_in_any_script_is_plotted_without_complaint(take):
    agogic.stylize_file(take, "out.mid", shutil.copy(FIRST_VERSION, "ピアノ.agstyle"), plot="out.png")


def test_a_file_that_follows_the_manual_opens(tmp_path):
    rows = performance(velocity=40, spread=9, count=24)
    body = np.array([len(rows), 1], "<u4").tobytes() + rows.astype("<f8").tobytes() + np.array([1, 2], "<f8").tobytes()
    (path := tmp_path / "mine").write_bytes(
        b"AGST" + np.array([1, zlib.adler32(body), 0, len(body)], "<u4").tobytes() + body
    )
    ((notes, pedals_s),) = load_style(path).performances
    assert np.array_equal(notes.rows(), rows) and pedals_s.tolist() == [[1, 2]]


def test_no_output_replaces_a_file_that_the_style_is_read_from(take, kept, piece):
    for style, output in (([piece, take], take), ("mine", kept)):
        with pytest.raises(AgogicError, match="would replace"):
            agogic.stylize_file(piece, output, style)
        with pytest.raises(AgogicError, match="would replace"):
            agogic.render_file(piece, output, Sound(style=style))
        with pytest.raises(AgogicError, match="would replace"):
            agogic.play(piece, Sound(style=style), record=output)
