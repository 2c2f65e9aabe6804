import numpy as np
import pytest

from polewatch.readers.spectrum import read_spectra
from polewatch_models.eis import arc_impedance, fit_arc

HEADER = "frequency_hz,z_real_ohm,z_imag_ohm"
HZ = np.geomspace(1e5, 1, 51)
# Rs, Rp, Q and φ of Yeow et al. 2019.
BIFACIAL, BIFACIAL_PID = (1.16e-7, 5.15e4, 1.37e-7, 0.996), (1.07e-6, 1.24e3, 2.13e-7, 0.960)
PERC, PERC_CID = (6.15e-6, 1.26e4, 1.68e-7, 0.992), (0.101, 1.43e4, 2.02e-7, 0.988)
CIRCUIT = (20, 500, 1e-6, 0.9)
Z = arc_impedance(HZ, *CIRCUIT)


def noisy(z, share=0.01, seed=1):
    noise = np.random.default_rng(seed).normal(0, share, (2, len(z)))
    return z + np.abs(z) * (noise[0] + 1j * noise[1])


@pytest.fixture
def spectrum(csv):
    def spectrum(circuit, name):
        z = noisy(arc_impedance(HZ, *circuit), seed=len(name))
        return csv(HEADER, HZ, z.real, z.imag, name=name)

    return spectrum


def assert_recovered(circuit):
    for seed in range(5):
        fit = fit_arc(HZ, noisy(arc_impedance(HZ, *circuit), seed=seed))
        assert (fit.rp_ohm, fit.q) == pytest.approx(circuit[1:3], rel=0.03)
        assert fit.phi == pytest.approx(circuit[3], abs=0.005)
        assert fit.good_fit


@pytest.mark.parametrize("circuit", [BIFACIAL, BIFACIAL_PID, PERC, PERC_CID])
def test_published_circuits_are_recovered_under_noise(circuit):
    assert_recovered(circuit)


def test_every_row_of_the_published_table(reference):
    path = reference / "tables/impedance-fits.csv"
    for row in np.loadtxt(path, delimiter=",", skiprows=1, usecols=(2, 3, 4, 5)):
        assert_recovered(tuple(row))


def test_the_stated_errors_match_the_scatter():
    fits = [fit_arc(HZ, noisy(Z, seed=seed)) for seed in range(150)]
    for name in fits[0].errors:
        stated = np.median([fit.errors[name] for fit in fits])
        assert np.std([getattr(fit, name) for fit in fits]) == pytest.approx(stated, rel=0.25)


@pytest.mark.parametrize("rp_ohm", [0.005, 50, 5e7])
@pytest.mark.parametrize("tau_s", [1e-5, 0.05])
def test_no_starting_guess_is_needed_at_any_scale(rp_ohm, tau_s):
    circuit = (rp_ohm / 10, rp_ohm, tau_s**0.8 / rp_ohm, 0.8)
    fit = fit_arc(HZ, arc_impedance(HZ, *circuit))
    assert (fit.rs_ohm, fit.rp_ohm, fit.tau_s) == pytest.approx((*circuit[:2], tau_s), rel=1e-4)


def test_inductive_leads_leave_the_arc_alone():
    fit = fit_arc(HZ, Z + 2j * np.pi * HZ * 2e-5)
    assert (fit.rp_ohm, fit.phi, fit.inductance_h) == pytest.approx((500, 0.9, 2e-5), rel=1e-3)


@pytest.mark.parametrize(
    ("z", "problem"),
    [
        (Z + arc_impedance(HZ, 0, 500, 1e-4, 1), "shape"),
        (noisy(Z + arc_impedance(HZ, 0, 150, 1e-7, 1), 0.02), "shape"),
        (Z + 2000 / np.sqrt(2j * np.pi * HZ), "shape"),
        (10 + 1 / (2j * np.pi * HZ * 1e-6), "open_arc"),
        (noisy(np.full(51, 100.0)), "open_arc"),
        (noisy(Z, 0.15), "noise"),
        (noisy(Z, 0.04), None),
    ],
    ids=["two arcs", "small second", "diffusion", "capacitor", "resistor", "noise", "some noise"],
)
def test_it_says_when_one_arc_does_not_fit(polewatch, csv, z, problem):
    result = polewatch("eis", csv(HEADER, HZ, z.real, z.imag), "--json").json
    assert (result["problem"], result["good_fit"]) == (problem, problem is None)


