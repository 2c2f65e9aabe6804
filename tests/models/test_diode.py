import numpy as np
import pytest
from pytest import approx

from polewatch_models import diode
from polewatch_models.cell import Cells, cell_voltage, photocurrent, saturation_current


def test_no_light_gives_no_current_even_when_hot():
    assert photocurrent(0, 70, 8.8, 0.004) == 0
    assert photocurrent(500, 50, 8.8, 0.004) == approx(4.45)


def test_saturation_current_starts_from_its_own_reference():
    assert saturation_current(25, 3e-8, 1.3) == approx(3e-8)
    # (323.15/298.15)³ · exp(1.1 eV / 1.3k · (1/298.15 − 1/323.15))
    assert saturation_current(50, 1, 1.3) == approx(16.27, rel=1e-3)


def test_khammassis_table_1_module():
    """Its own Rs, Rsh and ideality leave it 8 % short of the 165 W on its label."""
    n_ns_vt = 1.3 * 36 * diode.thermal_voltage(25)
    module = (8.8, (8.8 - 23.45 / 120) / np.expm1(23.45 / n_ns_vt), 0.15, 120, n_ns_vt)
    assert diode.single_diode_voltage(0, *module) == approx(23.45)
    assert diode.single_diode_current(0, *module) == approx(8.8, rel=0.002)
    assert np.prod(diode.single_diode_mpp(*module)) == approx(0.92 * 165, rel=0.02)


@pytest.mark.parametrize("shunt_ohm", [120, 90])
def test_the_slope_at_short_circuit_is_the_shunt(shunt_ohm):
    amps = diode.single_diode_current([0, 2], 8.8, 3e-8, 0.15, shunt_ohm, 1.2)
    assert -2 / np.diff(amps)[0] == approx(shunt_ohm, rel=0.005)


def test_an_ideal_diode_needs_no_resistances():
    module = (5.0, 1e-9, 0.0, np.inf, 1.5)
    assert diode.single_diode_voltage(2, *module) == approx(1.5 * np.log1p(3e9))
    assert diode.single_diode_current(30, *module) == approx(5 - 1e-9 * np.expm1(20))


def test_the_cell_obeys_its_equation_forward_and_in_reverse():
    shunt_s = np.array([[0.01], [1], [100]])
    amps = np.linspace(0, 12, 49)
    junction_v = (
        cell_voltage(Cells(9, 2e-10, 1e-4, 2.5, 0.004, shunt_s, 0.026), amps) + amps * 0.004
    )
    diodes_a = 2e-10 * np.expm1(junction_v / 0.026) + 1e-4 * np.expm1(junction_v / 0.065)
    assert 9 - diodes_a - shunt_s * junction_v == approx(np.tile(amps, (3, 1)), abs=1e-6)
