from pathlib import Path
from typing import Annotated

import typer

from polewatch.cli.options import JsonFlag, PlotOption
from polewatch.cli.output import print_json, say, warn
from polewatch.cli.table_options import (
    TableOptions,
    check_plot,
    expanded,
    for_each_file,
    reads_tables,
)
from polewatch.errors import InputError


@reads_tables(times=False)
def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Impedance spectra.")],
    reference: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A healthy device's spectrum. Repeat it for a sweep."),
    ] = None,
    bias: Annotated[
        list[float] | None,
        typer.Option(
            metavar="VOLTS",
            help="The DC bias across the device: once for all, or once for each file.",
        ),
    ] = None,
    cells: Annotated[int | None, typer.Option(metavar="N", help="Cells in series.")] = None,
    sweep: Annotated[
        bool, typer.Option("--sweep", help="The files are one device at several biases.")
    ] = False,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
    *,
    table: TableOptions,
) -> None:
    """Fit Rs + (Rp || CPE) to impedance spectra, and tell PID from CID against a reference.

    Reads Gamry, ZPlot, BioLogic and Autolab files, or columns frequency_hz with z_real_ohm and
    z_imag_ohm (or z_mod_ohm and phase_deg). A column bias_v makes a sweep, for the lifetime.

    Example: polewatch eis examples/eis-pid.csv --reference examples/eis-healthy.csv --plot eis.png
    """
    from polewatch.diagnostics.eis import Fitted, eis_result, fit_file, print_spectra
    from polewatch.readers._ranges import check_flag

    files, references, biases_v = expanded(files), expanded(reference or ()), bias or []
    check_flag("--cells", cells, 1, 5000)
    for bias_v in biases_v:
        check_flag("--bias", bias_v, -2000, 2000, "V")
    if len(biases_v) not in (0, 1, len(files)):
        raise InputError(f"give --bias once, or once for each of the {len(files)} files.")
    check_plot(plot)

    def read(path: Path, among: list[Path]) -> list[Fitted]:
        own = biases_v[among.index(path)] if len(biases_v) == len(among) else None
        bias_v = biases_v[0] if len(biases_v) == 1 else own
        spectra, notes = fit_file(path, table, bias_v, overrides=among is files)
        for note in notes:
            warn(note)
        if sweep and among is files and spectra[0].spectrum.bias_v is None:
            raise InputError(f"{path} does not state its bias. Give --bias once for each file.")
        return spectra

    healthy = [one for path in references for one in read(path, references)]
    read_files: list[list[Fitted]] = []

    def finish() -> None:
        everything = [one for spectra in read_files for one in spectra]
        for spectra in read_files:
            result = eis_result(spectra, everything if sweep else spectra, healthy, cells)
            if as_json:
                print_json(result)
            elif not sweep or spectra is read_files[0]:
                say(f"{result['file']}: {result['summary']}")
        if not as_json:
            print_spectra(everything + healthy)
        if plot:
            from polewatch.diagnostics.eis_plot import plot_spectra

            plot_spectra([everything] if sweep else read_files, healthy, plot)

    for_each_file(files, lambda path: read_files.append(read(path, files)), finish)
