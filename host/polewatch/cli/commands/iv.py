from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from polewatch.cli.options import JsonFlag, PlotOption
from polewatch.cli.output import print_json, say, warn
from polewatch.cli.table_options import TableOptions, check_plot, for_each_file, reads_tables


def _flag(metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=meaning)


@reads_tables(times=False)
def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="One curve a file.")],
    reference: Annotated[Path | None, _flag("FILE", "A healthy or earlier curve.")] = None,
    irradiance: Annotated[
        float | None, _flag("W/M2", "Translate to standard conditions from this light.")
    ] = None,
    temperature: Annotated[float | None, _flag("DEGC", "The cells' temperature.")] = None,
    reference_irradiance: Annotated[
        float | None, _flag("W/M2", "If it differs from --irradiance.")
    ] = None,
    reference_temperature: Annotated[
        float | None, _flag("DEGC", "If it differs from --temperature.")
    ] = None,
    alpha: Annotated[float | None, _flag("%/K", "Of Isc. Default: 0.05.")] = None,
    beta: Annotated[float | None, _flag("%/K", "Of Voc. Default: -0.32.")] = None,
    cells: Annotated[int | None, _flag("N", "Cells in series, for ideality factors.")] = None,
    area: Annotated[
        float | None, _flag("CM2", "A cell's area, for current densities and Ohm cm2.")
    ] = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
    *,
    table: TableOptions,
) -> None:
    """Key points, resistances and diode fits of I-V curves, light or dark.

    Columns: voltage and current, with either sign. Columns irradiance and cell_temp_c, or the
    flags, add the curve at standard test conditions. LOANA files are read as they are.

    Example: polewatch iv examples/iv-pid.csv --reference examples/iv-healthy.csv --plot iv.png
    """
    from polewatch.diagnostics.iv import Measured, Setup, iv_result, measure, print_curves
    from polewatch.readers._ranges import check_flag

    check_flag("--irradiance", irradiance, 20, 2000, "W/m²")
    check_flag("--reference-irradiance", reference_irradiance, 20, 2000, "W/m²")
    check_flag("--temperature", temperature, -60, 150, "°C")
    check_flag("--reference-temperature", reference_temperature, -60, 150, "°C")
    check_flag("--alpha", alpha, -0.2, 0.2, "%/K")
    check_flag("--beta", beta, -0.7, 0, "%/K")
    check_flag("--cells", cells, 1, 5000)
    check_flag("--area", area, 1e-4, 1e5, "cm²")
    check_plot(plot)
    setup = Setup(irradiance, temperature, cells, area, alpha, beta)
    curves: list[Measured] = []
    results: list[dict[str, Any]] = []

    def read(path: Path, given: Setup, fallback: Setup) -> Measured:
        curve = measure(path, table, given, fallback)
        for note in curve.notes:
            warn(note)
        return curve

    own = replace(setup, irradiance_w_m2=reference_irradiance, temperature_c=reference_temperature)
    before = read(reference, own, setup) if reference else None

    def answer(path: Path) -> None:
        curve = read(path, setup, setup)
        results.append(iv_result(curve, before))
        curves.append(curve)
        if as_json:
            print_json(results[-1])
        else:
            say(f"{path}: {results[-1]['summary']}")

    def finish() -> None:
        if not as_json:
            print_curves(results + ([iv_result(before, None)] if before else []))
        if plot:
            from polewatch.diagnostics.iv_plot import plot_curves

            plot_curves(curves, before, plot)

    for_each_file(files, answer, finish)
