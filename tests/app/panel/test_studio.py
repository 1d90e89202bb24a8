import asyncio
from contextlib import closing

import numpy as np
import pytest
import soundfile

from agogic import Panel, Sound, learn_style, render_file
from agogic.app.demo import SCORE
from agogic.app.panel.saved_settings import SavedSettings
from agogic.app.panel.session_view import SessionView
from agogic.app.panel.studio import Studio
from agogic.app.panel.studio_job import STYLED
from agogic.app.panel.styles import GIVEN, Styles
from agogic.app.panel.uploads import Upload
from agogic.engine.files.midi import MidiFile
from agogic.offline.styling.loading import load_style
from tests.support.music import performance
from tests.support.panel import fetch, until


@pytest.mark.usefixtures("model")
def test_a_style_that_a_program_gave_as_rows_styles_a_job(piece):
    async def finished(studio):
        short = studio.add_piece(Upload("piece.mid", piece.read_bytes()))
        job = studio.jobs[await studio.start({"piece": short, "style": GIVEN, "corpus": "model", "strength": 1})]
        while not job.state.keys() & {"is_done", "error"}:
            await asyncio.sleep(0.05)
        await studio.cancel_all()
        return job

    with closing(SessionView()) as view, closing(Studio(view)) as studio:
        view.styles.add_given(load_style(performance(velocity=30, spread=6)))
        job = asyncio.run(finished(studio))
        assert "error" not in job.state
        assert MidiFile(job.files[STYLED]).score.notes().velocity.mean() == pytest.approx(30, abs=3)


def test_a_score_takes_free_time_in_the_style_of_an_uploaded_recording(example_files, tmp_path):
    render_file(performance(spread=12, count=24, step_s=0.3), "take.flac", rate_hz=16000, sound=Sound(corpus="model"))
    soundfile.write("quiet.wav", np.zeros(2 << 20), 48000, "PCM_24")  # More than a piece may have.
    quick_score = SCORE.read_bytes().replace(b'tempo="72"', b'tempo="240"')
    with Panel(port=0) as panel:
        refused = fetch(panel.port, "/references?name=quiet.wav", (tmp_path / "quiet.wav").read_bytes())
        assert refused.status == 400 and b'"quiet.wav" is silent' in refused.body
        style = fetch(panel.port, "/references?name=take.flac", (tmp_path / "take.flac").read_bytes()).json["id"]
        piece = fetch(panel.port, "/pieces?name=a.MusicXML", quick_score).json["id"]
        order = {"piece": piece, "style": style, "corpus": "model"}
        assert b"free_time" in fetch(panel.port, "/jobs", order | {"free_time": "yes"}).body
        job = f"/jobs/{fetch(panel.port, '/jobs', order).json['id']}"
        until(lambda: fetch(panel.port, job).json.keys() & {"is_done", "error"})
        curves = fetch(panel.port, f"{job}/curves.json").json
    written, played = curves["tempi"]
    assert set(written) == {240} and len(set(played)) > 9 and curves["unit"] == "BPM"
    assert curves["beats_s"][0] != curves["beats_s"][1] and not curves["pedals_s"][0]


def test_the_panel_offers_learned_styles_whatever_they_are_called(home):
    styles = Styles(SavedSettings())
    learn_style(performance(velocity=30, spread=6, count=24), GIVEN)
    (offered,) = [row["id"] for row in styles.listed() if row["name"] == GIVEN]
    style = styles.load(offered)
    assert style.touch.velocity_mean == pytest.approx(30, abs=3) and styles.id_of(style.name) == offered != GIVEN
