import re

import pytest
import soundfile

from agogic.app.api import Panel
from tests.release.records import recorded
from tests.support.panel import UPGRADE, fetch, until


@pytest.fixture
def panel(stored):
    with Panel(port=0) as started:
        yield started


def test_every_released_route_still_answers(panel, stored, piece):
    """Every id is real, so a 404 can only be a missing route."""
    (stored / "takes").mkdir()
    soundfile.write(take := stored / "takes" / "take-2025-01-01-120000.wav", [0.1] * 100, 8000)
    midi = piece.read_bytes()
    order = {"piece": fetch(panel.port, "/pieces?name=a.mid", midi).json["id"], "corpus": "corpus-2", "style": "bold"}
    job = fetch(panel.port, "/jobs", order).json["id"]
    until(lambda: fetch(panel.port, f"/jobs/{job}").json.keys() & {"is_done", "error"})
    static = re.search(r'"/static/([^"]+)"', fetch(panel.port, "/").body.decode())[1]
    bodies = {"/choice": {}, "/references": midi, "/pieces": midi, "/jobs": order}

    statuses = {}
    for route in recorded("routes.txt"):
        method, path = route.format(job=job, take=take.name, static=static).split()
        body, headers = bodies[path] if method == "POST" else None, UPGRADE if path == "/socket" else None
        statuses[route] = fetch(panel.port, path, body, method, headers).status
    assert statuses == dict.fromkeys(statuses, 200) | {"GET /socket": 101}
