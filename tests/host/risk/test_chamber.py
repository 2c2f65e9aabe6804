import pytest
from pytest import approx


def test_the_example(polewatch, examples):
    found = polewatch("chamber", examples / "chamber.csv", "--json").json
    assert (found["best_model"], found["good_fit"], found["polarity"]) == (
        "hacke",
        True,
        "negative",
    )
    assert found["iec_loss_percent"] == approx(4, abs=0.1)
    assert found["unfixed"]["hacke"] == ["voltage_exponent"]


def test_both_shunt_laws_pass_through_a_single_reading(polewatch, written):
    path = written("hours,loss_percent,Rsh (Ω)", "0,0,120", "96,7.7,90")
    shunt = polewatch("chamber", path, "--json").json["shunt"]
    assert shunt["decayed_at_96h_ohm"] == approx(90) == shunt["with_conductance_at_96h_ohm"]
    assert shunt["corner_cell_percent"] < 75 < shunt["centre_cell_percent"]


def test_the_table_and_the_plot(polewatch, examples, tmp_path):
    out = polewatch("chamber", examples / "chamber.csv", "--plot", tmp_path / "plot.svg").out
    assert "needs a second voltage" in out and "sets no pass mark" in out
    assert "Hattendorf" in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize(
    "lines",
    [
        ("hours,loss_percent", "96,4"),
        ("Time (days),Power change (%)", "4,-4"),
        ("hours,P/P0", "0,1", "96,0.96"),
        ("module,hours,Pmax (W)", "A,0,300", "A,96,288"),
        ("module,Pmax before (W),Pmax after (W)", "A,300,288"),
    ],
)
def test_every_way_to_state_a_loss(polewatch, written, lines):
    result = polewatch("chamber", written(*lines), "--json")
    assert result.json["iec_loss_percent"] == approx(4, abs=0.01)
    assert all(f"{level} is assumed" in result.err for level in ("60 °C", "85 %", "1000 V"))


def test_a_foil_test_says_nothing_of_the_chamber_test(polewatch, written):
    path = written("module,loss_percent", "A,4", "B,5")
    flags = ("--temperature", 25, "--humidity", 100, "--voltage", -1500, "--hours", 168)
    found = polewatch("chamber", path, *flags, "--json").json
    assert found["tests"] == [
        {"temperature_c": 25, "humidity_pct": 100, "stress_v": 1500, "hours": 168}
    ]
    assert found["iec_loss_percent"] is None


def test_a_clean_result_carries_a_caution(polewatch, written):
    assert "falsely clean" in polewatch("chamber", written("hours,loss_percent", "96,0.2")).out


def test_controls_and_the_harmless_polarity_are_left_out(polewatch, written):
    path = written("hours,voltage,loss_percent", "96,-1000,6", "96,1000,0.3", "96,0,0.1")
    result = polewatch("chamber", path, "--json")
    assert result.json["readings"] == 1
    assert "controls" in result.err and "at most 0.3 %" in result.err


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (("module,hours,pmp_w", "A,96,288"), "no power at hour 0"),
        (("hours,loss_percent", "96,-12"), "change_percent"),
        (("hours,loss_percent", "0,0"), "no reading after hour 0"),
        (("hours,humidity,loss_percent", "96,0.85,4"), "humidity_pct=HEADER:UNIT"),
        (("module,loss_percent", "A,4"), "--hours"),
        (("module,Pmax after", "A,288"), "before_w"),
    ],
)
def test_bad_results_are_refused(polewatch, written, lines, words):
    result = polewatch("chamber", written(*lines))
    assert result.code == 2 and words in result.err
