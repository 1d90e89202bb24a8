import pytest
import soundfile

from agogic.engine.files.midi import MidiFile
from tests.support.command import agogic, assert_one_line_error, json_lines
from tests.support.measures import level_db
from tests.support.sound import RATE_HZ, string, take_of


@pytest.fixture
def take(tmp_path):
    soundfile.write(
        tmp_path / "take.wav", take_of([(0.2 + n, string(60 + 4 * n, 0.7)) for n in range(3)], 3.2), RATE_HZ
    )
    return tmp_path / "take.wav"


@pytest.fixture
def succeeds(agogic_here):
    def output_of(*arguments):
        result = agogic_here(*arguments)
        assert result.returncode == 0, result.stderr
        return result.stdout

    return output_of


def test_a_corpus_from_build_to_remove(home, take, tmp_path, succeeds):
    report = succeeds("corpus", "build", take, "--name", "my piano")
    assert "C4, E4, G#4" in report and "Gaps    A0-A3, B4-C8" in report
    listed = json_lines(succeeds("corpus", "list", "--json"))
    assert [(each["name"], each["is_default"]) for each in listed] == [("model", True), ("my piano", False)]
    assert "--1---1---1-- " in succeeds("corpus", "info", "my piano", "--plot", tmp_path / "map.png")
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    succeeds("corpus", "fit", "my piano", "-o", tmp_path / "fitted.json")
    succeeds("mosaic", take, "--corpus", tmp_path / "fitted.json", "-o", tmp_path / "mosaic.flac")
    assert level_db(soundfile.read(tmp_path / "mosaic.flac")[0], 1.3) > -30
    assert_one_line_error(agogic("corpus", "build", take, "--name", "my piano"), "already")
    succeeds("corpus", "remove", "my piano")
    assert "my piano" not in succeeds("corpus", "list") and take.exists()


def test_a_full_disk_leaves_the_corpora_as_they_were(home, take, succeeds):
    resource = pytest.importorskip("resource", reason="Windows has no limit on the size of files")
    succeeds("corpus", "build", take, "--name", "first")
    before = {path: path.is_file() and path.read_bytes() for path in home.rglob("*")}
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))}
    assert_one_line_error(agogic("corpus", "build", take, "--name", "second", **limit), "second", "Make room")
    assert {path: path.is_file() and path.read_bytes() for path in home.rglob("*")} == before


def test_a_damaged_corpus_is_reported_beside_the_rest_and_can_be_removed(home, succeeds):
    (home / "corpora" / "broken").mkdir(parents=True)
    result = agogic("corpus", "list")
    assert result.returncode == 2 and "model" in result.stdout and "broken" in result.stderr
    succeeds("corpus", "remove", "broken")


def test_notes_come_as_objects_and_as_midi(take, tmp_path, succeeds):
    assert "3 notes, tuned to A = 440." in agogic("notes", take, "-o", tmp_path / "notes.json").stdout
    succeeds("render", tmp_path / "notes.json", "-o", tmp_path / "restored.wav")
    assert level_db(soundfile.read(tmp_path / "restored.wav")[0], 2.3) == pytest.approx(
        level_db(soundfile.read(take)[0], 2.3), abs=1.5
    )
    succeeds("notes", take, "-o", tmp_path / "notes.mid")
    assert MidiFile(tmp_path / "notes.mid").score.notes().key.tolist() == [60, 64, 68]


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ("corpus install steinway", "salamander"),
        ("corpus install salamander --from nowhere", "no such folder"),
        ("corpus info salamander", "corpus install"),
        ("corpus import gone.sfz --name x", "gone.sfz"),
        ("corpus build take.wav --name ../x", "cannot name"),
        ("corpus fit model -o piano.txt", ".json"),
        ("notes take.wav -o take.wav", "replace"),
        ("notes take.wav -o notes.txt", ".json"),
        ("notes take.wav -o notes.json --midi notes.txt", ".mid"),
        ("mosaic take.wav --corpus gone -o out.wav", "gone"),
        ("render gone.json -o out.wav", "gone.json"),
    ],
)
def test_bad_input_gets_one_line(home, take, agogic_here, arguments, word):
    assert_one_line_error(agogic_here(*arguments.split()), word)
