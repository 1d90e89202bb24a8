"""The page in Chromium, against the command on a JACK server."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from agogic.app.api import stylize_file
from agogic.engine.files.midi import MidiFile
from agogic.engine.files.paths import data_home
from agogic.offline.corpora.store import write_corpus
from tests.support.daw import daw
from tests.support.jack import CAN_RUN, jack_server
from tests.support.measures import level_db, peak_hz
from tests.support.music import performance, write_midi
from tests.support.panel import (
    HAS_BROWSER,
    PATIENCE_S,
    PHONE,
    PageSocket,
    chromium,
    fetch,
    opened,
    reserved_port,
    state_of,
    until,
    with_panel,
)
from tests.support.sheets import freely, read_sheet, waltz
from tests.support.sound import RATE_HZ, drums, sine_recording

pytestmark = pytest.mark.skipif(not (CAN_RUN and HAS_BROWSER), reason="needs jackd, PortAudio and Chromium")
MARKUP = "<img src=x onerror=alert(1)>"
# Whether all four light up in turn. A stall may skip one, and then the count starts again.
LAMPS_GO_ROUND = """(patienceMs) => new Promise((done) => {
    let last = -1, inTurn = 0;
    const look = () => {
        const lit = [...document.querySelectorAll("#lamps i")].findIndex((lamp) => lamp.style.opacity > 0);
        if (lit >= 0 && lit !== last) [inTurn, last] = [lit === (last + 1) % 4 ? inTurn + 1 : 1, lit];
        inTurn < 4 ? requestAnimationFrame(look) : done(true);
    };
    setTimeout(() => done(false), patienceMs);
    look();
})"""
PHONE_ON_ITS_SIDE = {"width": 667, "height": 320}
OFF_THE_SCREEN = """[...document.querySelectorAll("#bpm, #verdict, #amount, #history, #counting > *, .song-bar > *")]
    .filter((part) => {
        const { left, top, right, bottom, height } = part.getBoundingClientRect();
        return !height || left < 0 || top < 0 || right > innerWidth || bottom > innerHeight;
    }).map((part) => part.id)"""
expect.set_options(timeout=1000 * PATIENCE_S)


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def server():
    with jack_server(RATE_HZ, 1024, waits=True) as started:
        yield started


@pytest.fixture
def env(server, model, tmp_path):
    """With a data folder of its own, in which the model is already rendered."""
    shutil.copytree(data_home() / "cache", tmp_path / "home" / "cache", copy_function=os.link)
    return server.environment | {"AGOGIC_HOME": str(tmp_path / "home")}


@pytest.fixture
def endless(tmp_path):
    """The flags for a piano whose notes hold their level for longer than any wait."""
    write_corpus(tmp_path / "home" / "corpora" / "sines", [sine_recording(69, seconds=3 * PATIENCE_S, rate_hz=8000)])
    return "--corpus", "sines"


@contextmanager
def playing(server, env, *flags):
    with daw(server) as desk, with_panel("play", "--reverb", 0, *flags, env=env) as engine:
        desk.connect(("agogic:out_left", "tape:left"))
        yield desk, engine


@contextmanager
def looping(server, audio, port, folder):
    np.save(folder / "loop.npy", audio)
    command = [sys.executable, Path(__file__).with_name("looper.py"), folder / "loop.npy", port]
    with subprocess.Popen(command, env=server.environment, stdin=subprocess.PIPE):
        yield


def heard_db(desk, messages=(), after_s=0.1):
    return level_db(desk.take(messages, round((after_s + 0.1) * RATE_HZ))[0][:, :1], after_s)


def is_a440(audio):
    return audio.any() and abs(peak_hz(audio[:, 0]) - 440) < 4


def until_rising(port, name, by):
    """Waits for a number in the state, such as the engine's clock, to rise by this much. Gives that target."""
    target = state_of(port)[name] + by
    until(lambda: state_of(port)[name] >= target)
    return target


def hold(page, key, find, letter=None):
    """Holds a key, by its letter or the mouse, until `find` is true. A page that stalls loses it, and presses again."""

    def attempt():
        if not page.locator(f"[data-key='{key}'].down").count():
            if letter:
                page.keyboard.up(letter)
                page.keyboard.down(letter)
            else:
                page.mouse.up()
                page.hover(f"[data-key='{key}']")
                page.mouse.down()
        return find()

    until(attempt)


