import asyncio
from contextlib import closing

import pytest

from agogic.app.panel.session_view import SessionView
from agogic.app.panel.studio import EXAMPLE, Studio
from agogic.app.panel.studio_job import STYLED
from agogic.app.panel.styles import GIVEN
from agogic.engine.files.midi import MidiFile
from agogic.offline.styling.loading import load_style
from tests.support.music import performance


@pytest.mark.usefixtures("model")
def test_a_style_that_a_program_gave_as_rows_styles_a_job():
    async def finished(studio):
        job = studio.jobs[await studio.start({"piece": EXAMPLE, "style": GIVEN, "corpus": "model", "strength": 1})]
        while not job.state.keys() & {"is_done", "error"}:
            await asyncio.sleep(0.05)
        await studio.cancel_all()
        return job

    with closing(SessionView()) as view, closing(Studio(view)) as studio:
        view.styles.add_given(load_style(performance(velocity=30, spread=6)))
        job = asyncio.run(finished(studio))
        assert "error" not in job.state
        assert MidiFile(job.files[STYLED]).score.notes().velocity.mean() == pytest.approx(30, abs=3)
