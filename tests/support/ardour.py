"""Drives headless Ardour 7 in a home folder of its own: runs Lua, fills sessions with MIDI, and exports them."""

import itertools
import json
import os
import shutil
import subprocess
import xml.etree.ElementTree as xml
from pathlib import Path

import mido
import soundfile

from tests.support.command import WITHOUT_AUDIO_RIGHTS

COMMAND = "ardour7-lua"
# In CI a missing package must fail the tests, not skip them.
HAS_ARDOUR = bool(os.environ.get("CI") or shutil.which(COMMAND))
HELPERS = Path(__file__).with_suffix(".lua")
TICKS_PER_BEAT, SUPERCLOCKS_PER_S = 1920, 282_240_000
FINISHED = "The script has finished."
# Ardour's own presets offer no plain float WAV.
FLOAT_PRESET_ID, FLOAT_FORMAT_ID = (f"a906c1c0-f10a-4732-8000-00000000000{number}" for number in (1, 2))
FLOAT_FORMAT = f"""<ExportFormatSpecification id="{FLOAT_FORMAT_ID}" name="Float">
  <Encoding id="F_WAV" type="T_Sndfile" name="WAV" extension="wav" channel-limit="256" has-sample-format="true"/>
  <SampleRate rate="SR_Session"/>
  <SRCQuality quality="SRC_SincBest"/>
  <EncodingOptions>
    <Option name="sample-format" value="SF_Float"/>
    <Option name="dithering" value="D_None"/>
    <Option name="tag-metadata" value="false"/>
    <Option name="tag-support" value="false"/>
    <Option name="broadcast-info" value="false"/>
  </EncodingOptions>
  <Processing><Normalize enabled="false"/><Silence/></Processing>
</ExportFormatSpecification>"""
FLOAT_PRESET = f"""<ExportPreset id="{FLOAT_PRESET_ID}" name="Float">
  <ExportFormat id="{FLOAT_FORMAT_ID}"/>
  <ExportFilename><Field name="timespan" enabled="1"/></ExportFilename>
</ExportPreset>"""


class ArdourError(RuntimeError):
    """A script failed or took too long. The message has all that Ardour printed."""


