"""Every kind of tempo example, since a quick run draws only a few."""

import numpy as np
import pytest

from agogic.plugins.tempo.network_outputs import DOWNBEAT
from training.common.sound_fonts import QUICK_FONT
from training.tempo.augmentation import STEPS, training_pair
from training.tempo.examples import examples
from training.tempo.shards import SHARDS
from training.tempo.takes import Folders

pytestmark = pytest.mark.smoke


@pytest.mark.parametrize("kind", sorted({kind for shard in SHARDS for kind in shard.shares}))
def test_a_seed_gives_the_same_usable_examples_again(train_folder, tmp_path, kind):
    """The second time, the MIDI comes from the cache, which the first must not have changed."""
    first, second = (
        examples(Folders(train_folder, tmp_path), {kind: 1}, QUICK_FONT, count=2, seed=0) for _ in range(2)
    )
    np.testing.assert_equal(first, second)
    levels, targets = training_pair(first, np.random.default_rng(0), far_chance=1)
    assert len(levels) == len(targets) == STEPS
    assert np.isfinite(levels).all() and np.isfinite(np.delete(targets, DOWNBEAT, axis=1)).all()
    assert levels.std() > 0
