import pytest
from pytest import approx


def test_the_papers_table(polewatch, reference):
    found = polewatch("insulation", reference / "tables/insulation.csv", "--json").json
    shares = {row["voltage_v"]: round(100 * row["damp_over_dry"]) for row in found["readings"]}
    assert (shares[500], shares[1000]) == (58, 44)
    assert found["dry_leakage_a"] == approx(1000 / 3.96e9)
    assert found["damp_leakage_a"] == found["leakage_a"] == approx(1000 / 1.76e9)
    assert all(curve["change_per_100v_percent"] < 0 for curve in found["curves"])


def test_the_weakest_point_is_named_and_extrapolation_owned(polewatch, examples, tmp_path):
    plot = tmp_path / "plot.svg"
    out = polewatch(
        "insulation", examples / "insulation-points.csv", "--system-voltage", 1500, "--plot", plot
    ).out
    assert "1.6 GΩ (frame corner, damp, at 1000 V)" in out
    assert "1.35 µA damp (extrapolated" in out
    assert "glass centre, dry" in plot.read_text()


def test_one_reading_a_row_in_megohms_at_a_negative_voltage(polewatch, written):
    path = written("Voltage;Condition;Resistance (MΩ)", "-500;dry;4240", "-500;Wet;12,5")
    found = polewatch("insulation", path, "--json").json
    assert found["weakest"]["resistance_ohm"] == 12.5e6
    assert found["above_ordinary"] and "insulation fault" in found["summary"]


def test_resistance_is_never_extrapolated_upward(polewatch, written):
    path = written("voltage_v,dry_gohm", "250,2", "500,4")
    assert polewatch("insulation", path, "--json").json["leakage_a"] == approx(1000 / 4e9)


def test_readings_over_the_testers_range(polewatch, written):
    path = written("point,dry (MOhm),wet (MOhm)", "1,>9999,850", "2,OL,610")
    result = polewatch("insulation", path, "--test-voltage", 1000, "--json")
    assert [row["dry_ohm"] for row in result.json["readings"]] == [9999e6, None]
    assert "2 readings are over" in result.err


def test_a_column_without_a_unit_is_warned_of(polewatch, written):
    assert "read in GΩ" in polewatch("insulation", written("voltage,dry", "500,4.2")).err


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (("voltage_v,dry_gohm", "500,0"), "insulation has failed"),
        (("voltage_v,dry_gohm", "500,-4"), "line 2"),
        (("voltage_v,dry_gohm", "0.5,4"), "voltage_v=HEADER:UNIT"),
        (("point,dry_gohm", "a,4"), "--test-voltage"),
        (("voltage_v,condition,resistance_gohm", "500,icy,4"), "dry or damp"),
    ],
)
def test_bad_readings_are_refused(polewatch, written, lines, words):
    result = polewatch("insulation", written(*lines))
    assert result.code == 2 and words in result.err
