"""PortAudio's way through ALSA to a real PulseAudio or PipeWire: its priority, its dropouts and its silence."""

import re
import signal
import subprocess
import time

import pytest

from agogic.engine.hosts.priority import may_be_real_time
from tests.support import debian
from tests.support.command import AGOGIC, WITHOUT_AUDIO_RIGHTS, interrupt, json_lines, line_with, running
from tests.support.pipewire import CAN_RUN, PipeWire, PulseAudio
from tests.support.room import assert_sounds_a, next_second, real_time_priorities, silences, write_repeated_a
from tests.support.waiting import eventually

STOPS = 5
pytestmark = [
    pytest.mark.hosts,
    pytest.mark.usefixtures("model"),
    pytest.mark.skipif(not (CAN_RUN and debian.release()), reason="needs PipeWire, and Debian for PulseAudio"),
]


@pytest.fixture
def playing_a(tmp_path):
    return ["play", "--file", write_repeated_a(tmp_path / "a.mid"), "--block", 1024]


@pytest.mark.parametrize(("kind", "backend"), [(PulseAudio, "auto"), (PipeWire, "portaudio"), (PipeWire, "jack")])
def test_the_gaps_that_the_sink_has_are_counted_and_alsa_prints_nothing(playing_a, kind, backend):
    with (
        kind() as server,
        server.recording() as so_far,
        server.with_agogic(*playing_a, "--backend", backend) as play,
    ):
        assert_sounds_a(so_far)
        for _ in range(STOPS):
            play.send_signal(signal.SIGSTOP)
            time.sleep(0.3)
            play.send_signal(signal.SIGCONT)
            next_second(so_far)
        errors, output = interrupt(play)
        gaps = silences(so_far(), shortest_s=0.02)
    counted = int(re.search(r"(\d+) dropouts", output)[1])
    # A busy machine adds some, and may join two.
    assert gaps >= STOPS and STOPS - 1 <= counted <= 2 * gaps and "ALSA lib" not in errors


@pytest.mark.parametrize("kind", [PulseAudio, PipeWire])
def test_when_the_server_goes_no_library_prints_and_the_ending_is_orderly(playing_a, kind):
    with kind() as server, server.with_agogic(*playing_a, "--backend", "portaudio") as play:
        server.stop()
        line_with(play, "has stopped")
        server.start()
        # Under PipeWire 0.3, PortAudio may end up in a loop that nothing can stop.
        if "is back" in line_with(play, "output"):
            assert "Expression" not in interrupt(play)[0]
        else:
            assert kind is PipeWire and play.wait(30) == 2 and "Start Agogic again" in play.first_lines[-1]
            assert "Expression" not in "".join(play.first_lines) + play.stderr.read()


def test_pulseaudio_is_played_even_where_pipewire_runs_beside_it(playing_a):
    with PulseAudio() as server, PipeWire() as screen_sharing:
        environment = server.environment | {"PIPEWIRE_RUNTIME_DIR": str(screen_sharing.folder)}
        with server.recording() as so_far, server.with_agogic(*playing_a, env=environment) as play:
            assert_sounds_a(so_far)
            assert "PipeWire" not in interrupt(play)[0]


def test_the_audio_thread_alone_gets_real_time_priority(playing_a):
    if not may_be_real_time():
        pytest.skip("this user may not have it")
    with PulseAudio() as server, running(*playing_a, env=server.environment) as play:
        assert len(eventually(lambda: real_time_priorities(play))) == 1
        assert "priority" not in interrupt(play)[0]


@pytest.mark.parametrize("kind", [PulseAudio, PipeWire])
def test_without_the_right_to_it_the_way_to_allow_it_is_said_once(playing_a, kind):
    with kind() as server:
        options = {"env": server.environment, "before": WITHOUT_AUDIO_RIGHTS}
        with server.recording() as so_far, running(*playing_a, **options) as play:
            assert_sounds_a(so_far)
            assert not real_time_priorities(play) and interrupt(play)[0].count("rtprio 95") == 1
        command = [*WITHOUT_AUDIO_RIGHTS, AGOGIC, "doctor", "--json"]
        checks = json_lines(subprocess.run(command, env=server.environment, capture_output=True, text=True).stdout)
    assert [(each["status"], "rtprio" in each["command"]) for each in checks if each["name"] == "priority"] == [
        ("advice", True)
    ]
