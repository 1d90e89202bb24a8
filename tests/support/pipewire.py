"""Private sound servers as a desktop has them, with no sound card behind them: PipeWire, and PulseAudio."""

import json
import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from tests.support import debian
from tests.support.command import WITHOUT_AUDIO_RIGHTS, running
from tests.support.sound import RATE_HZ
from tests.support.waiting import eventually

# In CI a missing package must fail the tests, not skip them.
CAN_RUN = bool(os.environ.get("CI") or all(map(shutil.which, ("pipewire", "wireplumber", "pw-jack", "pactl"))))
SPEAKERS, MICROPHONE = "Speakers", "Microphone"
RAW_STEREO = ["--raw", "--format=float32le", f"--rate={RATE_HZ}", "--channels=2"]
# WirePlumber 0.4 must leave this machine's own devices alone. Later ones have a profile for that.
WITHOUT_HARDWARE = {
    "main.lua.d": "alsa_monitor.enabled = false\nv4l2_monitor.enabled = false\nlibcamera_monitor.enabled = false\n",
    "bluetooth.lua.d": "bluez_monitor.enabled = false\n",
}


class SoundServer:
    """`environment` points clients at it, and at nothing else. It answers PulseAudio's clients too."""

    ALSA_PLUG_IN = None

    def __init__(self, *, is_real_time=False):
        # A library that spins at real-time priority, as PortAudio does once its server goes, can stop the machine.
        self._before = [] if is_real_time else WITHOUT_AUDIO_RIGHTS
        self.folder = Path(tempfile.mkdtemp(prefix="agogic-"))  # A socket's path must be short.
        self._daemons = []
        foreign = ("PIPEWIRE_", "PULSE_", "JACK_", "DISPLAY")
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
        self.environment |= {f"XDG_{kind}": str(self.folder) for kind in ("RUNTIME_DIR", "CONFIG_HOME", "STATE_HOME")}
        self.environment |= {f"DBUS_{bus}_BUS_ADDRESS": f"unix:path={self.folder}/bus" for bus in ("SESSION", "SYSTEM")}
        self.environment["PULSE_SERVER"] = f"unix:{self.folder}/pulse/native"
        self.environment["ALSA_CONFIG_PATH"] = str(self.folder / "alsa.conf")
        (self.folder / "alsa.conf").write_text(f"pcm.default {{ type {self.ALSA_PLUG_IN} }}\n")

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            print((self.folder / "log").read_text())
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def stop(self, sign=signal.SIGTERM):
        while self._daemons:
            daemon = self._daemons.pop(0)
            daemon.send_signal(sign)
            try:
                daemon.wait(10)
            except subprocess.TimeoutExpired:
                daemon.kill()
                daemon.wait()

    def ask(self, *command):
        """What the command prints, or None if it fails."""
        words = [str(word) for word in command]
        result = subprocess.run(words, env=self.environment, capture_output=True, text=True, timeout=30)
        return None if result.returncode else result.stdout

    def with_agogic(self, *arguments, env=None):
        """Like `running`, on this server and with its rights."""
        return running(*arguments, env=env or self.environment, before=self._before)

    def set_default(self, kind, name):
        """`kind` is "sink" or "source"."""
        eventually(lambda: self.ask("pactl", f"set-default-{kind}", name) is not None)
        eventually(lambda: self.ask("pactl", f"get-default-{kind}") == f"{name}\n")

    @contextmanager
    def recording(self, sink=SPEAKERS):
        """Yields a function that gives all that the sink has played so far, as a room would hear it, at `RATE_HZ`."""
        with tempfile.NamedTemporaryFile(dir=self.folder) as tape:

            def so_far():
                return np.fromfile(tape.name, np.float32, 2 * (Path(tape.name).stat().st_size // 8)).reshape(-1, 2)

            with self._running("parec", f"--device={sink}.monitor", "--latency-msec=200", *RAW_STEREO, stdout=tape):
                eventually(lambda: len(so_far()))
                yield so_far

    @contextmanager
    def playing(self, mono, sink):
        """Plays audio at `RATE_HZ` in the background."""
        with tempfile.NamedTemporaryFile(dir=self.folder) as tape:
            np.repeat(np.asarray(mono, np.float32), 2).tofile(tape.name)
            with self._running("pacat", f"--device={sink}", *RAW_STEREO, tape.name):
                yield

    @contextmanager
    def _running(self, *command, **options):
        with subprocess.Popen(command, env=self.environment, **options) as process:
            try:
                yield
            finally:
                process.kill()

    def _launch(self, *command):
        with (self.folder / "log").open("a") as log:
            daemon = subprocess.Popen([*self._before, *command], env=self.environment, stdout=log, stderr=log)
        self._daemons.append(daemon)

    def _add_programs(self, root, *library_folders):
        self.environment["PATH"] = f"{root}/usr/bin:{self.environment['PATH']}"
        self.environment["LD_LIBRARY_PATH"] = ":".join(map(str, library_folders))


class PipeWire(SoundServer):
    """It has `SPEAKERS` and a virtual `MICROPHONE`, unless it is `bare`. It can be stopped and started again."""

    ALSA_PLUG_IN = "pipewire"

    def __init__(self, *, from_backports=False, bare=False, is_real_time=False):
        super().__init__(is_real_time=is_real_time)
        self._is_bare = bare
        if from_backports:
            packages = ["pipewire", "pipewire-bin", "pipewire-jack", "pipewire-pulse", "wireplumber"]
            root = debian.unpacked(*packages, "pipewire-alsa", backports=True)
            libraries = root / debian.LIBRARIES
            self._add_programs(root, libraries, libraries / "pipewire-0.3")
            self.environment |= {
                "SPA_PLUGIN_DIR": f"{libraries}/spa-0.2",
                "PIPEWIRE_MODULE_DIR": f"{libraries}/pipewire-0.3",
                "PIPEWIRE_CONFIG_DIR": f"{root}/usr/share/pipewire",
                "WIREPLUMBER_MODULE_DIR": f"{libraries}/wireplumber-0.5",
                "WIREPLUMBER_CONFIG_DIR": f"{root}/usr/share/wireplumber",
                "WIREPLUMBER_DATA_DIR": f"{root}/usr/share/wireplumber",
                "ALSA_PLUGIN_DIR": f"{libraries}/alsa-lib",
            }
        self.version = self.ask("pipewire", "--version").split()[-1]
        self._has_profiles = not self.version.startswith("0.") and "--profile" in self.ask("wireplumber", "--help")
        for name, text in () if self._has_profiles else WITHOUT_HARDWARE.items():
            (self.folder / "wireplumber" / name).mkdir(parents=True)
            (self.folder / "wireplumber" / name / "51-no-hardware.lua").write_text(text)

    def start(self):
        self._launch("pipewire")
        eventually(lambda: self.ask("pw-cli", "info", 0))
        (self.folder / "bus").unlink(missing_ok=True)
        self._launch("dbus-daemon", "--session", "--nofork", f"--address=unix:path={self.folder}/bus")
        eventually((self.folder / "bus").exists)
        self._launch("wireplumber", *["--profile", "policy"] * self._has_profiles)
        self._launch("pipewire-pulse")
        eventually(lambda: self.ask("pactl", "info"))
        if not self._is_bare:
            self.add_device(SPEAKERS)
            self.add_device(MICROPHONE, "Audio/Source/Virtual")
            self.set_default("sink", SPEAKERS)
            self.set_default("source", MICROPHONE)

    @property
    def under_pw_jack(self):
        """The environment in which every JACK program reaches this server."""
        modules = self.environment.get("PIPEWIRE_MODULE_DIR", f"/{debian.LIBRARIES}/pipewire-0.3")
        folders = [f"{modules}/jack", self.environment.get("LD_LIBRARY_PATH")]
        return self.environment | {"LD_LIBRARY_PATH": ":".join(filter(None, folders))}

    @contextmanager
    def stalled(self):
        self._daemons[0].send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._daemons[0].send_signal(signal.SIGCONT)

    def add_device(self, name, kind="Audio/Sink", channels="FL,FR", description=None):
        properties = {"factory.name": "support.null-audio-sink", "object.linger": True, "media.class": kind}
        properties |= {"node.name": name, "node.description": description or name, "audio.position": channels}
        self.ask("pw-cli", "create-node", "adapter", json.dumps(properties))
        eventually(lambda: f"{name}:" in self.ask("pw-link", "--output"))

    def remove_device(self, name):
        self.ask("pw-cli", "destroy", name)
        eventually(lambda: f"{name}:" not in self.ask("pw-link", "--output"))

    def force(self, setting, value):
        """`setting` is "rate" or "quantum", and 0 lets go of it."""
        assert self.ask("pw-metadata", "-n", "settings", 0, f"clock.force-{setting}", value)

    def links(self):
        """The names of the nodes at the two ends of each link."""
        dump = json.JSONDecoder().raw_decode(self.ask("pw-dump"))[0]
        of_type = {kind: [each for each in dump if each.get("type", "").endswith(kind)] for kind in (":Node", ":Link")}
        names = {node["id"]: node["info"]["props"].get("node.name") for node in of_type[":Node"]}
        ends = [(link["info"]["output-node-id"], link["info"]["input-node-id"]) for link in of_type[":Link"]]
        return {(names.get(source), names.get(sink)) for source, sink in ends}

    @contextmanager
    def sounding_into(self, microphone, mono):
        """Plays audio at `RATE_HZ` into a virtual microphone, by way of a sink that stands for the room."""
        self.add_device(room := f"room-of-{microphone}", channels="MONO")
        for port in self.ask("pw-link", "--input").split():
            if port.startswith(f"{microphone}:"):
                assert self.ask("pw-link", f"{room}:monitor_MONO", port) is not None
        try:
            with self.playing(mono, room):
                yield
        finally:
            self.remove_device(room)


class PulseAudio(SoundServer):
    """The real one, which cannot be installed beside PipeWire's plug-in for ALSA. It has `SPEAKERS`."""

    ALSA_PLUG_IN = "pulse"

    def start(self):
        root = debian.unpacked("pulseaudio")
        (modules,) = {path.parent for path in root.rglob("module-null-sink.so")}
        self._add_programs(root, modules, root / debian.LIBRARIES, root / debian.LIBRARIES / "pulseaudio")
        (self.folder / "pulse").mkdir(mode=0o700, exist_ok=True)
        sink = f"module-null-sink sink_name={SPEAKERS} rate={RATE_HZ} format=float32le norewinds=1"
        socket = f"module-native-protocol-unix auth-anonymous=1 socket={self.folder}/pulse/native"
        self._launch("pulseaudio", "-n", "--exit-idle-time=-1", f"--dl-search-path={modules}", "-L", sink, "-L", socket)
        eventually(lambda: self.ask("pactl", "info"))
