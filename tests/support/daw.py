"""A DAW for the engine to work with, in a process of its own: one JACK client sends, and another records."""

import json
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from tests.support.command import running
from tests.support.waiting import eventually


class Remote:
    """Calls the methods of a `Daw`."""

    def __init__(self, process, folder):
        self._process, self._folder = process, Path(folder)

    def __getattr__(self, name):
        def call(*arguments):
            print(json.dumps([name, *arguments]), file=self._process.stdin, flush=True)
            return json.loads(self._process.stdout.readline())

        return call

    def take(self, messages=(), frames=0, audio=(), freewheel=False):
        """Sends rows of a frame and a message, and the audio. Gives the stereo and the rows that came back."""
        path = self._folder / "audio.npy"
        np.save(path, np.pad(np.array(audio, np.float32), (0, max(0, frames - len(audio)))))
        received = self.run(np.array(messages, int).tolist(), str(path), freewheel)
        return np.load(path), received


def _started(server):
    """On a server that has just restarted, this client very rarely fails to start, so it gets a second try."""
    command, root = [sys.executable, "-m", __name__], Path(__file__).parents[2]
    for _ in range(2):
        with tempfile.TemporaryFile("w+") as errors:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": errors}
            process = subprocess.Popen(command, env=server.environment, cwd=root, text=True, **pipes)
            if "ready\n" in process.stdout:
                return process
            process.communicate()
            errors.seek(0)
            print(f"The DAW ended with {process.returncode}:\n{errors.read()}", file=sys.stderr)
    raise RuntimeError(f"The DAW did not start:\n{server.log()}")


@contextmanager
def daw(server):
    with tempfile.TemporaryDirectory() as folder, _started(server) as process:
        try:
            yield Remote(process, folder)
        finally:
            if server.poll() is not None:
                process.kill()


@contextmanager
def studio(server, *arguments, cables):
    """A DAW and the engine, which is asked to stop: a server that waits would stall on a killed client."""
    with daw(server) as desk, running(*arguments, env=server.environment) as engine:
        desk.connect(*cables)
        yield desk, engine
        engine.send_signal(signal.SIGINT)
        assert engine.wait(20) == 0


class Daw:
    def __init__(self):
        import jack

        self.sender, self.recorder = (jack.Client(name, no_start_server=True) for name in ("daw", "tape"))
        self.notes, self.sound = self.sender.midi_outports.register("notes"), self.sender.outports.register("sound")
        self.heard = [self.recorder.inports.register(name) for name in ("left", "right")]
        self.echoed = self.recorder.midi_inports.register("midi")
        self.job, self.done, self.is_freewheeling, self.line = None, threading.Event(), False, None
        self.other = self.echoes = None
        self.sender.set_process_callback(self.send)
        self.recorder.set_process_callback(self.record)
        self.sender.set_freewheel_callback(lambda is_on: setattr(self, "is_freewheeling", is_on))
        # The recorder must come after the sender in every cycle, whatever else is connected.
        order = self.sender.outports.register("order"), self.recorder.inports.register("order")
        self.sender.activate(), self.recorder.activate()
        eventually(lambda: self.sender.get_ports(order[1].name))  # PipeWire tells of a port a moment later.
        self.sender.connect(*order)

    def send(self, frames):
        if self.notes:
            self.notes.clear_buffer()
        if other := self.other:
            other["port"].clear_buffer()
            for message in [*other.pop("messages", ()), *[[0xFE]] * other["senses"]]:
                other["port"].write_midi_event(0, message)
        self.sound.get_array()[:] = 0
        if job := self.job:
            first, job["is_sent"] = job["frame"], True
            while job["messages"] and job["messages"][-1][0] < first + frames:
                frame, *message = job["messages"].pop()
                self.notes.write_midi_event(frame - first, message)
            piece = job["audio"][first : first + frames]
            self.sound.get_array()[: len(piece)] = piece

    def record(self, frames):
        if self.echoes is not None:
            self.echoes += [[*bytes(data)] for _, data in self.echoed.incoming_midi_events()]
        if (job := self.job) and job.pop("is_sent", False):
            job["pieces"].append(np.column_stack([port.get_array() for port in self.heard]))
            job["received"] += [[job["frame"] + at, *bytes(data)] for at, data in self.echoed.incoming_midi_events()]
            job["frame"] += frames
            if job["frame"] >= len(job["audio"]):
                self.job = None
                self.done.set()

    def run(self, messages, path, freewheel):
        job = {"messages": messages[::-1], "audio": np.load(path), "frame": 0, "pieces": [], "received": []}
        if freewheel:
            self.sender.set_freewheel(True)
        self.done.clear()
        self.job = job
        self.done.wait(120)
        if freewheel:
            self.sender.set_freewheel(False)
        np.save(path, np.vstack(job["pieces"])[: len(job["audio"])])
        return job["received"]

    def connect(self, *cables):
        for source, destination in cables:
            self.sender.connect(source, destination)
        time.sleep(0.1)  # A new graph takes effect at the next cycle.

    def disconnect(self, source, destination):
        self.sender.disconnect(source, destination)

    def peers(self, port):
        return [peer.name for peer in self.sender.get_all_connections(port)]

    def ports(self, client):
        return [port.shortname for port in self.sender.get_ports(f"^{client}:")]

    def unplug(self):
        port, self.notes = self.notes, None
        time.sleep(0.1)
        port.unregister()

    def plug_in(self, is_hardware=False):
        self.notes = self.sender.midi_outports.register("notes", is_physical=is_hardware)

    def heard_since(self):
        """The messages that have come back since the last call."""
        heard, self.echoes = self.echoes, []
        return heard

    def add_keyboard(self):
        """A second one, `daw:other`. It sends its `messages` once, and active sensing while it `senses`."""
        self.other = {"port": self.sender.midi_outports.register("other"), "senses": False}

    def change_keyboard(self, changes):
        self.other.update(changes)

    def unplug_keyboard(self):
        other, self.other = self.other, None
        time.sleep(0.1)
        other["port"].unregister()

    def set_block(self, frames):
        self.sender.blocksize = frames

    def add_delay(self, frames):
        """A client called `loop`, which gives back what it gets this much later, inverted and softer."""
        import jack

        self.loop, self.line = jack.Client("loop", no_start_server=True), np.zeros(frames, np.float32)
        inlet, outlet = self.loop.inports.register("in"), self.loop.outports.register("out")

        def delay(count):
            passed, self.line = np.split(np.append(self.line, inlet.get_array()), [count])
            outlet.get_array()[:] = -0.2 * passed

        self.loop.set_process_callback(delay)
        self.loop.activate()


if __name__ == "__main__":
    desk = Daw()
    print("ready", flush=True)
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        print(json.dumps(getattr(desk, name)(*arguments)), flush=True)
    for client in (desk.sender, desk.recorder, getattr(desk, "loop", None)):
        if client:
            client.close()
