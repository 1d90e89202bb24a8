"""What nobody uses does not run, and what waits for the audio thread is woken in time. The sound card is simulated."""

import time
from collections import Counter
from contextlib import closing

import pytest
import soundfile

from agogic import Beat, Device, Panel, Sound, play, track
from agogic.app.live.session import running_chain_of
from agogic.app.panel import key_feeds
from agogic.engine.errors import AgogicError
from agogic.engine.files.recording import AudioRecording
from agogic.engine.hosts import live, portaudio
from agogic.engine.worker import Worker
from agogic.offline.corpora.store import write_corpus
from agogic.plugins.monitor.recorder import TakeRecorder
from tests.support.card import Card
from tests.support.midi_system import MAC, MidiSystem
from tests.support.music import write_midi
from tests.support.panel import PageSocket
from tests.support.sound import sine_recording
from tests.support.waiting import eventually

DEVICE, SOUND, RATE_HZ, BLOCK_FRAMES = Device(host_api="alsa"), Sound(corpus="sine"), 48000, 128


@pytest.fixture
def card(home, monkeypatch):
    write_corpus(home / "corpora" / "sine", [sine_recording(60, seconds=3, rate_hz=8000)])
    monkeypatch.setattr(live, "FADE_OUT_S", 0.01)
    monkeypatch.setattr(portaudio, "await_start", lambda _: None)
    monkeypatch.setattr(portaudio, "STALL_S", 60)
    MidiSystem(monkeypatch, {MAC: ["Keys"]})
    return Card(monkeypatch)


@pytest.fixture
def steps(monkeypatch):
    """Of each worker, by its name."""
    counts, step = Counter(), Worker.step
    monkeypatch.setattr(Worker, "step", lambda worker: counts.update([worker.name]) or step(worker))
    return counts


@pytest.fixture
def alarms(monkeypatch):
    """The workers that have set one."""
    workers, set_alarm = set(), Worker.set_alarm
    monkeypatch.setattr(Worker, "set_alarm", lambda worker: set_alarm(worker) or workers.add(worker))
    return workers


def pull_for(card, seconds):
    for _ in range(round(seconds * RATE_HZ / BLOCK_FRAMES)):
        card.pull()


def test_no_worker_wakes_in_silence_and_a_chord_wakes_only_the_tracker(card, steps):
    with play(sound=SOUND, device=DEVICE) as session:
        card.pull_until(lambda: next(session.watch()).tempo)
        pull_for(card, 3)
        time.sleep(0.2)
        assert steps == {"note tempo": 1}
        for key in (60, 64, 67):
            session.send_midi(0x90, key, 80)
        pull_for(card, 0.1)
        eventually(lambda: next(session.watch()).found)
        assert steps == {"note tempo": 2} and next(session.watch()).keys_down == (60, 64, 67)


def test_a_sleeping_tracker_finds_the_beats_of_one_that_looks_all_the_time(card, alarms, tmp_path):
    notes = [(beat / 2, 0.3, 48 + 12 * (beat % 4 > 0), 100 - 30 * (beat % 4 > 0)) for beat in range(16) if beat != 13]
    piece = write_midi(tmp_path / "piece.mid", notes)
    with play(piece, SOUND, device=DEVICE) as session:
        host, found = running_chain_of(session).host, []
        tracker = next(worker for worker in host.chain.workers if worker.name == "note tempo")
        while host.time_s < 8:
            alarms.clear()
            card.pull()
            # Only a block rings an alarm, so one that was set after this block needs the next.
            eventually(lambda: tracker.due_s + 0.01 > host.time_s or tracker in alarms)
            found += host.take_reports()
    live_beats = [each for each in found if isinstance(each, Beat)]
    wanted = [each for each in track(piece) if isinstance(each, Beat) and each.time_s < 7.9]
    assert [each.time_s for each in live_beats if each.time_s < 7.9] == pytest.approx([each.time_s for each in wanted])
    assert any(abs(each.time_s - 6.5) < 0.01 for each in live_beats)  # Nothing is struck on that one.


def test_a_take_has_just_what_was_played_while_it_ran(card, tmp_path):
    with play(sound=SOUND, device=DEVICE) as session:
        for name, blocks in (("first.wav", 3), ("second.wav", 70)):
            pull_for(card, 0.5)
            session.start_recording(tmp_path / name)
            for _ in range(blocks):
                card.pull()
            session.stop_recording()
            assert soundfile.info(tmp_path / name).frames == blocks * BLOCK_FRAMES


def test_nothing_is_lost_while_one_take_gives_way_to_the_next(card, tmp_path, monkeypatch):
    start = TakeRecorder.start
    with play(sound=SOUND, device=DEVICE) as session:
        session.start_recording(tmp_path / "first.wav")
        card.pull()
        monkeypatch.setattr(TakeRecorder, "start", lambda *arguments: card.pull() and start(*arguments))
        session.start_recording(tmp_path / "second.wav")
        card.pull()
    assert sum(soundfile.info(tmp_path / name).frames for name in ("first.wav", "second.wav")) == 3 * BLOCK_FRAMES


def test_a_take_that_cannot_be_written_lets_its_worker_sleep(card, steps, tmp_path, monkeypatch, caplog):
    def fail(*_):
        raise AgogicError("The disk is full.")

    with play(sound=SOUND, device=DEVICE) as session:
        session.start_recording(tmp_path / "take.wav")
        monkeypatch.setattr(AudioRecording, "write", fail)
        card.pull_until(lambda: "The take ends here" in caplog.text)
        for _ in range(2):
            before = steps["recorder of takes"]
            pull_for(card, 1)
            time.sleep(0.2)
        assert steps["recorder of takes"] == before


def test_keys_are_watched_only_while_a_page_asks(card, monkeypatch):
    with Panel(port=0) as panel, play(sound=SOUND, device=DEVICE) as session:
        panel.attach(session)

        def strike(key):
            session.send_midi(0x90, key, 80)
            card.pull()
            next(session.watch())

        strike(50)
        with closing(PageSocket(panel.port)) as page:
            assert page.state()["played"] == []
            strike(60)
            monkeypatch.setattr(key_feeds, "UNASKED_S", -1)
            assert [move[1:] for move in page.state()["played"]] == [[60, 80]]
            next(session.watch())
            strike(70)
            assert [move[1:] for move in page.state()["played"]] == [[60, 0]]  # Its release would have been missed.


def test_the_threads_own_time_is_part_of_a_blocks_time(card):
    with play(sound=SOUND, device=DEVICE) as session:
        session.send_midi(0x90, 60, 80)
        pull_for(card, 0.2)
    assert 0 < session.stats().own_load_max <= session.stats().load_max
