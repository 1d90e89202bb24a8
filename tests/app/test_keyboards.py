"""A session on a simulated sound card, played from simulated keyboards through python-rtmidi's interface."""

from contextlib import closing

import pytest

from agogic import Analyser, Device, Panel, Parameter, Sound, play, remove_corpus, save_preset
from agogic.app.live import live_sound, preset_switch
from agogic.app.live.session import running_chain_of
from agogic.app.panel.restore_settings import restore_the_rest
from agogic.app.panel.saved_settings import SavedSettings
from agogic.app.panel.session_view import SessionView
from agogic.engine.files.midi import MidiFile, save_score
from agogic.engine.hosts import active_sensing, live, portaudio
from agogic.offline.corpora.store import write_corpus
from tests.support.card import Card
from tests.support.midi_system import MAC, MidiSystem
from tests.support.panel import PageSocket, fetch
from tests.support.scores import control, note, score_of
from tests.support.sound import sine_recording

DEVICE = Device(host_api="alsa")


@pytest.fixture
def card(home, monkeypatch):
    for name in ("soft", "loud", "spare"):
        write_corpus(home / "corpora" / name, [sine_recording(60, seconds=30, rate_hz=8000)])
    for name in ("CABLE_POLL_S", "TIDY_POLL_S", "FADE_OUT_S"):
        monkeypatch.setattr(live, name, 0.01)
    monkeypatch.setattr(portaudio, "await_start", lambda _: None)
    monkeypatch.setattr(portaudio, "STALL_S", 60)
    return Card(monkeypatch)


@pytest.fixture(autouse=True)
def keyboards(monkeypatch):
    return MidiSystem(monkeypatch, {MAC: ["Upper", "Lower"]})


def status(session):
    return next(session.watch())


@pytest.mark.parametrize("way", ["unplugged", "silent"])
def test_only_the_notes_of_the_keyboard_that_goes_end(card, keyboards, monkeypatch, way):
    with play(sound=Sound(corpus="soft"), device=DEVICE) as session:
        keyboards.send_from("Upper", [0xFE], [0x90, 72, 90], [0x90, 60, 90], [0xB0, 64, 127])
        keyboards.send_from("Lower", [0x90, 48, 90])
        card.pull_until(lambda: status(session).keys_down == (48, 60, 72))
        if way == "unplugged":
            keyboards.names[MAC].remove("Upper")
        else:
            monkeypatch.setattr(active_sensing, "LONGEST_SILENCE_S", 0)
        card.pull_until(lambda: [card.pull() for _ in range(40)] and status(session).voices == 1)
        assert status(session).keys_down == (48,)


def test_a_program_change_chooses_a_preset_under_a_note_that_rings_on(card, keyboards, caplog):
    caplog.set_level("INFO", "agogic")
    save_preset("Big", Sound(corpus="loud", style="bold", strength=1, transpose=12), program=20)
    save_preset("Gone", Sound(corpus="spare", style="crisp"), program=21)
    with play(sound=Sound(corpus="soft"), device=DEVICE) as session:
        keyboards.send_from("Lower", [0x90, 48, 90], [0xC0, 19])
        card.pull_until(lambda: 'Program 20: the preset "Big"' in caplog.text)
        card.pull()
        now = status(session)
        assert (now.preset, now.style, now.strength, now.voices) == ("Big", "bold", 1, 1)

        remove_corpus("spare")
        keyboards.send_from("Lower", [0xC0, 20])
        card.pull_until(lambda: 'leaves the sound as it is. The preset "Gone" needs the piano' in caplog.text)
        assert status(session).preset == "Big"
        session.set("reverb", 0.9)
        assert status(session).preset is None
        session.set_preset("big")
        assert status(session).preset == "Big"


def test_a_preset_that_names_no_piano_is_shown_as_playing(card, home, monkeypatch):
    for module in (live_sound, preset_switch):
        monkeypatch.setattr(module, "default_corpus", lambda: "loud")
    (home / "presets").mkdir()
    (home / "presets" / "Hall.json").write_text('{"format": "agogic-preset", "version": 1, "sound": {"reverb": 1}}')
    with play(sound=Sound(corpus="soft"), device=DEVICE) as session:
        session.set_preset("Hall")
        assert status(session).preset == "Hall"


def test_a_file_chooses_neither_a_preset_nor_a_style(card, tmp_path):
    save_preset("Big", Sound(corpus="loud", style="bold"), program=1)
    save_score(tmp_path / "a.mid", score_of((0, 0xC0, 0, 0), control(0, 17, 127), *note(0.01, 5, 60)))
    with play(tmp_path / "a.mid", Sound(corpus="soft"), device=DEVICE) as session:
        card.pull_until(lambda: status(session).keys_down)
    assert (status(session).preset, status(session).style) == (None, None)


def test_the_recording_has_the_corrected_pedal_and_the_pages_own(card, keyboards, tmp_path):
    sound, path = Sound(corpus="soft", invert_pedal=True), tmp_path / "a.mid"
    with Panel(port=0) as panel, play(sound=sound, device=DEVICE, record_midi=path) as session:
        panel.attach(session)
        keyboards.send_from("Upper", [0xB0, 64, 127], [0xB0, 64, 100], [0x90, 60, 90])
        card.pull_until(lambda: status(session).keys_down)
        with closing(PageSocket(panel.port)) as page:
            page.send("pedal", True), page.send("pedal", False), page.state()
        card.pull()
    assert [value for _, number, value in MidiFile(path).score.messages.tolist() if number == 64] == [0, 27, 127, 0]


def test_the_panel_follows_a_preset_that_is_saved_elsewhere_and_remembers_one_that_it_chose(card, keyboards):
    with Panel(port=0) as panel, play(sound=Sound(corpus="soft"), device=DEVICE) as session:
        panel.attach(session)
        save_preset("Big", Sound(corpus="loud", style="bold", reverb=0.7))
        assert [each["name"] for each in fetch(panel.port, "/setup").json["presets"]] == ["Big"]
        assert fetch(panel.port, "/choice", {"preset": "../Big"}).status == 400
        assert fetch(panel.port, "/choice", {"preset": "Big"}).status == 200
        assert fetch(panel.port, "/setup").json["corpus"] == "loud"
    assert {"corpus": "loud", "style": "bold", "reverb": 0.7}.items() <= SavedSettings().settings.items()


def test_a_plugins_parameter_that_was_given_at_its_default_is_not_restored(card):
    class Probe(Analyser):
        name, parameters = "probe", tuple(Parameter(name, 0, 9, 1, "", "A number") for name in ("given", "left"))

        def analyse(self, audio, end_s):
            pass

    saved, probe = SavedSettings(), Probe(given=1)
    saved.keep("probe.given", 5), saved.keep("probe.left", 5)
    with play(sound=Sound(corpus="soft", plugins=[probe]), device=DEVICE) as session:
        restore_the_rest(session, saved)
    assert probe.values == {"given": 1, "left": 5}


def test_half_is_refused_where_the_range_rules_it_out(card, monkeypatch):
    monkeypatch.setattr(SessionView, "bpm", 116)
    with Panel(port=0) as panel, play(sound=Sound(corpus="soft"), device=DEVICE) as session:
        panel.attach(session)
        running_chain_of(session).tracker.values.update(low_bpm=80, high_bpm=160)
        with closing(PageSocket(panel.port)) as page:
            page.send("half")
            assert page.receive() == {"error": "Tempi run from 80 to 160 BPM, so not to 58."}
        assert status(session).tapped_bpm is None
