"""The LV2 and the VST3 in headless Ardour."""

import base64
import re
from contextlib import closing

import mido
import numpy as np
import pytest
import soundfile

import agogic
from agogic.app.daw.controls import CONTROLS, LV2_URI, STATUSES, title_of
from agogic.offline.corpora.library import corpus_folder
from tests.support.ardour import HAS_ARDOUR, Ardour, quoted
from tests.support.measures import difference_db, level_db
from tests.support.music import write_midi
from tests.support.plug_in import (
    CONTROLS_LUA,
    add_piano,
    assert_same,
    exported,
    rendered,
    scan_vst3,
    write_part,
    write_quantised_part,
)
from tests.support.plug_in_host import PlugIn, change, cues_of, lv2_menu, message

pytestmark = [
    pytest.mark.hosts,
    pytest.mark.skipif(not HAS_ARDOUR, reason="needs Ardour"),
]
IDS = {"lv2": LV2_URI, "vst3": "Agogic"}
CHOSEN = {"piano": "upright", "style": "teacher", "strength": 1, "reverb": 0.45, "tuning_hz": 432}


@pytest.fixture
def part(tmp_path):
    """Ardour would draw a line through the steps of a bend."""
    return write_part(tmp_path / "part.mid", has_bend=False)


@pytest.fixture(params=IDS)
def kind(request):
    return request.param


def ardour_with(studio, folder, **options):
    """A user's Ardour, which has scanned the usual folders. The links let it see the LV2's menus change."""
    ardour = Ardour(folder, **options)
    for kind, name in ((".vst3", "Agogic.vst3"), (".lv2", "agogic.lv2")):
        (ardour.home / kind).mkdir()
        (ardour.home / kind / name).symlink_to(studio / name)
    scan_vst3(ardour)
    return ardour


def new_session(ardour, studio, kind, part, *, has_speakers=False, **values):
    """Puts the plug-in on a track, sets its controls as a user would, and saves."""
    with closing(PlugIn(studio, kind)) as menus:
        numbers = {
            name: menus.value_for(name, each) if isinstance(each, str) else each for name, each in values.items()
        }
    settings = (f'set("{title_of(each)}", {numbers[each.name]})' for each in CONTROLS if each.name in values)
    track = f'add_midi_track("Piano", find_plugin({quoted(IDS[kind])}, "{kind.upper()}"))'
    script = f"{track} {CONTROLS_LUA} {' '.join(settings)} assert(instrument:signal_latency() == 0)"
    ardour.create_session("song", script, has_speakers=has_speakers)
    ardour.put_midi("song", part)


def assert_exports(ardour, expected, **options):
    """Ardour's exporter now and then puts stray bytes into one frame of every 2048, with its own synthesiser too."""
    for _ in range(4):
        sound = ardour.export("song", len(expected) / ardour.rate_hz, **options)[: len(expected)]
        if not 0 < (~np.isclose(sound, expected, atol=1e-4)).any(axis=1).mean() < 0.01:
            break
    assert_same(sound, expected)


@pytest.mark.parametrize("values", [{}, {"style": "singing"}], ids=["plain", "styled"])
def test_an_export_is_a_live_render_at_any_block_size(studio, kind, part, tmp_path, values):
    new_session(ardour_with(studio, tmp_path / "user"), studio, kind, part, **values)
    for block_frames in (64, 1024, 4096):
        assert_exports(Ardour(tmp_path / "user", block_frames=block_frames), rendered(part, **values))


def test_a_quantised_part_exports_as_a_live_render_though_ardour_reorders_it(studio, kind, tmp_path):
    ardour, part = ardour_with(studio, tmp_path / "user"), write_quantised_part(tmp_path / "quantised.mid")
    merged = mido.MidiFile(tracks=[mido.MidiFile(part).merged_track], ticks_per_beat=480)
    merged.save(tmp_path / "merged.mid")  # A region plays one track of its file.
    new_session(ardour, studio, kind, tmp_path / "merged.mid", style="crisp")
    assert_exports(ardour, rendered(part, style="crisp"))


def test_a_session_opens_the_same_with_other_pianos_and_without_its_style(studio, kind, part, tmp_path):
    ardour, expected = ardour_with(studio, tmp_path / "user"), rendered(part, **CHOSEN)
    new_session(ardour, studio, kind, part, **CHOSEN)
    agogic.remove_style("teacher")
    for name in ("a grand", "salamander"):
        add_piano(name, sharp_hz=3)
    corpus_folder("upright").touch()
    assert "teacher" not in lv2_menu(studio, "style")
    assert_exports(ardour, expected)


def test_a_session_that_is_saved_while_its_piano_is_missing_still_has_it(studio, kind, part, tmp_path):
    ardour, expected = ardour_with(studio, tmp_path / "user"), rendered(part, **CHOSEN)
    new_session(ardour, studio, kind, part, **CHOSEN)
    away = corpus_folder("upright").rename(tmp_path / "away")
    missing = list(STATUSES).index("piano_missing")
    told = f'wait_until(function() return math.abs(get("Status") - {missing}) < 0.01 end, "the status")'
    printed = ardour.open_session("song", f'{CONTROLS_LUA} {told} set("Volume", -3) save()')
    assert f'"upright": {STATUSES["piano_missing"]}' in printed
    assert_exports(ardour, rendered(part, **CHOSEN | {"piano": "model", "volume_db": -3}))
    away.rename(corpus_folder("upright"))
    assert_exports(ardour, expected, lua=f'{CONTROLS_LUA} set("Volume", 0)')