def test_a_preset_is_saved_chosen_and_deleted_on_the_page(browser, server, env):
    with with_panel("play", "--style", "crisp", env=env) as engine, opened(browser, engine.url, PHONE) as page:
        order = page.locator("#controls input").evaluate_all("inputs => inputs.map((input) => input.name)")
        assert max(map(order.index, ["volume_db", "reverb"])) < min(map(order.index, ["voices", "max_delay_s"]))
        page.click("#open-presets")
        page.keyboard.type("Salsa dance")  # Its letters are keys too.
        page.keyboard.press("Enter")
        expect(page.locator("#preset :checked")).to_have_text("1. Salsa dance")
        page.select_option("#style", "bold")
        expect(page.locator("#preset :checked")).to_have_text("Not saved")
        page.select_option("#preset", "Salsa dance")
        expect(page.locator("#style")).to_have_value("crisp")
        page.click("#open-presets")
        page.click("#preset-list button")
        page.click("text=Sure?")
        expect(page.locator("#preset :checked")).to_have_text("None yet")
        assert state_of(engine.port)["played"] == []


def test_keys_sound_and_strength_changes_them(browser, server, env):
    with playing(server, env) as (desk, engine), opened(browser, engine.url) as page:

        def shows_one_voice():
            return page.text_content("#counts").startswith("1 voice ")

        def struck_db(key, strength):
            page.locator("#controls [name=strength]").press(key)
            until(lambda: state_of(engine.port)["values"]["strength"] == strength)
            found_db = heard_db(desk, [[9, 0x90, 60, 100]])
            page.keyboard.press("Escape")
            until(lambda: heard_db(desk) < -100)
            return found_db

        assert heard_db(desk) < -100
        hold(page, 69, lambda: shows_one_voice() and is_a440(desk.take([], RATE_HZ // 4)[0]))
        page.mouse.up()
        expect(page.locator(".key.down")).to_have_count(0)
        expect(page.locator("#counts")).to_contain_text("0 voices")

        page.get_by_label("MIDI input").select_option("daw:notes")
        until(lambda: desk.peers("agogic:midi_in") == ["daw:notes"])
        page.locator("#style").select_option("gentle")
        expect(page.locator("#style-hint")).to_contain_text("oft")
        assert struck_db("Home", 0) > struck_db("End", 1) + 4 > -70

        page.get_by_role("button", name="Record").click()
        expect(page.locator("#record")).to_contain_text("Stop")
        hold(page, 69, shows_one_voice, "h")
        until_rising(engine.port, "recorded_s", 1)
        expect(page.locator("#record")).to_have_text(re.compile(r"Stop (?!0:00)\d:\d\d"))
        page.keyboard.up("h")
        page.get_by_role("button", name="Stop").click()
        expect(page.locator("#record")).to_have_text("Record")
        with page.expect_download() as download:
            page.locator("#takes a").click()
        assert is_a440(soundfile.read(download.value.path())[0])

        hold(page, 60, lambda: state_of(engine.port)["keys_down"] == [60], "a")
        page.locator("#corpus").dispatch_event("pointerdown")  # Its list would swallow the key's release.
        expect(page.locator(".key.down")).to_have_count(0)

        link = page.query_selector("#takes a")
        page.get_by_label("MIDI input").select_option("")
        until(lambda: desk.peers("agogic:midi_in") == [])
        expect(page.locator("#midi-port")).not_to_have_attribute("aria-busy", "true")
        assert link.evaluate("(link) => link.isConnected")  # A link that is made anew loses the focus, or a click.


def test_another_piano_takes_over_without_a_gap_and_the_next_run_remembers(browser, server, env, endless, tmp_path):
    reference = write_midi(tmp_path / f"{MARKUP}.mid", performance(spread=9, count=40))
    flags = [*endless, "--reverb", 0, "--midi", "daw", "--record", tmp_path / "heard.wav"]
    with daw(server) as desk, reserved_port() as port, ExitStack() as first_run:
        engine = first_run.enter_context(with_panel("play", *flags, env=env, port=port))
        with opened(browser, engine.url) as page:
            until(lambda: desk.peers("agogic:midi_in") == ["daw:notes"])
            desk.take([[0, 0x90, 69, 100]], 1)
            expect(page.locator("#counts")).to_contain_text("1 voice ")
            from_s = until_rising(port, "time_s", 0.2) - 0.1
            assert fetch(port, "/choice", {"corpus": "model", "style": "bold"}).status == 200
            to_s = until_rising(port, "time_s", 0.5)
            expect(page.locator("#corpus")).to_have_value("model")

            with page.expect_file_chooser() as chooser:
                page.locator("#add-reference").click()
            chooser.value.set_files(reference)
            expect(page.locator("#style option:checked")).to_have_text(reference.name)
            page.get_by_label("Auto pedal").press("Space")
            page.locator("#controls [name=transpose]").press("ArrowRight")
            page.locator("#controls [name=volume_db]").press("Home")
            expect(page.locator("#controls")).to_contain_text("60 dB")
            until(lambda: state_of(port)["values"]["volume_db"] == -60)
            first_run.close()

            heard = soundfile.read(tmp_path / "heard.wav")[0][:, :1]
            levels_db = [level_db(heard, at_s, 0.025) for at_s in np.arange(from_s, to_s - 0.025, 0.025)]
            assert np.ptp(levels_db) < 0.1 and min(levels_db) > -50

            expect(page.locator("#connection")).to_have_text("Reconnecting…")
            with with_panel("play", "--volume", -3, env=env, port=port):
                expect(page.locator("#controls")).to_contain_text("3 dB")
                expect(page.locator("#style option:checked")).to_have_text(reference.name)
                values = state_of(port)["values"]
                assert (values["transpose"], values["reverb"], values["auto_pedal"]) == (1, 0.2, 1)
                expect(page.get_by_label("Auto pedal")).to_be_checked()
                assert page.locator("main img").count() == 0


def test_a_page_that_dies_or_stalls_lets_go_of_its_keys(server, env, endless, piece):
    def press(page, key):
        page.send("pedal", True)
        page.send("key", key, 100)

    def keys_down(page, key):
        """Asking keeps a page alive. If the test itself was held up, it presses again."""
        if (state := page.state())["has_let_go"]:
            press(page, key)
        return state.get("keys_down")

    with playing(server, env, *endless) as (desk, engine), closing(PageSocket(engine.port)) as stalled:
        press(stalled, 50)
        with closing(PageSocket(engine.port)) as dying:
            press(dying, 52)
            until(lambda: keys_down(stalled, 50) == keys_down(dying, 52) == [50, 52])
        until(lambda: keys_down(stalled, 50) == [50])
        stalled.send("pedal", True)  # The other page has lifted it.
        until(lambda: state_of(engine.port)["voices"] == 0)
        assert stalled.state()["has_let_go"]
        until(lambda: heard_db(desk) < -100)
        for name, path in {"style": piece, "corpus": piece.with_suffix(".json")}.items():
            assert b"panel" in fetch(engine.port, "/choice", {name: str(path)}).body


def test_the_tempo_view_shows_what_is_fed_in_and_flashes_in_time(browser, server, env, tmp_path):
    four_bars, _ = drums(126, 16 * 60 / 126, beats_per_bar=4)
    with (
        with_panel("listen", "--no-connect", env=env) as engine,
        looping(server, four_bars / 2, "agogic:in", tmp_path),
        opened(browser, engine.url, PHONE) as page,
    ):
        expect(page.locator("#bpm")).to_have_text("126")
        expect(page.locator("#tempo-text")).to_contain_text("in 4/4")
        until(lambda: page.locator("#bpm").bounding_box()["width"] > 0.7 * PHONE["width"])
        assert page.evaluate(LAMPS_GO_ROUND, 1000 * PATIENCE_S)

        page.keyboard.press("s")
        page.get_by_label("New song", exact=True).fill(MARKUP)
        page.get_by_label("New song's tempo").fill("120")
        page.keyboard.press("Enter")
        expect(page.locator("#song-list li")).to_have_count(1)
        page.keyboard.press("Escape")
        page.keyboard.press("n")
        expect(page.locator("#open-songs")).to_have_text(f"1. {MARKUP}120 BPM")
        expect(page.locator("#drift")).to_have_text(re.compile(r"rushing\s+\+\d\.\d BPM from 120\.0"))
        for size in (PHONE_ON_ITS_SIDE, PHONE):
            page.set_viewport_size(size)
            until(lambda: page.evaluate(OFF_THE_SCREEN) == [])
        assert page.evaluate("parseFloat(getComputedStyle(verdict).fontSize)") > PHONE["width"] / 8

        page.get_by_role("button", name="Half").tap()
        expect(page.locator("#bpm")).to_have_text("63")
        expect(page.locator("#amount")).to_contain_text("from 60.0")
        page.keyboard.press("d")
        expect(page.locator("#bpm")).to_have_text("126")
        expect(page.locator("#tempo-text")).to_contain_text("your way")
        page.get_by_role("button", name="Auto").tap()
        expect(page.locator("#tempo-text")).not_to_contain_text("your way")
        with closing(PageSocket(engine.port)) as other:
            for time_s in (5, 5.6, 6.2):
                other.send("tap", time_s)
            until(lambda: other.state()["tapped_bpm"] == pytest.approx(100))
        assert page.evaluate("document.querySelector('main').scrollWidth") <= PHONE["width"]

        page.evaluate("delete Navigator.prototype.wakeLock")  # As over plain HTTP on a network.
        page.locator("#bpm").tap()
        until(lambda: page.evaluate("awake.videoWidth && !awake.paused"))
        page.get_by_role("link", name="Studio").tap()
        until(lambda: page.evaluate("awake.srcObject === null"))


def test_the_studio_turns_a_take_into_a_score(browser, env, tmp_path):
    right, left = waltz()
    take = write_midi(tmp_path / "My waltz.mid", freely(right + left, 126))
    env |= {"JACK_DEFAULT_SERVER": os.environ["JACK_DEFAULT_SERVER"]}
    with with_panel("play", env=env) as engine, opened(browser, f"{engine.url}#studio") as page:
        page.get_by_role("button", name="Take to score").click()
        with page.expect_file_chooser() as chooser:
            page.locator("#take").click()
        chooser.value.set_files(take)
        for key, answer in (("H", "A key is a name"), ("E major", "BPM, 3/4, 12 bars")):
            page.get_by_label("Key", exact=True).fill(key)
            page.get_by_role("button", name="Write the score").click()
            expect(page.locator("#score-step")).to_contain_text(answer)
        expect(page.locator("#score-step")).to_contain_text('"My waltz.mid": it is written in E major as you asked')
        with page.expect_download() as download:
            page.get_by_text("Download MusicXML").click()
        sheet = read_sheet(download.value.path())
        assert download.value.suggested_filename == "My waltz.musicxml"
        assert (sheet.texts("work-title"), sheet.texts("fifths"), sheet.metres) == (["My waltz"], ["4"], [(3, 4)])


def test_the_studio_returns_a_styled_file_with_no_audio_device(browser, env, tmp_path):
    piece = write_midi(tmp_path / f"{MARKUP}.mid", performance(count=12))
    reference = write_midi(tmp_path / "reference.mid", performance(spread=9, count=40))
    env |= {"JACK_DEFAULT_SERVER": os.environ["JACK_DEFAULT_SERVER"]}
    with with_panel("play", env=env) as engine, opened(browser, f"{engine.url}#studio") as page:
        for target, path in (("#piece", piece), ("#reference", reference)):
            with page.expect_file_chooser() as chooser:
                page.locator(target).press("Enter")
            chooser.value.set_files(path)
            expect(page.locator(target)).to_contain_text(path.name)
        page.locator("#studio-controls [name=strength]").press("End")
        page.get_by_role("button", name="Style it").click()
        expect(page.locator("#step")).to_have_text("Done.")
        page.reload()
        expect(page.locator("#step")).to_have_text("Done.")
        saved = {}
        for kind in ("MIDI", "WAV"):
            with page.expect_download() as download:
                page.get_by_text(f"Download {kind}").click()
            saved[kind] = download.value.path()
        stylize_file(piece, tmp_path / "expected.mid", reference, strength=1, max_delay_s=0.3)
        assert saved["MIDI"].read_bytes() == (tmp_path / "expected.mid").read_bytes()
        assert not np.array_equal(*(MidiFile(path).score.notes().rows() for path in (piece, saved["MIDI"])))
        assert level_db(soundfile.read(saved["WAV"])[0], 0, 1) > -50

        # So slowly that the piece cannot end while the test is held up.
        page.evaluate("after.currentTime = 0.3; before.playbackRate = after.playbackRate = 1 / 16")
        page.keyboard.press("Space")
        until(lambda: page.evaluate("after.currentTime") > 0.31)
        page.keyboard.press("b")
        assert page.evaluate("after.paused && !before.paused && before.currentTime") > 0.3
        assert page.locator("main img").count() == 0

        # A job cannot finish before it is cancelled if its reference is a pipe that nobody writes to.
        (kept,) = (tmp_path / "home" / "references").iterdir()
        kept.unlink()
        os.mkfifo(kept)
        order = {"piece": "example", "style": kept.stem, "corpus": "model"}
        job = f"/jobs/{fetch(engine.port, '/jobs', order).json['id']}"
        until(lambda: fetch(engine.port, job).json["step"] == "Styling")
        fetch(engine.port, job, method="DELETE")
        assert "cancelled" in fetch(engine.port, job).json["error"]
        assert fetch(engine.port, f"{job}/after.wav").status == 404
        expect(page.locator("#free-time")).not_to_be_checked()
        page.locator("#example").click()
        expect(page.locator("#free-time")).to_be_checked()
        page.locator("#free-time").press("Space")
        expect(page.locator("#free-time")).not_to_be_checked()
        page.locator("#free-time").click()
        expect(page.locator("#free-time")).not_to_be_focused()  # So that the space bar plays again.