def rows(form, separator="\t"):
    """`form` names each cell: f, re, im, minus (−Z″), or a constant."""
    points = (
        {"f": f, "re": z.real, "im": z.imag, "minus": -z.imag} for f, z in zip(HZ, Z, strict=True)
    )
    return "".join(separator.join(str(p.get(c, c)) for c in form.split()) + "\n" for p in points)


GAMRY = (
    "EXPLAIN\nTAG\tEISPOT\nOCVCURVE\tTABLE\t1\n\tPt\tT\tVf\n\t#\ts\tV\n\t0\t1\t0.5\nZCURVE\tTABLE\n"
    "\tPt\tFreq\tZreal\tZimag\tVdc\n\t#\tHz\tohm\tohm\tV\n"
    + rows("@ 1 f re im 0.5").replace("@", "")
    + "EXPERIMENTABORTED\tTOGGLE\tT\n"
)
BIOLOGIC = "EC-Lab ASCII FILE\nNb header lines : 4\n\nfreq/Hz\tRe(Z)/Ohm\t-Im(Z)/Ohm\t<Ewe>/V\t\n"
FILES = {
    "Gamry": GAMRY,
    "Gamry, decimal commas": GAMRY.replace(".", ","),
    "BioLogic": BIOLOGIC + rows("f re minus 0.1"),
    "BioLogic, decimal commas": BIOLOGIC + rows("f re minus 0.1").replace(".", ","),
    "ZPlot": "ZPLOT2 ASCII\n  Date: 1-2-2025\nEnd Comments\n" + rows("f 0.01 0 1 re im 0 0 3"),
    "Autolab NOVA": "Index;Frequency (Hz);Z' (Ω);-Z'' (Ω)\n" + rows("1 f re minus", ";"),
    "Autolab FRA": "Procedure : x\n f/Hz\t Z'/Ohm\t -Z''/Ohm\t\n 51 \n" + rows("f re minus"),
    "Autolab dfr": "VERSION8.0\n 51\n 1\n" + rows("f re minus 0 0 0 0 0 0", "\n") + " 1.0\n",
    "VersaStudio": "<Application>\n<Segment1>\nDefinition=Point, Frequency(Hz), Z Real, Z Imag, 0\n"
    + rows("1 f re im", ",")
    + "</Segment1>\n",
    "rest at 0 Hz": "Frequency (Hz)\tZre (ohms)\tZim (ohms)\t\n0\t0\t0\t\n" + rows("f re im"),
    "no header": rows("f re im", " "),
    "unmarked −Z″": f"{HEADER}\n" + rows("f re minus", ","),
    "polar, kHz and kΩ, rising": "f (kHz),|Z| (kΩ),Phase (°)\n"
    + "".join(
        f"{f / 1e3},{abs(z) / 1e3},{np.angle(z, deg=True)}\n"
        for f, z in zip(HZ[::-1], Z[::-1], strict=True)
    ),
}


@pytest.mark.parametrize("kind", FILES)
def test_one_spectrum_as_each_analyser_writes_it(polewatch, tmp_path, kind):
    (path := tmp_path / "spectrum").write_text(FILES[kind], encoding="utf-8")
    result = polewatch("eis", path, "--json").json
    figures = [result[key] for key in ("points", "rs_ohm", "rp_ohm", "q", "phi")]
    assert figures == pytest.approx([51, *CIRCUIT], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "points", "first_hz", "first_ohm"),
    [
        ("exampleDataGamry.DTA", 72, 200015.6, 825.86 - 1367.24j),
        ("exampleDataBioLogic.mpt", 43, 1000.32, 65.471 - 0.390j),
        ("exampleDataAutolab.txt", 41, 1e4, 0.013786 + 0.007192j),
    ],
)
def test_real_analysers(reference, name, points, first_hz, first_ohm):
    (found,), _ = read_spectra(reference / "measured/impedance" / name)
    assert len(found.frequency_hz) == points
    first = found.frequency_hz[0], found.impedance_ohm[0]
    assert first == pytest.approx((first_hz, first_ohm), rel=1e-4)