def test_a_state_from_a_later_version_outlives_a_save(studio, kind, part, tmp_path):
    ardour = ardour_with(studio, tmp_path / "user")
    new_session(ardour, studio, kind, part, piano="upright")

    def rewrite_states(old_version, new_version):
        old, new = (b"AGDS" + bytes([version]) for version in (old_version, new_version))
        count = 0
        for path in [ardour.session_file("song"), *ardour.session_file("song").parent.rglob("state.ttl")]:
            text = path.read_text()
            for coded in re.findall(r'(?<=<chunk>)[^<]+|(?<=")QUdEU[^"]+', text):
                count += old in base64.b64decode(coded)
                text = text.replace(coded, base64.b64encode(base64.b64decode(coded).replace(old, new)).decode())
            path.write_text(text)
        assert count

    rewrite_states(1, 2)
    assert_exports(ardour, rendered(part), lua="save()")
    rewrite_states(2, 1)
    assert_exports(ardour, rendered(part, piano="upright"))


def test_an_export_after_playing_is_the_same(studio, kind, part, tmp_path):
    ardour = ardour_with(studio, tmp_path / "user")
    new_session(ardour, studio, kind, part, style="bold")
    playing = """Session:request_roll(ARDOUR.TransportRequestSource.TRS_UI)
        wait_until(function() return Session:transport_sample() > 50000 end, "the playhead")
        Session:request_stop(false, false, ARDOUR.TransportRequestSource.TRS_UI)"""
    assert_exports(ardour, rendered(part, style="bold"), lua=playing)


def test_an_export_follows_the_automation_of_piano_and_style(studio, kind, tmp_path):
    """Both change in a rest, to what the session has never loaded."""
    part = write_midi(tmp_path / "two.mid", [(start_s, 0.3, 60, 70) for start_s in (0, 0.5, 2, 2.5)])
    with closing(PlugIn(studio, kind)) as own:
        later = {name: own.value_for(name, CHOSEN[name]) for name in ("piano", "style")}
        changes = [change(72000, name, number) for name, number in later.items()]
        expected = exported(own, [*cues_of(part), *changes], 4 * 48000)
    assert difference_db(expected[96000:130000], rendered(part)[96000:130000]) > -10
    ardour = ardour_with(studio, tmp_path / "user")
    new_session(ardour, studio, kind, part)
    drawing = """local function step(title, value)
          local _, points = ARDOUR.LuaAPI.plugin_automation(instrument, place_of(title))
          points:editor_add(Temporal.timepos_t(0), 0, false)
          points:editor_add(Temporal.timepos_t(70000), 0, false)
          points:editor_add(Temporal.timepos_t(72000), value, false)
          local id = Evoral.Parameter(ARDOUR.AutomationType.PluginAutomation, 0,
            (plugin:nth_parameter(place_of(title), false)))
          instrument:to_automatable():automation_control(id, false):set_automation_state(ARDOUR.AutoState.Play)
        end"""
    steps = " ".join(f'step("{name.title()}", {number})' for name, number in later.items())
    assert_exports(ardour, expected, lua=f"{CONTROLS_LUA} {drawing} {steps}")


def test_every_pass_of_a_loop_has_its_first_chord(studio, kind, tmp_path):
    """The latency of the speakers makes Ardour begin each pass in the middle of a block."""
    ardour, chord = ardour_with(studio, tmp_path / "user"), [(0, 0.7, 48, 100), (0, 0.7, 55, 100)]
    new_session(ardour, studio, kind, write_midi(tmp_path / "chord.mid", chord), has_speakers=True)
    ardour.put_loop("song", 1)
    recording = """local tape, passes, before = add_stereo_track("Tape"), 0, 0
        tape:input():disconnect_all(nil)
        tape:input():audio(0):connect(Session:route_by_name("Piano"):output():audio(0):name())
        tape:rec_enable_control():set_value(1, PBD.GroupControlDisposition.NoGroup) settle()
        Session:maybe_enable_record(false) Session:request_play_loop(true, false)
        wait_until(function()
          local now = Session:transport_sample()
          passes, before = passes + (now < before and 1 or 0), now
          return passes >= 3
        end, "three passes")
        Session:request_stop(false, false, ARDOUR.TransportRequestSource.TRS_UI)
        wait_until(function() return tape:playlist():n_regions() > 0 end, "the take") save()"""
    ardour.open_session("song", recording)
    take = soundfile.read(next(ardour.session_file("song").parent.rglob("*Tape*L.wav")), always_2d=True)[0]
    expected_db = level_db(rendered(chord), 0.4, 0.2)
    assert [level_db(take, start_s + 0.4, 0.2) for start_s in range(3)] == pytest.approx([expected_db] * 3, abs=1)


def test_the_styled_notes_drive_the_next_instrument_on_the_track(studio, kind, part, tmp_path):
    with closing(PlugIn(studio, kind)) as first, closing(PlugIn(studio, kind)) as second:
        first.set(style="bold", strength=1)
        second.set(piano="upright")
        exported(first, cues_of(part), frames := 4 * 48000)
        expected, upright = exported(second, [message(*row) for row in first.sent], frames), second.get("piano")
    ardour = ardour_with(studio, tmp_path / "user")
    new_session(ardour, studio, kind, part, style="bold", strength=1)
    adding = f"""local format = ARDOUR.PluginType.{kind.upper()}
        local next = ARDOUR.LuaAPI.new_plugin(Session, {quoted(IDS[kind])}, format, "")
        assert(Session:route_by_name("Piano"):add_processor_by_index(next, 1, nil, true) == 0)
        {CONTROLS_LUA} ARDOUR.LuaAPI.set_processor_param(next, place_of("Piano"), {upright})"""
    assert_exports(ardour, expected, lua=adding)
