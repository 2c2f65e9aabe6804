import pytest

from polewatch.cli.settings_input import checked_texts
from polewatch_core.setting import SettingError


@pytest.mark.parametrize(
    ("name", "typed", "taken"),
    [
        ("longitude_deg", "−80,275", "-80.275"),
        ("Latitude-Deg", 25.7617123, "25.762"),
        ("gain_neg", "1,002", "1.002"),
        ("current_sensor", False, "no"),
        ("cell_type", "P-Type", "p-type"),
    ],
)
def test_values_are_taken_as_people_type_them(name, typed, taken):
    assert list(checked_texts([(name, typed)]).values()) == [taken]


@pytest.mark.parametrize("name", ["full_current_a", "leakage_shunt_ohm"])
def test_a_comma_that_could_mark_thousands_is_refused(name):
    with pytest.raises(SettingError, match="not '1,000'"):
        checked_texts([(name, "1,000")])
