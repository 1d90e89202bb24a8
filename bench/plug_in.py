"""One and sixteen instances of the plug-in in headless Ardour, beside Ardour's own FluidSynth and beside no instrument.

Each session plays in real time on Ardour's dummy back end. Every track has the same piece in another key, so that the
tracks do not all read the same samples. The figures are of Ardour's whole process.
"""

import json
import tempfile
from pathlib import Path
from typing import NamedTuple

import mido

from agogic import install_corpus, styles
from agogic.app.daw.bundles import LV2, VST3, make_bundle
from agogic.app.daw.controls import LV2_URI
from agogic.app.daw.manage import built_library
from agogic.engine.events import NOTE_OFF, NOTE_ON, message_bytes
from agogic.engine.files.midi import MidiFile
from agogic.offline.corpora.library import MODEL, load_corpus, model_folder
from bench.common.pianist import SOUND_FONT, timed_messages
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.targets import Targets
from tests.support.ardour import Ardour, quoted, retried
from tests.support.plug_in import CONTROLS_LUA, scan_vst3

SECONDS, COUNTS = Size(full=40, quick=1), Size(full=(1, 16), quick=(2,))
BLOCK_FRAMES, TICKS_PER_S, STYLE = 256, 960, "singing"
FLUIDSYNTH_URI = "urn:ardour:a-fluidsynth"
FLUIDSYNTH_PRESET = f"""
<urn:agogic:bench> a <http://lv2plug.in/ns/ext/presets#Preset> ; <http://www.w3.org/2000/01/rdf-schema#label> "Piano" ;
    <http://lv2plug.in/ns/lv2core#appliesTo> <{FLUIDSYNTH_URI}> ;
    <http://lv2plug.in/ns/ext/state#state> [ <{FLUIDSYNTH_URI}:sf2file> <{Path(SOUND_FONT).as_uri()}> ] .
"""
PLAYING_LUA = """
local function megabytes(name)
  return io.open("/proc/self/smaps_rollup"):read("a"):match("\\n" .. name .. ": +(%d+)") / 1000
end
local function is_past(frame) return Session:transport_sample() >= frame end
ARDOUR.LuaAPI.usleep(SETTLING_US)
Session:reset_xrun_count()
local cpu_s, quietest_db = os.clock(), math.huge
Session:request_roll(ARDOUR.TransportRequestSource.TRS_UI)
for step = 1, 4 * SECONDS do wait_until(function() return is_past(step * 12000) end, "the playhead") end
cpu_s = os.clock() - cpu_s
for track in Session:get_tracks():iter() do
  local meter = track:peak_meter()
  local level_db = meter:meter_level(meter:input_streams():n_midi(), ARDOUR.MeterType.MeterMaxPeak)
  quietest_db = math.max(-200, math.min(quietest_db, level_db))
end
print(string.format("figures [%f, %f, %f, %d, %f]", cpu_s / SECONDS, megabytes("Anonymous"), megabytes("Pss"),
  Session:get_xrun_count(), quietest_db))
"""


class Instrument(NamedTuple):
    name: str
    lookup: str
    """This and the settings are in Lua."""
    settings: str = ""


class Figures(NamedTuple):
    core_share: float
    allocated_mb: float
    resident_mb: float
    xruns: int
    quietest_db: float


STYLED = f'set("Style", {1 + list(styles()).index(STYLE)})'
NOTHING = Instrument("No instrument", "nil")
OURS = (
    Instrument("Agogic, LV2", f'find_plugin("{LV2_URI}", "LV2")', STYLED),
    Instrument("Agogic, VST3", 'find_plugin("Agogic", "VST3")', STYLED),
)
PEER = Instrument(
    "ACE Fluid Synth",
    f'find_plugin("{FLUIDSYNTH_URI}", "LV2")',
    'assert(plugin:load_preset(plugin:preset_by_label("Piano"))) ARDOUR.LuaAPI.usleep(500000)',
)


