import json

import pytest

from agogic.app.api import Sound
from agogic.app.panel.restore_settings import restored_sound
from agogic.app.panel.saved_settings import SavedSettings

VERSION_1 = """{"format": "agogic-panel", "version": 1,
 "settings": {"strength": 0.25, "volume_db": -6, "style": "crisp", "midi_port": null, "from_later": [1]}}"""


def stored(home, content):
    home.mkdir(exist_ok=True)
    (home / "panel.json").write_bytes(content)
    return home / "panel.json"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_settings_come_back_except_where_a_flag_was_given(home, encoding):
    stored(home, VERSION_1.replace("\n", "\r\n").encode(encoding))
    assert restored_sound(Sound(), SavedSettings(), ["volume_db"]) == Sound(strength=0.25, style="crisp")


def test_what_comes_back_is_named_since_it_may_undo_a_flag(home, caplog):
    caplog.set_level("INFO", "agogic")
    stored(home, VERSION_1.encode())
    restored_sound(Sound(style="bold"), SavedSettings(), ["style"])
    assert caplog.messages == ["As the panel was left: strength 0.25, volume_db -6.0."]


def test_what_can_no_longer_be_had_is_named_and_the_rest_is_used(home, caplog):
    settings = {"corpus": "gone", "style": "/etc/x.mid", "voices": "many", "reverb": 0.5, "references": {"../x": "x"}}
    stored(home, json.dumps(json.loads(VERSION_1) | {"settings": settings}).encode())
    assert restored_sound(Sound(), SavedSettings(), []) == Sound(reverb=0.5) and SavedSettings().references == {}
    assert all(f"last {what} is not used" in caplog.text for what in ("piano", "style", "voices"))


def test_two_engines_keep_each_others_changes_and_what_they_do_not_know(home):
    stored(home, VERSION_1.encode())
    for saved, name in zip([SavedSettings(), SavedSettings()], ["reverb", "resonance"], strict=True):
        saved.keep(name, 1)
        saved.keep_reference(name.encode().hex()[:8] * 2, name)
        saved.save()
    settings = SavedSettings().settings
    assert list(settings.pop("references").values()) == ["reverb", "resonance"]
    assert settings == json.loads(VERSION_1)["settings"] | {"reverb": 1, "resonance": 1}


@pytest.mark.parametrize("content", [VERSION_1[:50], VERSION_1.replace('"version": 1', '"version": 3'), "[]"])
def test_a_file_that_cannot_be_read_is_left_as_it_is(home, caplog, content):
    path, saved = stored(home, content.encode()), SavedSettings()
    saved.keep("reverb", 1)
    saved.save()
    assert path.read_text() == content and caplog.text.count("not remembered") == 1
