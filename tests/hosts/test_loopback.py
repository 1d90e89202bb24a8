"""`agogic play` as a JACK client of its own, beside a real Ardour."""

import re
import shlex
import signal
from contextlib import ExitStack, contextmanager

import mido
import pytest

from agogic import Sound, render
from tests.support.ardour import HAS_ARDOUR, Ardour, ArdourError, quoted, retried
from tests.support.command import running
from tests.support.jack import CAN_RUN, jack_server
from tests.support.manual import PAGES
from tests.support.measures import difference_db, fitted_to
from tests.support.music import performance, write_midi
from tests.support.sound import RATE_HZ

pytestmark = [
    pytest.mark.hosts,
    pytest.mark.usefixtures("model"),
    pytest.mark.skipif(not (HAS_ARDOUR and CAN_RUN), reason="needs Ardour and jackd"),
]
BLOCK_FRAMES, EXPORT_S, PATIENCE_S = 1024, 3, 25
RECIPE = re.search(r"### Ardour\n(.*?)\n#", PAGES["loopback.md"], re.DOTALL)[1]
MONITOR_INPUT = """Session:route_by_name("Piano"):monitoring_control():set_value(
  ARDOUR.MonitorChoice.MonitorInput, PBD.GroupControlDisposition.NoGroup)"""
STEREO_BUS = """Session:new_audio_route(
  2, 2, nil, 1, "Bus", ARDOUR.PresentationInfo.Flag.AudioBus, ARDOUR.PresentationInfo.max_order):front()"""


class ServerHangsError(Exception):
    """An Ardour that dies in an export leaves its server unusable, so trying again there would be in vain."""


class ImpatientArdour(Ardour):
    def run(self, lua, **options):
        try:
            return super().run(lua, timeout_s=PATIENCE_S, **options)
        except ArdourError as error:
            if "took over" in str(error):
                raise ServerHangsError(error) from None
            raise


@contextmanager
def engine(server, arguments):
    """It is asked to stop: a server that waits would stall on a killed client."""
    with running(*arguments, env=server.environment) as process:
        yield
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE_S) == 0


@pytest.fixture
def beside(tmp_path):
    """Starts a server and an engine for each command, and gives what `work` does with an Ardour beside them."""

    def attempt(commands, work):
        with jack_server(RATE_HZ, BLOCK_FRAMES, waits=True, is_real_time=False) as server, ExitStack() as engines:
            for arguments in commands:
                engines.enter_context(engine(server, arguments))
            try:
                return work(ImpatientArdour(tmp_path / "ardour", server=server))
            except ServerHangsError as error:
                raise ArdourError(error) from None

    return lambda commands, work: retried(lambda: attempt(commands, work), attempts=3)


def sending(track, port):
    return f"add_midi_track({quoted(track)}):output():midi(0):connect({quoted(port)})\n"


def returning(route, left, right):
    return f"""local input = {route}:input() settle() input:disconnect_all(nil)
        input:audio(0):connect({quoted(left)}) input:audio(1):connect({quoted(right)})\n"""


def write_part(path):
    """Chords, a key struck again as it is released, pedal changes, and two strikes within one period."""
    down, up = [0xB0, 64, 127], [0xB0, 64, 0]
    at_ticks = {
        0: [down, [0x90, 60, 80], [0x90, 64, 70], [0x90, 67, 60]],
        480: [[0x80, 60, 0], [0x80, 64, 0], [0x80, 67, 0], [0x90, 60, 90]],
        720: [[0x80, 60, 0]],
        960: [up, [0x90, 72, 80], [0x91, 72, 80]],
        1200: [[0x80, 72, 0], [0x81, 72, 0]],
        1440: [down, [0x90, 50, 80]],
        1441: [[0x90, 55, 80]],
        1680: [[0x80, 50, 0], [0x80, 55, 0]],
        1920: [up],
    }
    track, previous = mido.MidiTrack(), 0
    for tick, messages in at_ticks.items():
        for message in messages:
            track.append(mido.Message.from_bytes(message, time=tick - previous))
            previous = tick
    mido.MidiFile(tracks=[track], ticks_per_beat=480).save(path)
    return path


def assert_is_as_late_as_the_manual_says(exported, rendered):
    late_frames = BLOCK_FRAMES + int(re.search(r"one period plus (\d+) samples", RECIPE)[1])
    assert difference_db(exported[late_frames:], fitted_to(rendered, len(exported) - late_frames)) < -90


def test_the_manuals_recipe_exports_the_live_render(beside, tmp_path):
    start, session, send, receive, monitor, export = re.findall(r"^\d\. (.*)", RECIPE, re.MULTILINE)
    (command,), (midi_in,), outputs = (re.findall(r"`(.*?)`", step) for step in (start, send, receive))
    words, part = shlex.split(command)[1:], write_part(tmp_path / "part.mid")

    def follow(ardour):
        assert "JACK" in session and "MIDI track with no instrument" in send and "stereo audio track" in receive
        ardour.create_session("song", sending("Keys", midi_in) + returning('add_stereo_track("Piano")', *outputs))
        assert "monitoring to **In**" in monitor and "export" in export
        ardour.put_midi("song", part)
        return ardour.export("song", EXPORT_S, lua=MONITOR_INPUT), ardour.export("song", EXPORT_S)

    exported, unmonitored = beside([words], follow)
    sound = Sound(style=words[words.index("--style") + 1])
    assert_is_as_late_as_the_manual_says(exported, render(part, sound, live=True))
    assert not unmonitored.any()


def test_two_tracks_play_a_named_instance_into_a_bus_beside_another(beside, tmp_path):
    notes = performance(spread=15, count=16, step_s=0.125, legato=0.75)
    is_low = notes[:, 2] < 60

    def export(ardour):
        wiring = sending("Low", "second:midi_in") + sending("High", "second:midi_in")
        ardour.create_session("song", wiring + returning(STEREO_BUS, "second:out_left", "second:out_right"))
        for track, played in (("Low", notes[is_low]), ("High", notes[~is_low])):
            ardour.put_midi("song", write_midi(tmp_path / f"{track}.mid", played), [track])
        return ardour.export("song", EXPORT_S)

    exported = beside([["play", "--transpose", 1], ["play", "--no-connect", "--name", "second"]], export)
    assert_is_as_late_as_the_manual_says(exported, render(write_midi(tmp_path / "both.mid", notes), live=True))


@pytest.mark.parametrize("flag", ["--no-connect", "--connect"])
def test_it_does_not_join_another_session_whose_tracks_have_the_same_names(beside, flag):
    wiring = sending("Keys", "agogic:midi_in")
    wiring += returning('add_stereo_track("Piano")', "agogic:out_left", "agogic:out_right")
    several_looks = "ARDOUR.LuaAPI.usleep(800000)"

    def count_saved_cables(ardour):
        ardour.create_session("ours", wiring + several_looks)
        ardour.create_session("other", f'add_midi_track("Keys") add_stereo_track("Piano") {several_looks}')
        return [ardour.session_file(name).read_text().count('"agogic:') for name in ("ours", "other")]

    assert beside([["play", flag]], count_saved_cables) == [3, 0]
