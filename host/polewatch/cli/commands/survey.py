from pathlib import Path
from typing import Annotated, Any

import typer

from polewatch.cli.cell_type import CellTypeOption, pole_at_risk
from polewatch.cli.options import JsonFlag, PlotOption
from polewatch.cli.output import print_json, warn
from polewatch.cli.table_options import TableOptions, check_plot, for_each_file, reads_tables


@reads_tables(times=False)
def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="One reading a module.")],
    cell_type: CellTypeOption = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
    *,
    table: TableOptions,
) -> None:
    """Find the modules with PID in a string, and their cost, from multimeter readings.

    Columns: position (1 at the negative pole) and vop, each module's voltage under load, in
    volts or as a ratio. An optional column string tells several strings apart.

    Example: polewatch survey examples/survey.csv --plot survey.png
    """
    from polewatch.diagnostics.survey import plot_surveys, print_survey, survey_result
    from polewatch.readers.survey import read_survey

    pole = pole_at_risk(cell_type)
    check_plot(plot)
    results: list[dict[str, Any]] = []

    def answer(path: Path) -> None:
        strings, notes = read_survey(path, table)
        for note in notes:
            warn(note)
        for readings in strings:
            results.append(survey_result(path, readings, pole))
            (print_json if as_json else print_survey)(results[-1])

    for_each_file(files, answer, (lambda: plot_surveys(results, plot)) if plot else None)
