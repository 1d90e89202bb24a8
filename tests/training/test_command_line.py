"""Where a run may write, shown with a trainer of one line and weights of its own."""

import sys

import pytest

from training.common.command_line import TRAIN_FOLDER, WORK_FOLDER, command_line, run_trainer
from training.common.pickle_cache import cached_examples

pytestmark = pytest.mark.smoke


@pytest.fixture
def weights(tmp_path):
    """In a clone, with the link that an editable install makes."""
    for folder in ("clone", "installed", "data"):
        (tmp_path / folder).mkdir()
    (tmp_path / "clone" / "weights").write_text("shipped")
    (tmp_path / "installed" / "weights").symlink_to(tmp_path / "clone" / "weights")
    return tmp_path / "clone" / "weights"


@pytest.fixture
def train(weights, tmp_path, monkeypatch):
    def main(run, train_folder, work_folder):
        destination = run.destination(tmp_path / "installed" / "weights")
        (example,) = cached_examples(work_folder / "examples.pickle", lambda: ["quick" if run.is_quick else "full"])
        destination.write_text(example)

    def run(words):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["train", *words.split()])
        run_trainer(main, command_line("Trains.\n\nUsage: train\n", TRAIN_FOLDER, WORK_FOLDER))

    return run


def test_a_full_run_replaces_the_weights_in_the_clone(train, weights):
    train("data work")
    assert weights.read_text() == "full"


def test_an_output_folder_spares_the_shipped_weights(train, weights, tmp_path):
    train("data work --output new/folder")
    assert ((tmp_path / "new" / "folder" / "weights").read_text(), weights.read_text()) == ("full", "shipped")


@pytest.mark.parametrize("flags", ["", "--output clone", "--output installed", "--output data/../clone"])
def test_a_quick_run_cannot_replace_the_shipped_weights(train, weights, flags, capsys):
    with pytest.raises(SystemExit) as refusal:
        train(f"data work --quick {flags}")
    assert "--output" in f"{refusal.value} {capsys.readouterr().err}".splitlines()[-1]
    assert weights.read_text() == "shipped"


def test_quick_and_full_runs_do_not_take_each_others_examples(train, weights, tmp_path):
    train("data work --quick --output before")
    train("data work")
    train("data work --quick --output after")
    assert (weights.read_text(), (tmp_path / "after" / "weights").read_text()) == ("full", "quick")


def test_a_missing_data_folder_is_named(train, capsys):
    with pytest.raises(SystemExit):
        train("dta work")
    assert 'There is no folder "dta"' in capsys.readouterr().err
