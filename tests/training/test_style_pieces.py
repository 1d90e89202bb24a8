import pytest

from training.style.pieces import usable_files

pytestmark = pytest.mark.smoke


def test_the_pieces_that_are_scored_are_left_out_in_whatever_form(train_folder):
    found = [path.name for name in ("krueger", "vienna4x22") for path in usable_files(train_folder, name)]
    assert found == ["kept.mid", "piece_p01.match"]
