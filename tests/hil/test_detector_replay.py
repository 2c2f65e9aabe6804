"""`analyze --engine node` against what a running node logged, day by day."""

from hil_support import DAY_S, HOUR_S
from polewatch.readers.string_log import read_string_logs
from polewatch.store import open_store
from polewatch_core import states
from polewatch_models.detector import replay_log

_FIGURES = (
    ("dvop_weak_bp", "dvop_weak_percent", 100),
    ("dvop_strong_bp", "dvop_strong_percent", 100),
    ("wet_min", "wet_hours", 60),
    ("leakage_peak_na", "leakage_peak_a", 1e9),
    ("leakage_charge_uc", "leakage_charge_c", 1e6),
)
_STATES = {
    "verdict": states.VERDICTS,
    "cause": states.CAUSES,
    "severity": states.SEVERITIES,
    "trend": states.TRENDS,
}


def test_the_replay_gives_every_logged_day_bit_for_bit(
    start_board, flashed_folder, polewatch, monkeypatch, tmp_path
):
    board = start_board(flashed_folder, "pid_already_there")
    monkeypatch.setenv("POLEWATCH_PORT", board.port)
    assert polewatch("config", "set", "sample_s=600", "baseline_days=5").code == 0
    board.run_for(2 * DAY_S + HOUR_S)
    assert polewatch("restart-baseline", "--yes").code == 0
    board.run_for(3 * DAY_S)
    assert polewatch("config", "set", "gain_neg=1.015").code == 0
    board.run_for(DAY_S + HOUR_S)
    board.power_cycle()
    board.run_for(5 * DAY_S)
    assert polewatch("sync").code == polewatch("export", tmp_path / "log.csv").code == 0

    with open_store(tmp_path / "default.db") as store:
        (node,) = store.nodes()
        logged, stored = store.days(node), store.string_log(node)
    (exported,) = read_string_logs(tmp_path / "log.csv")
    assert (len(logged), logged[-1].verdict) == (11, "pid")
    for analysis in replay_log(stored, node.settings), replay_log(exported.log, exported.settings):
        daily = analysis.daily
        assert daily.date.tolist() == [day.date for day in logged]
        for name, words in _STATES.items():
            assert [words[code] for code in getattr(daily, name)] == [
                getattr(day, name) for day in logged
            ]
        for field, name, per_unit in _FIGURES:
            replayed = [round(x * per_unit) if x == x else None for x in getattr(daily, name)]
            assert replayed == [getattr(day, field) for day in logged], field

    status = polewatch("status", "--json").json
    replayed = polewatch("analyze", "--engine", "node", "--json").json
    for key in ("verdict", "cause", "severity", "trend", "alarm_date", "dvop_percent"):
        assert replayed[key] == status[key], key
