from dataclasses import replace

import pytest

from benchmarks.simulated_plant import simulate, site_settings, streams_of
from benchmarks.simulated_store import sync
from polewatch.report import write_report
from polewatch.store import open_store
from polewatch_core import events
from polewatch_emulator.world import SCENARIOS
from report_page import AWKWARD_NAME, AWKWARD_NOTE, parse
from store_rows import START_S, event

DAYS = 60
NOON_S = START_S + 17 * 3600  # in Miami


def _add(store, name, scenario, bias_days=(), edit=None, **settings):
    streams = streams_of(simulate(scenario, NOON_S, DAYS, bias_days))
    if edit:
        edit(*streams)
    settings |= site_settings(scenario)
    sync(store, name, streams, settings=settings, synced_s=NOON_S + DAYS * 86400)


def _lose_three_days_and_then_the_leakage_sensor(records, logged, days):
    for record in records[-10 * 144 :]:
        record.leakage_na = record.leakage_peak_na = None
    failed = records[-10 * 144].minute
    logged.append(event(0, events.SENSOR_FAILED, failed, detail=events.SENSOR_LEAKAGE))
    del records[20 * 144 : 23 * 144]


@pytest.fixture(scope="session")
def plant(tmp_path_factory):
    """The path of a store with an untreated, a treated, a healthy and an empty string."""
    path = tmp_path_factory.mktemp("plant") / "plant.db"
    fast_pid = replace(SCENARIOS["pid"], susceptibility=2)
    with open_store(path, create=True) as store:
        store.database.run("PRAGMA synchronous = OFF")
        _add(store, "Untreated", fast_pid)
        _add(store, "Treated", fast_pid, range(35, DAYS), bias_mode="automatic")
        edit = _lose_three_days_and_then_the_leakage_sensor
        _add(store, "Healthy", SCENARIOS["healthy"], edit=edit)
        sync(store, AWKWARD_NAME, [], settings={"note": AWKWARD_NOTE}, synced_s=NOON_S)
    return path


@pytest.fixture(scope="session")
def ranking(plant):
    return write_report(plant, plant.with_suffix(".html"), note=AWKWARD_NOTE)


@pytest.fixture(scope="session")
def html(plant, ranking):
    return plant.with_suffix(".html").read_text(encoding="utf-8")


@pytest.fixture(scope="session")
def page(html):
    return parse(html)
