from pathlib import Path
from typing import Annotated

import typer

from polewatch.cli.cell_type import CellTypeOption, pole_at_risk
from polewatch.cli.options import JsonFlag, PlotOption, StoreOption
from polewatch.cli.output import print_json, progress_bar, warn
from polewatch.cli.table_options import TableOptions, check_plot, reads_tables
from polewatch.errors import InputError


@reads_tables
def command(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="Sentinel readings. Default: the store's nodes."),
    ] = None,
    node: Annotated[
        list[str] | None,
        typer.Option("--node", metavar="NAME", help="Only this node. May be repeated."),
    ] = None,
    store: StoreOption = None,
    cell_type: CellTypeOption = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
    *,
    table: TableOptions,
) -> None:
    """Tell from sentinel modules whether a site is at risk of PID: do they recover?

    Columns: string, week or date, and dvop_percent (or v_neg and v_pos). An optional column
    bias, yes or no, compares strings with and without night bias.

    Example: polewatch trend examples/sentinels.csv --plot trend.png
    """
    from polewatch.diagnostics.trend import plot_trend, print_trend, trend_result
    from polewatch.readers.sentinels import read_sentinels

    check_plot(plot)
    if file and node:
        raise InputError("--node picks from the store. Give either a file or --node.")
    if file:
        sentinels, notes = read_sentinels(file, table, pole_at_risk(cell_type) == "positive")
    elif cell_type:
        raise InputError("--cell-type is for a file. Each node has its own cell_type setting.")
    else:
        from polewatch.diagnostics.stored_sentinels import stored_sentinels
        from polewatch.store import open_store

        with open_store(store) as opened:
            file, nodes = opened.path, opened.select(node)
            with progress_bar("Analysing") as progress:
                sentinels, notes = stored_sentinels(opened, nodes, progress)
    for note in notes:
        warn(note)
    result = {"file": file} | trend_result(sentinels)
    (print_json if as_json else print_trend)(result)
    if plot:
        plot_trend(sentinels, result, plot)
