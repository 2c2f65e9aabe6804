from pathlib import Path
from typing import Annotated

import typer

from polewatch.cli.options import JsonFlag, PlotOption
from polewatch.cli.output import print_json, warn
from polewatch.cli.table_options import TableOptions, reads_tables


@reads_tables(times=False)
def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Insulation tester readings.")],
    system_voltage: Annotated[
        float, typer.Option(metavar="VOLTS", help="The voltage at which to give the leakage.")
    ] = 1000,
    test_voltage: Annotated[
        float | None, typer.Option(metavar="VOLTS", help="For a file with no voltage column.")
    ] = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
    *,
    table: TableOptions,
) -> None:
    """Insulation against voltage, dry and damp: the leakage and the weakest point.

    Columns: voltage_v, then dry and damp (or resistance and condition), and optionally point.
    Put the unit in the header, as in dry_gohm or "Damp (MOhm)".

    Example: polewatch insulation examples/insulation.csv --system-voltage 1500
    """
    from polewatch.readers._ranges import check_flag
    from polewatch.readers.insulation import read_insulation
    from polewatch.risk import insulation

    check_flag("--system-voltage", system_voltage, 10, 5000, "V")
    check_flag("--test-voltage", test_voltage, 10, 20_000, "V")
    curves, notes = read_insulation(file, table, test_voltage)
    for note in notes:
        warn(note)
    result = {"file": file} | insulation.insulation_result(curves, system_voltage)
    result["summary"] = insulation.insulation_sentence(result)
    if plot:
        insulation.plot_insulation(curves, system_voltage, plot)
    if as_json:
        print_json(result)
    else:
        insulation.print_insulation(result)
