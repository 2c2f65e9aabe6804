import numpy as np
import pytest

from polewatch.errors import InputError
from polewatch.readers.string_log import read_string_logs

PLAIN = """time,v_neg,v_pos,i_string
2026-03-21T10:00+01:00,29.5,30.25,4.5
2026-03-21T10:10+01:00,29.25,30.5,4.75
2026-03-21T10:20+01:00,,30.75,5.25
"""
HEADER, *ROWS = PLAIN.splitlines()


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "log.csv").write_text(text, encoding)
        (string,) = read_string_logs(tmp_path / "log.csv", **options)
        return string

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8"),
        (PLAIN.replace(",", "\t"), "utf-16"),
        (PLAIN.replace(",", ";").replace(".", ","), "utf-8-sig"),
        ("Row 7, west\n\n" + PLAIN, "utf-8"),
        ("\n".join(["Timestamp,Negative voltage (V),V_POS,Current [A]", *ROWS]), "utf-8"),
        ("\n".join([HEADER, *ROWS[::-1], ROWS[0]]), "utf-8"),
        (PLAIN.replace(",29", ",-29"), "utf-8"),
    ],
    ids=["plain", "utf-16", "semicolons", "title", "names", "reversed", "negative"],
)
def test_any_spelling_gives_the_same_log(read, text, encoding):
    log = read(text, encoding).log
    assert log.time_s.tolist() == [1774083600, 1774084200, 1774084800]
    np.testing.assert_equal(log.tap_v[:, :2].T, [[29.5, 29.25, np.nan], [30.25, 30.5, 30.75]])
    assert (log.current_a.tolist(), log.utc_offset_s) == ([4.5, 4.75, 5.25], 3600)


def test_the_settings_follow_the_columns(read):
    settings = read(PLAIN.replace("i_string", "v_pos2")).settings
    assert (settings["taps"], settings["third_tap"]) == (3, "pos2")
    assert settings["current_sensor"] == "no"


def test_the_climate_is_read_on_request(read):
    text = PLAIN.replace("i_string", "temperature_c")
    assert read(text).log.temperature_c is None
    assert read(text, climate=True).log.temperature_c.tolist() == [4.5, 4.75, 5.25]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN + ROWS[0], "left out 1 of 4 rows"),
        (PLAIN.replace(",29", ",-29"), "sign is dropped"),
        (PLAIN.replace("21T10:1", "28T10:0").replace("03-21T10:2", "04-04T10:0"), "trend"),
    ],
)
def test_what_was_changed_or_is_too_coarse_gets_a_note(read, text, words):
    assert any(words in note for note in read(text).notes)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN.replace("v_pos", "other"), "v_pos"),
        (PLAIN.replace("29.", "2900"), "v_neg=v_neg:mV"),
        (PLAIN.replace("4.", "400"), "i_string=i_string:mA"),
        (PLAIN.replace("2026", "1980"), "clock was not set"),
        ("\n".join([HEADER + ",node", ROWS[0] + ",A", ROWS[1] + ","]), "is empty"),
    ],
)
def test_a_log_that_cannot_be_right_is_refused_with_the_cure(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)
