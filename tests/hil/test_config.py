import pytest

from polewatch.device.link import connect
from polewatch.errors import InputError


def test_settings_survive_a_power_cut_and_a_trip_through_a_file(node, polewatch, tmp_path):
    name = 'Süd "7" 🌞 <b>'
    changed = polewatch("config", "set", f"name={name}", "taps=3", "gain_neg=1.0012", "--json").json
    assert (changed["name"], changed["taps"], changed["gain_neg"]) == (name, 3, 1.0012)
    saved = tmp_path / "saved.toml"
    saved.write_text(polewatch("config", "show", "--toml").out, "ascii")
    node.power_cycle()
    node.run_for(5)
    assert polewatch("config", "show", "--json").json == changed
    polewatch("config", "set", "name=other", "taps=2")
    assert polewatch("config", "apply", saved, "--json").json == changed


def test_host_and_node_each_refuse_a_bad_value_and_change_nothing(node, polewatch):
    before = polewatch("config", "show", "--json").json
    refused = polewatch("config", "set", "name=B2", "taps=9")
    assert refused.code == 2
    assert "from 2 to 4" in refused.err
    with connect(node.port) as link, pytest.raises(InputError, match=r"node refused.*from 2 to 4"):
        link.ask("configure", {"name": "B2", "taps": "9"})
    assert "latitude_deg" in polewatch("config", "set", "latitude=3").err
    assert polewatch("config", "show", "--json").json == before


def test_bias_needs_a_confirmation_and_an_unearthed_array(node, polewatch, mocker):
    unconfirmed = polewatch("config", "set", "bias_mode=nightly")
    assert unconfirmed.code == 2
    assert "--yes" in unconfirmed.err
    mocker.patch("sys.stdin.isatty", return_value=True)
    mocker.patch("typer.confirm", return_value=False)
    assert polewatch("config", "set", "bias_mode=nightly").code == 2
    earthed = polewatch("config", "set", "bias_mode=nightly", "earthing=negative", "--yes")
    assert earthed.code == 2
    assert "earth" in earthed.err
    assert polewatch("config", "show", "--json").json["bias_mode"] == "off"
    assert polewatch("config", "set", "bias_mode=nightly", "--yes").code == 0
    assert polewatch("config", "set", "earthing=positive").code == 2


def test_restart_baseline_asks_first_and_is_logged(node, polewatch, tmp_path):
    from polewatch.store import open_store

    assert polewatch("restart-baseline").code == 2
    assert polewatch("restart-baseline", "--yes").code == 0
    polewatch("sync")
    with open_store(tmp_path / "default.db") as store:
        names = [event.name for event in store.events(store.nodes()[0])]
    assert names.count("baseline_restarted") == 1
