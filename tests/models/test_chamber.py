import itertools

import numpy as np
from pytest import approx

from polewatch_models.chamber import ChamberResults, Condition, fit_chamber
from polewatch_models.kinetics import hacke_loss, hattendorf_loss, saturating_loss


def fitted(law, hours, temperatures=(60,), humidities=(85,), voltages=(1000,)):
    rows = np.array(list(itertools.product(hours, temperatures, humidities, voltages)), float).T
    noise = np.random.default_rng(1).normal(0, 0.002, rows.shape[1])
    return fit_chamber(ChamberResults(rows[0], Condition(*rows[1:]), law(*rows) + noise))


def hacke(hours, temperature_c, humidity_pct, stress_v):
    return hacke_loss(hours, temperature_c, humidity_pct, 60 * (stress_v / 1000) ** 1.2, 0.85, 3)


def assert_recovered(law_fit, **truth):
    for name, value in truth.items():
        parameter = law_fit.parameters[name]
        low, high = parameter.interval
        assert parameter.value == approx(value, abs=high - low), name


def unfixed(law_fit):
    return {name: p.needs for name, p in law_fit.parameters.items() if not p.fixed}


def test_hacke_is_recovered():
    fit = fitted(hacke, (24, 48, 96, 144), (50, 70), (60, 85), (600, 1000))
    assert fit.best == "hacke"
    assert_recovered(
        fit.hacke, activation_ev=0.85, humidity_exponent=3, voltage_exponent=1.2, prefactor=60
    )


def test_hattendorf_is_recovered():
    truth = {"u0_v": -600, "phi_v": 200, "theta_k": 25, "t0_h": 60, "tau1_h": 40, "tau2_h": 15}

    def law(hours, temperature_c, humidity_pct, stress_v):
        return hattendorf_loss(hours, -stress_v, temperature_c, humidity_pct, **truth)

    fit = fitted(law, (20, 40, 60, 80, 120, 200, 400), (45, 60), (85,), (250, 500, 750))
    assert fit.best == "hattendorf"
    assert_recovered(fit.hattendorf, **truth)


def test_a_saturating_loss_is_recovered():
    fit = fitted(lambda hours, *_: saturating_loss(hours, 0.2, 50), (12, 24, 48, 96, 144, 192))
    assert fit.best == "saturating"
    assert_recovered(fit.saturating[0], final_loss=0.2, tau_h=50)


def test_one_condition_fixes_only_the_rate():
    needs = unfixed(fitted(hacke, (24, 48, 72, 96)).hacke)
    assert needs.keys() == {"activation_ev", "humidity_exponent", "voltage_exponent", "prefactor"}
    assert needs["activation_ev"] == "a second temperature"


def test_temperature_and_humidity_raised_together_fix_neither():
    hours = np.tile([24.0, 48, 96], 2)
    condition = Condition(np.repeat([50.0, 70], 3), np.repeat([60.0, 85], 3), np.full(6, 1000.0))
    fit = fit_chamber(ChamberResults(hours, condition, hacke(hours, *condition)))
    assert {"activation_ev", "humidity_exponent"} <= unfixed(fit.hacke).keys()


def test_dead_modules_fix_nothing():
    fit = fitted(lambda hours, *_: np.full(len(hours), 0.99), (24, 48, 96))
    assert unfixed(fit.hacke).keys() == fit.hacke.parameters.keys()