def write_transposed(run: Run, semitones: int, path: Path) -> Path:
    track, previous = mido.MidiTrack(), 0
    for time_s, (status, first, second) in timed_messages(MidiFile(run.performance).score, run.size(SECONDS)):
        first += semitones * (status & 0xF0 in (NOTE_ON, NOTE_OFF))
        tick = round(time_s * TICKS_PER_S)
        track.append(mido.Message.from_bytes(message_bytes([status, first, second]), tick - previous))
        previous = tick
    mido.MidiFile(tracks=[track], ticks_per_beat=TICKS_PER_S // 2).save(path)
    return path


def equipped_ardour(folder: Path) -> Ardour:
    """The user's own record of where the plug-in is stays as it was."""
    ardour = Ardour(folder, block_frames=BLOCK_FRAMES, environment={"AGOGIC_HOME": model_folder().parents[1]})
    load_corpus(MODEL)
    for bundle in (folder / ".lv2" / LV2, folder / ".vst3" / VST3):
        make_bundle(bundle, built_library(), model_folder())
    (folder / ".lv2" / "preset.lv2").mkdir()
    (folder / ".lv2" / "preset.lv2" / "manifest.ttl").write_text(FLUIDSYNTH_PRESET)
    scan_vst3(ardour)
    return ardour


def play(run: Run, ardour: Ardour, instrument: Instrument, count: int) -> Figures:
    names = [f"Part {letter}" for letter in "ABCDEFGHIJKLMNOP"[:count]]
    setting = f"{CONTROLS_LUA} {instrument.settings}" if instrument.settings else ""
    tracks = (f"do local track = add_midi_track({quoted(name)}, {instrument.lookup}) {setting} end" for name in names)
    ardour.create_session("band", "\n".join(tracks), timeout_s=180)
    for number, name in enumerate(names):
        ardour.put_midi("band", write_transposed(run, number - count // 2, ardour.home / "part.mid"), [name])
    seconds = run.size(SECONDS)
    script = f"SECONDS, SETTLING_US = {seconds}, {min(seconds, 8) * 10**6} {PLAYING_LUA}"
    printed = retried(lambda: ardour.open_session("band", script, timeout_s=seconds + 120))
    return Figures(*json.loads(printed.partition("figures ")[2].splitlines()[0]))


def measure(run: Run) -> Targets:
    install_corpus("salamander")
    counts = run.size(COUNTS)
    with tempfile.TemporaryDirectory() as folder:
        ardour = equipped_ardour(Path(folder))
        found = {(each, n): play(run, ardour, each, n) for each in (NOTHING, *OURS, PEER) for n in counts}

    def added(instrument: Instrument, count: int, name: str) -> float:
        return getattr(found[instrument, count], name) - getattr(found[NOTHING, count], name)

    rows = [
        (
            *(each.name, count, f"{added(each, count, 'core_share'):.1%}"),
            f"{added(each, count, 'core_share') / (added(PEER, count, 'core_share') or 1):.2f}",
            *(round(added(each, count, name)) for name in ("allocated_mb", "resident_mb")),
            found[each, count].xruns,
        )
        for each in (*OURS, PEER)
        for count in counts
    ]
    header = ["", "Tracks", "Share of one core", "Over FluidSynth", "Allocated, MB", "Resident, MB", "Xruns"]
    table(f"What the instruments add to Ardour, for {run.size(SECONDS)} s at {BLOCK_FRAMES} frames", header, rows)
    bare = [(n, f"{found[NOTHING, n].core_share:.1%}", found[NOTHING, n].xruns) for n in counts]
    table("Ardour with no instrument", ["Tracks", "Share of one core", "Xruns"], bare)
    one, many = counts[0], counts[-1]
    return {
        "every track sounded": all(each.quietest_db > -50 for (kind, _), each in found.items() if kind != NOTHING),
        "sixteen instances take less than one core": all(added(each, many, "core_share") < 1 for each in OURS),
        "and less than three times the memory of one": all(
            added(each, many, "resident_mb") < 3 * added(each, one, "resident_mb") for each in OURS
        ),
    }
