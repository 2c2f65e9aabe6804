from polewatch_core import settings
from polewatch_core.setting import SettingError


def refusal(**texts):
    try:
        settings.changed(settings.defaults(), texts)
    except SettingError as error:
        return str(error)
    raise AssertionError("accepted %r" % texts)


def test_defaults_are_valid_and_survive_being_written_as_text():
    defaults = settings.defaults()
    assert len(defaults) == len(settings.SCHEMA)
    assert settings.changed(defaults, settings.as_texts(defaults)) == defaults
    assert defaults["bias_mode"] == "off"


def test_numbers_are_scaled_integers():
    for text, value, written in (
        ("-80.27", -80270, "-80.27"),
        ("+.5", 500, "0.5"),
        ("-0.0004", 0, "0"),
        ("12.3456789", 12346, "12.346"),
        ("180", 180000, "180"),
    ):
        parsed = settings.changed(settings.defaults(), {"longitude_deg": text})
        assert parsed["longitude_deg"] == value
        assert settings.as_texts(parsed)["longitude_deg"] == written


def test_a_refusal_names_the_range():
    for text in ("1", "5", "2.5", "two", "", "-", ".", "3e0", "3,0", "٣", "9" * 50, "unset"):
        assert "taps must be a whole number from 2 to 4" in refusal(taps=text)
    assert "one of floating, negative, positive" in refusal(earthing="soil")
    assert "up to 40 printable" in refusal(name="a\x1b[2J")
    assert "up to 40 printable" in refusal(name="x" * 41)
    assert "taps must be" in refusal(taps=3)
    assert "no setting" in refusal(colour="red")


def test_settings_that_contradict_each_other_are_refused():
    assert "divide a day" in refusal(interval_min="7")
    assert "sample_s" in refusal(interval_min="1", sample_s="61")


def test_a_refusal_changes_nothing():
    before = settings.defaults()
    try:
        settings.changed(before, {"name": "A7", "taps": "9"})
    except SettingError:
        pass
    assert before == settings.defaults()


def test_the_third_tap_goes_to_the_chosen_pole():
    for texts, fitted in (
        ({}, [0, 1]),
        ({"taps": "3"}, [0, 1, 2]),
        ({"taps": "3", "third_tap": "pos2"}, [0, 1, 3]),
        ({"taps": "4"}, [0, 1, 2, 3]),
    ):
        chosen = settings.changed(settings.defaults(), texts)
        assert [slot for slot in range(4) if settings.has_tap(chosen, slot)] == fitted
