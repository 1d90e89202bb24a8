"""The commands against liblo's `oscdump` and Ableton's `LinkHut`. bench/stage.py has how punctual they are."""

import signal
from itertools import pairwise

import numpy as np
import pytest
import soundfile

from agogic import render
from tests.support.command import interrupt, running
from tests.support.drummer import drummed, steady
from tests.support.jack import jack_server
from tests.support.jack_clients import client
from tests.support.measures import difference_db
from tests.support.music import write_midi
from tests.support.private_network import private_network
from tests.support.sound import RATE_HZ
from tests.support.stage import OSC_ADDRESS, link_hut, oscdump, press
from tests.support.waiting import eventually

pytestmark = pytest.mark.hosts
BPM, PATIENCE_S = 104, 80


@pytest.fixture
def server():
    with jack_server(RATE_HZ, 2048, waits=True, is_real_time=False) as started:
        yield started


@pytest.fixture
def network():
    with private_network() as entering:
        yield entering


def values_of(messages, name):
    return [message.value for message in messages if message.address == f"/agogic/{name}"]


def is_in_step(messages, states):
    """Whether the peer was at the place in the bar of each of the last four beats when that arrived."""
    beats = [message for message in messages if message.address == "/agogic/beat"][-4:]
    for beat in beats:
        state = min(states, key=lambda state: abs(state.wall_s - beat.wall_s))
        ahead_beats = state.beats + (beat.wall_s - state.wall_s) * state.bpm / 60 - (beat.value - 1)
        if abs((ahead_beats + 2) % 4 - 2) > 0.1:
            return False
    return len(beats) == 4


def test_a_link_peer_takes_the_tempo_and_the_bar_and_is_brought_back(server, network, tmp_path):
    np.save(drums := tmp_path / "drums.npy", drummed(steady(BPM, 3 * PATIENCE_S), "KSkS", rate_hz=RATE_HZ))
    flags = ["--no-connect", "--link", "--osc", OSC_ADDRESS]
    with (
        oscdump(network) as (_, messages),
        link_hut(network, server) as (hut, states),
        running("listen", *flags, env=server.environment, before=network) as engine,
        client(server, "tape", drums, "agogic:in") as tape,
    ):
        try:
            eventually(lambda: abs(states[-1].bpm - BPM) < 0.5 and is_in_step(messages, states), PATIENCE_S)
            assert abs(values_of(messages, "bpm")[-1] - BPM) < 0.5 and values_of(messages, "beats_per_bar")[-1] == 4
            states.clear()
            # A beat can put the tempo back before the peer has printed it, so it is raised until it shows.
            eventually(lambda: any(state.bpm > BPM + 2 for state in states) or press(hut, "eee"))
            messages.clear()
            eventually(lambda: abs(states[-1].bpm - BPM) < 0.5 and is_in_step(messages, states), PATIENCE_S)
            assert "Link has 1 peer." in interrupt(engine)[0]
            eventually(lambda: states[-1].peers == 0 and values_of(messages, "locked")[-1] == 0)
        finally:
            tape.send_signal(signal.SIGINT)


def test_play_sends_its_beats_and_sounds_the_same_with_receivers_that_are_stopped_absent_or_out_of_reach(
    server, network, model, tmp_path
):
    bars = [(beat / 2, 0.3, key, 100 if beat % 4 == 0 else 70) for beat in range(24) for key in (48 + beat % 4, 64)]
    piece, take = write_midi(tmp_path / "piece.mid", np.array(bars)), tmp_path / "take.wav"
    # The private network has no route to the last of these.
    flags = [word for address in (OSC_ADDRESS, "127.0.0.1:9001", "192.0.2.1:9000") for word in ("--osc", address)]
    with (
        oscdump(network) as (receiver, messages),
        running("play", "--file", piece, "--record", take, *flags, env=server.environment, before=network) as engine,
    ):
        eventually(lambda: any(after == before + 1 for before, after in pairwise(values_of(messages, "beat"))))
        receiver.send_signal(signal.SIGSTOP)
        errors = "".join(engine.first_lines) + engine.stderr.read()
        assert engine.wait(PATIENCE_S) == 0
    assert errors.count("OSC cannot be sent") == errors.count("192.0.2.1:9000") == 1
    assert difference_db(soundfile.read(take)[0][: 12 * RATE_HZ], render(piece)[: 12 * RATE_HZ]) < -90
