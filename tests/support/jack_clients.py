"""The other end of the cable, each in a process of its own, since a process can reach only one JACK server.

Usage: python -m tests.support.jack_clients keyboard | hardware | player PORT | drummer BPM | rack
       python -m tests.support.jack_clients tape AUDIO.npy PORT...
"""

import json
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

KEYBOARD = "test-keyboard"


@contextmanager
def client(server, *arguments, env=None):
    command = [sys.executable, "-m", __name__, *map(str, arguments)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(
        command, env=env or server.environment, cwd=Path(__file__).parents[2], text=True, **pipes
    ) as process:
        assert process.stdout.readline() == "ready\n"
        yield process


def press_keys(keyboard, events):
    """Has the keyboard send (time, status, data 1, data 2), and waits until it has."""
    print(json.dumps(events), file=keyboard.stdin, flush=True)
    assert keyboard.stdout.readline() == "sent\n"


def keyboard():
    import rtmidi

    port = rtmidi.MidiOut(rtmidi.API_UNIX_JACK, name=KEYBOARD)
    port.open_virtual_port("keys")
    print("ready", flush=True)
    for line in sys.stdin:
        start_s = time.monotonic()
        for time_s, *message in json.loads(line):
            time.sleep(max(0, start_s + time_s - time.monotonic()))
            port.send_message(message)
        print("sent", flush=True)


def hardware():
    """A keyboard that passes for a device, and strikes A4 twice a second."""
    import jack

    piano, done_frames = jack.Client("Roland FP-30", no_start_server=True), 0
    keys = piano.midi_outports.register("keys", is_physical=True)

    @piano.set_process_callback
    def play(frames):
        nonlocal done_frames
        keys.clear_buffer()
        if (done_frames := done_frames + frames) > piano.samplerate / 2:
            done_frames = 0
            keys.write_midi_event(0, (0x80, 69, 0))
            keys.write_midi_event(frames - 1, (0x90, 69, 100))

    with piano:
        print("ready", flush=True)
        sys.stdin.read()


def player(port):
    """Plays silence to a port, and so holds the block size of its device, as a DAW would. Each line asks for that."""
    import jack

    program = jack.Client("daw", no_start_server=True)
    output = program.outports.register("out")
    program.set_process_callback(lambda _: output.get_array().fill(0))
    with program:
        program.connect(output, port)
        print("ready", flush=True)
        for _ in sys.stdin:
            print(program.blocksize, flush=True)


def drummer(bpm):
    """Appears to other programs as an input device called PortAudio."""
    import sounddevice

    from tests.support.sound import RATE_HZ, drums

    (jack,) = (api for api in sounddevice.query_hostapis() if "JACK" in api["name"])
    sounddevice.play(drums(float(bpm), 60)[0], RATE_HZ, device=jack["default_output_device"])
    print("ready", flush=True)
    sys.stdin.read()


def tape(path, *ports):
    """Plays a file into the ports once. Then it prints when each block began, by `time.time`."""
    import jack
    import numpy as np

    deck, audio = jack.Client("tape deck", no_start_server=True), np.load(path)
    outlet, begun_s, has_ended = deck.outports.register("out"), [], threading.Event()

    @deck.set_process_callback
    def play(frames):
        now_s, block = time.time(), audio[len(begun_s) * frames :][:frames]
        outlet.get_array().fill(0)
        if len(block) < frames:
            has_ended.set()
        elif outlet.number_of_connections == len(ports):
            outlet.get_array()[:] = block
            begun_s.append(now_s)

    with deck:
        for port in ports:
            deck.connect(outlet, port)
        print("ready", flush=True)
        has_ended.wait()
    print(json.dumps(begun_s), flush=True)


def rack():
    """The devices that the manual names."""
    import jack

    card, piano, synth = clients = [jack.Client(name, no_start_server=True) for name in ("scarlett", "roland", "synth")]
    card.inports.register("playback"), card.outports.register("capture")
    piano.midi_outports.register("keys"), synth.midi_inports.register("notes")
    for each in clients:
        each.set_process_callback(lambda _: None)  # Without one, it would never wake those after it.
        each.activate()
    print("ready", flush=True)
    sys.stdin.read()
    for each in clients:
        each.close()


if __name__ == "__main__":
    clients = {each.__name__: each for each in (keyboard, hardware, player, drummer, tape, rack)}
    clients[sys.argv[1]](*sys.argv[2:])
