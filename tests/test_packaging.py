"""The package as it is shipped. Dependencies come from the test environment, so nothing is downloaded."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from contextlib import closing

import pytest
import soundfile

from tests.support.checkout import ROOT, copy_checkout
from tests.support.command import assert_one_line_error
from tests.support.manual import home_with
from tests.support.measures import level_db
from tests.support.plug_in import assert_plays, rendered
from tests.support.plug_in_host import PlugIn


def run(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr[-2000:]
    return result.stdout


@pytest.mark.skipif(not (shutil.which("git") and (ROOT / ".git").exists()), reason="needs a git checkout")
@pytest.mark.parametrize(
    ("route", "has_headers"),
    [
        pytest.param("wheel", False, marks=pytest.mark.package),
        pytest.param("git", False, marks=pytest.mark.package),
        pytest.param("wheel", True, marks=pytest.mark.hosts),
    ],
)
def test_an_installed_copy_renders_outside_the_checkout(tmp_path, piece, model, monkeypatch, route, has_headers):
    if not has_headers:
        monkeypatch.setenv("AGOGIC_DPF", str(tmp_path / "absent"))
    source, target = tmp_path / "source", tmp_path / "installed"
    copy_checkout(source)
    if route == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", source)  # The wheel is built from the sdist.
        (requirement,) = source.glob("dist/*.whl")
    else:
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
        for step in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
            run("git", *step, cwd=source)
        requirement = f"git+{source.as_uri()}"
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    run(sys.executable, "-m", "pip", "install", *offline, "--target", target, requirement)
    shutil.rmtree(source)
    assert {path.name for path in target.iterdir() if path.suffix != ".dist-info"} == {"agogic", "bin"}
    shipped = {path.relative_to(target / "agogic").as_posix() for path in target.glob("agogic/**/*.*")}
    assert {"py.typed", "app/panel/static/main.js", "plugins/mosaic/instruments.py"} <= shipped
    sources = {name: (target / "agogic" / name).read_text("utf-8") for name in shipped if name.endswith(".py")}
    assert [name for name, text in sources.items() if "train" in name or re.search(r"(import|from) torch", text)] == []

    # -S leaves out the .pth file through which the checkout is installed.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(target), sysconfig.get_path("platlib")])}
    command = [sys.executable, "-S", target / "bin" / "agogic"]
    run(*command, "render", piece, "--style", "bold", "-o", "a.wav", cwd=tmp_path, env=environment)
    assert level_db(soundfile.read(tmp_path / "a.wav")[0], 0, 2) > -40

    environment["AGOGIC_HOME"] = home_with(tmp_path, [])
    installing = [*command, "daw", "install", "--to", tmp_path / "plug-ins"]
    result = subprocess.run(installing, capture_output=True, text=True, env=environment)
    if not has_headers:
        assert_one_line_error(result, "dpf-source", "make plug-in")
        return
    with closing(PlugIn(tmp_path / "plug-ins", "clap")) as plug_in:
        plug_in.set(style="bold")
        assert_plays(plug_in, piece, rendered(piece, style="bold"))