def test_real_circuits_fit_and_a_battery_does_not(polewatch, reference):
    names = ("Circuit1_EIS_1.z", "Circuit2_EIS_1.z", "exampleData.csv")
    paths = [reference / "measured/impedance" / name for name in names]
    *circuits, battery = polewatch("eis", *paths, "--json").objects
    for result, true in zip(
        circuits, [(29.1, 46.6, 10.4e-6), (149.7, 502.8, 31.2e-9)], strict=True
    ):
        figures = [result[key] for key in ("rs_ohm", "rp_ohm", "capacitance_f")]
        assert figures == pytest.approx(true, rel=0.005)
        assert result["good_fit"]
    assert not battery["good_fit"]


def cell(tau_s):
    return 0.01, 0.5, tau_s / 0.5, 1


@pytest.mark.parametrize(
    ("now", "before", "flags", "verdict"),
    [
        (BIFACIAL_PID, BIFACIAL, (), "pid"),
        (BIFACIAL_PID, BIFACIAL, ("--bias", 5, "--cells", 72), "pid"),
        (PERC_CID, PERC, ("--bias", 5, "--cells", 72), "cannot_tell"),  # 0.07 V a cell
        (PERC, PERC_CID, (), "cannot_tell"),  # 12 % less Rp is scatter
        (cell(29e-6), cell(42e-6), ("--bias", 0.5), "cid"),
        (cell(0.88 * 42e-6), cell(42e-6), ("--bias", 0.5), "cid"),
        (cell(41e-6), cell(42e-6), ("--bias", 0.5), "neither"),
    ],
)
def test_against_a_reference(polewatch, spectrum, now, before, flags, verdict):
    files = spectrum(now, "now.csv"), "--reference", spectrum(before, "before.csv")
    assert polewatch("eis", *files, *flags, "--json").json["verdict"] == verdict


def test_the_lifetime_is_the_least_time_constant_near_half_a_volt(polewatch, csv, spectrum):
    taus_s = {0.0: 2e-3, 0.3: 3e-4, 0.45: 6e-5, 0.5: 42e-6, 0.6: 7e-5}
    z = np.concatenate([arc_impedance(HZ, *cell(tau_s)) for tau_s in taus_s.values()])
    one_file = [csv("bias_v," + HEADER, np.repeat([*taus_s], 51), np.tile(HZ, 5), z.real, z.imag)]
    many_files = ["--sweep"]
    for bias_v, tau_s in taus_s.items():
        many_files += [spectrum(cell(tau_s), f"{bias_v}.csv"), "--bias", bias_v]
    for arguments in (one_file, many_files):
        result = polewatch("eis", *arguments, "--json").objects[0]
        found = result["lifetime_s"], result["lifetime_cell_bias_v"]
        assert found == pytest.approx((42e-6, 0.5), rel=0.02)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{HEADER}\n1,2,-3\n2,2,-2\n", "at least 5"),
        (f"{HEADER}\n-1,2,-3\n" + rows("f re im", ","), "line 2: frequency and |Z| must be"),
        ("f,z_real\n" + rows("f re", ","), "--column z_imag_ohm"),
        (rows("1 f re im"), "4 columns and no header"),
        ("EXPLAIN\nTAG\tCV\n", "without a ZCURVE"),
        ("BIO-LOGIC MODULAR FILE\x1a", ".mpt"),
    ],
    ids=range(6),
)
def test_bad_spectra(polewatch, tmp_path, text, cause):
    (path := tmp_path / "spectrum").write_text(text)
    result = polewatch("eis", path)
    assert (result.code, result.out) == (2, "")
    assert cause in result.err


def test_the_example_with_its_plot(polewatch, examples, tmp_path):
    files = examples / "eis-pid.csv", "--reference", examples / "eis-healthy.csv"
    assert "PID: Rp is" in polewatch("eis", *files, "--plot", tmp_path / "eis.svg").out
    assert "Nyquist" in (tmp_path / "eis.svg").read_text(encoding="utf-8")
