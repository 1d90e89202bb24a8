import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agogic.app.api import Sound
from agogic.app.rendering.sound import playing_plugins
from agogic.engine.chain import Chain
from agogic.engine.events import midi_events
from agogic.engine.hosts.offline import OfflineHost
from agogic.offline.styling.loading import load_style
from agogic.plugins.effects.limiter import Limiter
from agogic.plugins.effects.room import Room
from agogic.plugins.piano.plugin import Piano
from agogic.plugins.style.plugin import Styler
from tests.support.measures import level_db, tone_db
from tests.support.scores import control, note, perform, score_of
from tests.support.sound import RATE_HZ, key_hz, sine_recording

CONTROLLERS = [1, 6, 7, 11, 38, 64, 64, 64, 66, 67, 98, 100, 101, 120, 121, 123, 127]
BYTES = st.integers(0, 127)
MESSAGES = st.one_of(
    st.tuples(st.sampled_from([0x80, 0x90, 0x90, 0x91]), st.integers(58, 62) | BYTES, BYTES),
    st.tuples(st.sampled_from([0xB0, 0xB1]), st.sampled_from(CONTROLLERS), st.sampled_from([0, 127]) | BYTES),
    st.tuples(st.integers(0x80, 0xEF), BYTES, BYTES),
)


def test_256_voices_sound_by_default_and_the_next_takes_a_place(sines):
    piano = Piano(sines)
    chain = Chain([piano], RATE_HZ)
    chain.send(midi_events(0, np.array([(0x90 | n // 60, 24 + n % 60, 1) for n in range(300)] + [(0x9F, 100, 127)])))
    audio = chain.native.process(RATE_HZ // 2, 128)
    assert piano.sounding_voices == 256 and tone_db(audio, key_hz(100), 0.3) > -20


def test_the_least_audible_voice_gives_way_even_to_a_softer_note(play):
    audio = play(*note(0, 2, 48, 120), *note(0.1, 2, 55, 30), *note(0.2, 2, 64, 90), *note(0.6, 2, 74, 10), voices=3)
    before, after = (
        {key: tone_db(audio, key_hz(key), start_s, 0.3) for key in (48, 55, 64, 74)} for start_s in (0.25, 0.8)
    )
    assert [after[48], after[64]] == pytest.approx([before[48], before[64]], abs=0.1)
    assert after[55] < before[55] - 60 and after[74] > before[74] + 50


def test_audibility_is_judged_by_what_is_left_of_a_note(play, corpus_of):
    dying = sine_recording(48)
    dying.audio[:] *= np.exp(-np.arange(len(dying.audio)) / 8000)[:, None]
    corpus = corpus_of(dying, sine_recording(60), sine_recording(72))
    audio = play(*note(0, 3, 60, 40), *note(0.1, 3, 48, 127), *note(1, 2, 72), corpus=corpus, voices=2)
    assert tone_db(audio, key_hz(60), 1.5) == pytest.approx(tone_db(audio, key_hz(60), 0.7), abs=0.1)


def test_a_flood_of_notes_leaves_the_last_one_sounding(play):
    flood = [(0, 0x90 | n % 9, 21 + n % 61, 127) for n in range(4000)]
    assert tone_db(play(*flood, (0, 0x90, 100, 127), voices=1, end_s=1), key_hz(100), 0.3) > -20


@given(
    st.lists(st.tuples(st.integers(0, 24000), MESSAGES), min_size=30, max_size=150),
    st.sampled_from([1, 4, 256]),
    st.sampled_from(["crisp", "singing", None]),
)
def test_random_events_end_with_no_voice_and_no_bad_sample(corpus_of_endless_notes, events, voices, style):
    piano = Piano(corpus_of_endless_notes, voices=voices, resonance=1, volume_db=12)
    stylers = [Styler(load_style(style), strength=1, max_delay_s=0.05)] if style else []
    chain = Chain([*stylers, piano, Room(reverb=1), Limiter()], RATE_HZ)
    # Undamped keys end only when their recording does, so these stay below them.
    played = [
        (frame, status, key % 90 if status < 0xA0 else key, value) for frame, (status, key, value) in sorted(events)
    ]
    # The player lets go and lifts the pedals. No panic message helps out.
    lifted = {(24001, status & 0x8F, key, 0) for _, status, key, _ in played if status < 0xA0}
    lifted |= {(24001, 0xB0 | channel, pedal, 0) for channel in range(16) for pedal in (64, 66)}
    rows = np.array(played + sorted(lifted))
    chain.send(midi_events(rows[:, 0], rows[:, 1:]))
    pieces = []
    for frames in [2400] * 11 + [4 * RATE_HZ]:
        pieces.append(chain.native.process(frames, 128))
        for worker in chain.workers:
            worker.step()
    audio = np.vstack(pieces)
    assert np.isfinite(audio).all() and abs(audio).max() < 1
    assert piano.sounding_voices == 0 and not chain.native.is_sounding and level_db(audio, 4.4) < -100


def test_an_undamped_note_ends_with_its_recording(play):
    assert 3.9 < len(play(*note(0, 0.1, 101), end_s=0.1)) / RATE_HZ < 4.2


@pytest.fixture(scope="module")
def corpus_of_endless_notes(corpus_of):
    """Long enough that a stuck voice would outlast the test's limit."""
    return corpus_of(sine_recording(89, seconds=20, rate_hz=8000))


@pytest.mark.parametrize("block_frames", [1, 37, 64, 1000, 8192])
def test_the_block_size_does_not_change_the_sound(model, block_frames):
    random = np.random.default_rng(0)
    events = [e for n in range(60) for e in note(n * 0.031, 0.12, *random.integers((50, 60), (62, 128)), channel=n % 2)]
    events += [control(random.uniform(0, 2), cc, random.integers(128)) for cc in (64, 11, 66, 67) * 5]
    events += [(1.1, 0xE0, 3, 70), control(1.5, 120, 0)]
    sound = Sound(style="crisp", strength=1, max_delay_s=0.02, voices=8, volume_db=12)
    audio, expected = (
        perform(playing_plugins(sound), score_of(*events), RATE_HZ, size) for size in (block_frames, 128)
    )
    assert audio.shape == expected.shape and abs(expected).max() > 0.7 and abs(audio - expected).max() < 2e-5


def test_a_note_after_an_hour_starts_on_its_frame_and_sounds_the_same(sines):
    rate_hz, kept, frame = 44100, {}, 0
    for piece in OfflineHost(Chain([Piano(sines)], rate_hz)).play(score_of(*note(1, 0.2, 62), *note(3601, 0.2, 62))):
        if piece.any():
            kept.update(enumerate(piece[:, 0].tolist(), frame))
        frame += len(piece)
    first, last = ([kept.get(start_s * rate_hz + n, 0) for n in range(-100, 10_000)] for start_s in (1, 3601))
    assert not any(first[:100]) and any(first[100:104])
    np.testing.assert_allclose(last, first, atol=1e-7)
