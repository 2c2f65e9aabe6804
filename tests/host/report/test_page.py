import re

import matplotlib.image
import numpy as np
import pytest
from matplotlib.figure import Figure

from benchmarks.simulated_store import sync
from polewatch.report import relations, save_overview, words
from polewatch.store import open_store
from report_page import AWKWARD_NAME, AWKWARD_NOTE, parse, plot, section, text
from store_rows import intervals

AXES = {
    "ΔVop over time": ("ΔVop (%)", "UTC−05:21", "Weak light", "Strong light"),
    "Power loss over time": ("loss to PID (%)", "UTC−05:21"),
    "ΔVop against current": ("ΔVop (%)", "String current (A)"),
    "Leakage against wetness": ("Leakage current (µA)", "Wetness (%)"),
    "Leakage against temperature": ("Leakage current (µA)", "temperature (°C)"),
    "Cumulative charge": ("C)", "UTC−05:21"),
}


def test_it_opens_with_the_strings_by_urgency(page):
    first = page.find(".//section")
    rows = [[text(cell) for cell in row] for row in first.iterfind(".//tbody/tr")]
    assert [row[:2] for row in rows] == [
        ["Act", "Untreated"], ["Watch", AWKWARD_NAME], ["OK", "Treated"], ["OK", "Healthy"],
    ]  # fmt: skip
    _, _, verdict, cause, loss, trend, step = rows[0]
    assert re.fullmatch(r"PID, \w+ alarm \d+ \w+ 2026", verdict)
    assert re.fullmatch(r"Shunted cells ΔVop −\d+\.\d %", cause)
    likely, low, high = map(float, re.findall(r"\d+\.\d", loss))
    assert 0 < low < likely < high
    assert trend == "Worsening"
    assert "bias_mode=automatic" in step
    assert text(first.find("ul")) == "1 needs a visit 1 with PID 2 without PID 1 undecided"


@pytest.mark.parametrize("label", AXES)
def test_every_plot_has_units_and_zones(page, label):
    drawn = text(plot(section(page, "Untreated"), label))
    assert [wanted for wanted in AXES[label] if wanted not in drawn] == []


def test_the_alarm_the_bias_and_the_recovery_are_marked(page, ranking):
    (alarm,) = next(r for r in ranking if r.node.name == "Treated").analysis.alarms
    treated = section(page, "Treated")
    marks = text(plot(treated, "ΔVop over time"))
    assert f"Alarm {alarm.raised.day} {alarm.raised:%b}" in marks
    assert f"Cleared {alarm.cleared.day} {alarm.cleared:%b}" in marks
    assert "Bias nights" in marks
    assert "Recovery under treatment" in text(treated)
    before, after = map(float, re.search(r"(\S+) → (\S+) %", text(treated)).groups())
    assert after < before / 2
    assert "25 nights" in text(treated)
    assert not re.search("Alarm|Bias", text(plot(section(page, "Healthy"), "ΔVop over time")))


def test_a_small_plant_is_drawn_side_by_side(page):
    figure = page.find(".//section[@id='ranking']/figure")
    assert [text(name) for name in figure.iter("li")] == ["Untreated", "Treated", "Healthy"]
    assert text(plot(figure, "All strings")).endswith("Alarm Cleared")


def test_gaps_and_failed_sensors_are_shown(page):
    healthy = section(page, "Healthy")
    assert "No records" in text(plot(healthy, "ΔVop over time"))
    assert "1 gap of an hour or more: From 21 Mar 2026 17:00 UTC 3 days" in text(healthy)
    assert "20 Apr 2026 17:00 UTC The leakage sensor failed" in text(healthy)
    assert "Leakage sensor unknown 82.4 % 1" in text(healthy)


def test_charge_is_not_drawn_where_it_was_not_measured(plant):
    with open_store(plant) as store:
        log = store.string_log(*store.select(["Healthy"]))
    axes = Figure().add_subplot()
    relations.draw_charge(axes, log, 30)
    drawn = axes.lines[0].get_ydata()
    assert np.isnan(drawn[-10:]).all()
    per_coulomb = 1000 if "mC" in axes.get_ylabel() else 1
    assert drawn[-11] == pytest.approx(np.nansum(np.abs(log.leakage_a)) * 600 * per_coulomb)


def test_a_node_without_records_says_so(page):
    empty = section(page, AWKWARD_NAME)
    assert empty.find(".//svg") is None
    assert "No records yet." in text(empty)
    assert not re.search(r"\b(nan|inf)\b|None %", text(page.find("body")))


def test_names_and_notes_stay_text(page):
    assert page.find(".//script") is page.find(".//img") is None
    assert AWKWARD_NOTE in text(section(page, AWKWARD_NAME))
    assert AWKWARD_NOTE in text(page.find(".//header"))


def test_it_refers_to_nothing_outside_itself(html, page):
    ids = [element.get("id") for element in page.iterfind(".//*[@id]")]
    assert len(ids) == len(set(ids))
    targets = re.findall(r'(?:href="|src="|url\()([^")]*)', html)
    assert set(targets) - {f"#{name}" for name in ids} == {"data:,"}
    assert not re.search(r"https?:|@import", html)


def test_the_detectors_sentence_is_set_like_the_rest():
    sentence = words.typeset("n-type (-4.0 %) since 2026-04-06.")
    assert sentence.replace("\u00a0", "_") == "n-type (−4.0_%) since 6_Apr_2026."


def test_the_overview_is_a_picture(plant, tmp_path):
    save_overview(plant, tmp_path / "overview.png")
    red, _, blue, _ = matplotlib.image.imread(tmp_path / "overview.png").T
    assert (blue > red + 0.4).mean() > 0.002  # the weak-light lines


def test_the_command_ranks_all_and_draws_only_as_many_as_asked(polewatch, plant, tmp_path):
    out = tmp_path / "r.html"
    result = polewatch("report", "--store", plant, "--out", out, "--detailed", 0, "--json")
    assert [(node["urgency"], node["verdict"]) for node in result.json["nodes"]] == [
        ("act", "pid"), ("watch", "undecided"), ("ok", "no_pid"), ("ok", "no_pid"),
    ]  # fmt: skip
    page = parse(out.read_text(encoding="utf-8"))
    assert len(page.findall(".//section")) == 1
    assert "polewatch report --node NAME" in text(page)


@pytest.mark.parametrize(("board", "banner"), [("emulator", True), ("pico", False)])
def test_only_emulated_nodes_are_called_simulated(polewatch, tmp_path, board, banner):
    with open_store(tmp_path / "default.db", create=True) as store:
        sync(store, "A\x1b[2J", [intervals(3)], status={"board": board})
    result = polewatch("report", "--out", tmp_path / "r.html")
    assert result.code == 0
    assert "\x1b" not in result.out
    assert ("Simulated" in (tmp_path / "r.html").read_text(encoding="utf-8")) == banner


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (("--out", "r.pdf"), "print it from a browser"),
        (("--out", "no/r.html"), "there is no folder"),
        (("--node", "Row 99"), "'Healthy'"),
    ],
)
def test_bad_input_leaves_the_old_report(polewatch, plant, tmp_path, monkeypatch, arguments, cure):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "report.html").write_text("old")
    result = polewatch("report", "--store", plant, *arguments)
    assert (result.code, cure in result.err) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
