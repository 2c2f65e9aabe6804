from pathlib import Path
from typing import Annotated

import typer

from polewatch.cli.options import JsonFlag, PlotOption
from polewatch.cli.output import print_json, warn
from polewatch.cli.table_options import TableOptions, reads_tables

_IF_ABSENT = "For a file without that column."


@reads_tables(times=False)
def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Results of the chamber test.")],
    temperature: Annotated[float | None, typer.Option(metavar="CELSIUS", help=_IF_ABSENT)] = None,
    humidity: Annotated[float | None, typer.Option(metavar="PERCENT", help=_IF_ABSENT)] = None,
    voltage: Annotated[float | None, typer.Option(metavar="VOLTS", help=_IF_ABSENT)] = None,
    hours: Annotated[float | None, typer.Option("--hours", metavar="N", help=_IF_ABSENT)] = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
    *,
    table: TableOptions,
) -> None:
    """Fit the Hacke, Hattendorf and saturating laws to a PID chamber test.

    Says which parameters the data cannot fix. Columns: hours, temperature_c, humidity_pct,
    voltage_v, and one of loss_percent, change_percent, power_ratio, pmp_w (with module and a
    row at hour 0), or before_w with after_w; optionally rsh_ohm. The output of --json is what
    forecast --chamber reads.

    Example: polewatch chamber examples/chamber.csv --plot chamber.png
    """
    from polewatch.readers._ranges import check_flag
    from polewatch.readers.chamber import read_chamber
    from polewatch.risk import chamber
    from polewatch_models.chamber import fit_chamber

    check_flag("--temperature", temperature, -40, 150, "°C")
    check_flag("--humidity", humidity, 2, 100, "%")
    check_flag("--voltage", None if voltage is None else abs(voltage), 1, 10_000, "V")
    check_flag("--hours", hours, 0.01, 100_000, "h")
    read = read_chamber(file, table, (temperature, humidity, voltage), hours)
    for note in read.notes:
        warn(note)
    fit = fit_chamber(read.results)
    result = {"file": file} | chamber.chamber_result(read, fit)
    if plot:
        chamber.plot_chamber(read.results, fit, plot)
    if as_json:
        print_json(result)
    else:
        chamber.print_chamber(result)