class Ardour:
    """Each call is one run of the program. Scripts may use the functions in ardour.lua, and return what they print.

    With a `server` from `jack_server` it is that server's client, and otherwise it runs on its own dummy back end.
    The server must not be a real-time one. `environment` is added for every run, as `run`'s is for one.
    """

    def __init__(self, folder, *, server=None, rate_hz=48000, block_frames=1024, environment=None):
        self.home, self.rate_hz = Path(folder).absolute(), rate_hz
        settings = self.home / ".config" / "ardour7"
        (settings / "export").mkdir(parents=True, exist_ok=True)
        (settings / ".offline").touch()  # Without it, Ardour asks its makers' server for news.
        (settings / "export" / "float.format").write_text(FLOAT_FORMAT)
        (settings / "export" / "float.preset").write_text(FLOAT_PRESET)
        inherited = server.environment if server else os.environ
        self.environment = {name: value for name, value in inherited.items() if not name.startswith("XDG_")}
        self.environment |= {"HOME": str(self.home), "JACK_NO_START_SERVER": "1"} | _as_text(environment)
        backend = "JACK" if server else "None (Dummy)"
        self._preamble = f"dofile({quoted(HELPERS)}) choose_backend({quoted(backend)}, {rate_hz}, {block_frames})"

    def run(self, lua, *, environment=None, timeout_s=60):
        script = self.home / "script.lua"
        script.write_text(f"FINISHED = {quoted(FINISHED)} {self._preamble} do {lua}\nend report_success()")
        try:
            result = subprocess.run(
                # An export runs flat out, and at real-time priority that could starve a small machine.
                [*WITHOUT_AUDIO_RIGHTS, COMMAND, "--exit-when-halted", script],
                env=self.environment | _as_text(environment),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                timeout=timeout_s,
            )
        except subprocess.TimeoutExpired as error:
            raise ArdourError(f"Ardour took over {timeout_s} s:\n{_decoded(error.stdout)}") from None
        printed, has_finished, _ = _decoded(result.stdout).partition(FINISHED)
        if not has_finished:  # Its exit code is 0 even after an error in the script.
            raise ArdourError(f"Ardour ended early, with code {result.returncode}:\n{printed}")
        return printed

    def create_session(self, name, lua="", *, has_speakers=False, **options):
        """Runs the script in a new session with a stereo master bus, and saves it. It replaces one of that name."""
        opening = f"assert(create_session({quoted(self.home / name)}, {quoted(name)}, {self.rate_hz})) settle()"
        opening += "" if has_speakers else " unplug_master()"

        def create():
            shutil.rmtree(self.home / name, ignore_errors=True)
            return self.run(f"{opening} do {lua}\nend save() close_session()", **options)

        return retried(create)

    def open_session(self, name, lua, **options):
        """Runs the script in a saved session. What it changes is lost, unless it calls `save()`."""
        opening = f"assert(load_session({quoted(self.home / name)}, {quoted(name)}))"
        return self.run(f"{opening} settle() do {lua}\nend close_session()", **options)

    def put_loop(self, name, end_s):
        """From the start. Headless Ardour cannot mark one."""
        tree = xml.parse(self.session_file(name))
        number = tree.getroot().get("id-counter")
        extent = {"start": "a0", "end": f"a{round(end_s * SUPERCLOCKS_PER_S)}"}
        xml.SubElement(tree.find("Locations"), "Location", extent, id=number, name="Loop", flags="IsAutoLoop")
        tree.getroot().set("id-counter", str(int(number) + 1))
        tree.write(self.session_file(name), encoding="UTF-8", xml_declaration=True)

    def session_file(self, name):
        return self.home / name / f"{name}.ardour"

    def put_midi(self, name, midi_path, tracks=None):
        """Puts the file at the start of the named MIDI tracks, or of all. Headless Ardour cannot import one.

        Ardour ignores the file's tempo, and plays its beats at the session's 120 BPM.
        """
        tree, midi = xml.parse(self.session_file(name)), mido.MidiFile(midi_path)
        session = tree.getroot()
        beats = max(sum(message.time for message in track) for track in midi.tracks) // midi.ticks_per_beat + 1
        folder = self.home / name / "interchange" / name / "midifiles"
        folder.mkdir(parents=True, exist_ok=True)
        wanted = {route.get("id") for route in session.iter("Route") if tracks is None or route.get("name") in tracks}
        playlists = [
            each for each in session.iterfind("Playlists/*[@type='midi']") if each.get("orig-track-id") in wanted
        ]
        assert playlists, f"The session has no such MIDI track: {tracks}"
        ids = map(str, itertools.count(int(session.get("id-counter"))))
        for playlist in playlists:
            source, region = next(ids), next(ids)
            shutil.copy(midi_path, folder / f"part-{source}.mid")
            xml.SubElement(
                session.find("Sources"),
                "Source",
                name=f"part-{source}.mid",
                type="midi",
                id=source,
                flags="",
                origin="",
            )
            extent = {"start": "b0", "length": f"b{beats * TICKS_PER_BEAT}@b0"}
            sources = {"source-0": source, "master-source-0": source}
            xml.SubElement(
                playlist, "Region", extent | sources, name=f"part-{region}", type="midi", id=region, opaque="1"
            )
        session.set("id-counter", next(ids))
        tree.write(self.session_file(name), encoding="UTF-8", xml_declaration=True)

    def export(self, name, end_s, *, start_s=0, lua="", **options):
        """Runs the script, and gives that range of the master bus as frames by channels, with no gain or dither."""
        folder = self.home / "exported"
        folder.mkdir(exist_ok=True)
        start, end = (round(time_s * self.rate_hz) for time_s in (start_s, end_s))
        exporting = f"export_and_quit({quoted(folder)}, {start}, {end}, {quoted(FLOAT_PRESET_ID)})"
        (path := folder / "master.wav").unlink(missing_ok=True)
        retried(lambda: self.open_session(name, f"do {lua}\nend {exporting}", **options))
        assert soundfile.info(path).subtype == "FLOAT"
        return soundfile.read(path, dtype="float32", always_2d=True)[0]


def retried(call, attempts=4):
    """Ardour now and then crashes at the end of an export, or loses a dummy JACK server."""
    for _ in range(attempts - 1):
        try:
            return call()
        except ArdourError as error:
            print(error)
    return call()


def quoted(text):
    """As a Lua string."""
    return json.dumps(str(text), ensure_ascii=False)


def _as_text(environment):
    return {name: str(value) for name, value in (environment or {}).items()}


def _decoded(printed):
    return (printed or b"").decode(errors="replace")
