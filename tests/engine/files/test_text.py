from agogic.engine.files.text import read_json


def test_a_key_with_two_values_is_said_to_lose_the_first(tmp_path, caplog):
    (tmp_path / "a.json").write_text('{"pedal": true, "pedal": true, "inner": {"strength": 1, "strength": 0}}')
    assert read_json(tmp_path / "a.json", 999) == {"pedal": True, "inner": {"strength": 0}}
    assert "'strength' several values" in caplog.text
