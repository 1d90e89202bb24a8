"""The real Salamander, which this downloads. bench/plug_in.py gives its cost."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

import agogic
from agogic.offline.corpora.library import SALAMANDER, corpus_folder
from tests.support.plug_in import assert_same, exported, rendered
from tests.support.plug_in_host import cues_of

pytestmark = pytest.mark.hosts


@pytest.fixture(scope="module")
def salamander(tmp_path_factory):
    home = tmp_path_factory.mktemp("grand")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AGOGIC_HOME", str(home))
        agogic.install_corpus(SALAMANDER)
        folder = corpus_folder(SALAMANDER)
    yield folder
    shutil.rmtree(home)  # It is over a gigabyte.


def test_sixteen_instances_play_it_at_once(salamander, new_plug_in, part):
    corpus_folder(SALAMANDER).symlink_to(salamander)
    settings = [{"style": "singing", "transpose": semitones} for semitones in range(-8, 8)]
    expected, cues = [rendered(part, piano=SALAMANDER, **each) for each in settings], cues_of(part)
    players = [new_plug_in(**each) for each in settings]
    with ThreadPoolExecutor(len(players)) as threads:
        sounds = list(threads.map(lambda player, wanted: exported(player, cues, len(wanted)), players, expected))
    for sound, wanted in zip(sounds, expected, strict=True):
        assert_same(sound, wanted)
