import os
import shutil

import pytest

import agogic
from agogic.offline.corpora.library import model_folder
from tests.support.plug_in import add_piano, add_style, write_part
from tests.support.plug_in_host import FORMATS, PlugIn


@pytest.fixture
def studio(model, tmp_path, monkeypatch):
    """A data folder with a piano "upright" and a style "teacher". Gives the folder that the plug-in is installed in."""
    rendering = model_folder()
    monkeypatch.setenv("AGOGIC_HOME", str(tmp_path / "my data é"))
    shutil.copytree(rendering, model_folder(), copy_function=os.link)
    add_piano("upright")
    add_style("teacher", tmp_path)
    yield agogic.install_daw_plug_in(to=tmp_path / "plug ins")[0].parent
    shutil.rmtree(tmp_path / "plug ins")  # Its piano is large.


@pytest.fixture
def part(tmp_path):
    return write_part(tmp_path / "part.mid")


@pytest.fixture(params=FORMATS)
def kind(request):
    return request.param


@pytest.fixture
def new_plug_in(studio, kind):
    """Makes instances in each format in turn, with these controls set."""
    opened = []

    def open_one(**values):
        opened.append(PlugIn(studio, kind))
        opened[-1].set(**values)
        return opened[-1]

    yield open_one
    for each in opened:
        each.close()
