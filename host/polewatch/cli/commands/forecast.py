from pathlib import Path
from typing import Annotated, Any

import typer

from polewatch.cli.options import JsonFlag, PlotOption, StoreOption
from polewatch.cli.output import print_json, warn
from polewatch.cli.table_options import TableOptions, reads_tables
from polewatch.errors import InputError


def _flag(metavar: str, meaning: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=meaning, show_default=False)


@reads_tables
def command(
    weather: Annotated[
        Path,
        typer.Argument(
            metavar="WEATHER",
            help="A TMY2, TMY3, EPW, NSRDB or PVGIS file, a table, or one of miami, "
            "greensboro and sand_point.",
        ),
    ],
    modules: Annotated[
        int | None, _flag("N", "Modules in the string (24).", "--modules", "--string-length")
    ] = None,
    earthing: Annotated[
        str | None, _flag("KIND", "floating (default), or the earthed pole: negative, positive.")
    ] = None,
    cell_type: Annotated[
        str | None, _flag("KIND", "p-type (default), n-type-front or n-type-ibc.")
    ] = None,
    module: Annotated[str | None, _flag("NAME", "In the CEC table; a part will do.")] = None,
    vmp: Annotated[float | None, _flag("VOLTS", "Datasheet: at maximum power.")] = None,
    imp: Annotated[float | None, _flag("AMPS", "Datasheet: at maximum power.")] = None,
    voc: Annotated[float | None, _flag("VOLTS", "Datasheet: at open circuit.")] = None,
    isc: Annotated[float | None, _flag("AMPS", "Datasheet: at short circuit.")] = None,
    cells: Annotated[int | None, _flag("N", "Datasheet: cells, whole or half-cut.")] = None,
    width: Annotated[float | None, _flag("METRES", "Datasheet: the module's width.")] = None,
    length: Annotated[float | None, _flag("METRES", "Datasheet: the module's length.")] = None,
    tilt: Annotated[
        float | None, _flag("DEGREES", "Default: the latitude, within 10 to 40.")
    ] = None,
    encapsulant: Annotated[
        str | None, _flag("KIND", "eva (default), pvb, tpu, silicone, polyolefin or ionomer.")
    ] = None,
    moisture: Annotated[
        str | None, _flag("LEVEL", "In the encapsulant: dry, aged (default), soaked, or 0 to 1.")
    ] = None,
    soiling: Annotated[
        str | None, _flag("LEVEL", "Dust on the glass: clean, light (default), heavy, or 0 to 1.")
    ] = None,
    chamber: Annotated[
        Path | None, _flag("FILE", "The output of chamber --json, or the test's own table.")
    ] = None,
    law: Annotated[
        str | None, _flag("NAME", "hacke, hattendorf or saturating. Default: the best fit.")
    ] = None,
    log: Annotated[Path | None, _flag("FILE", "Fit the leakage to this exported log.")] = None,
    node: Annotated[
        str | None, _flag("NAME", "Fit the leakage to this node, in the store or in --log.")
    ] = None,
    store: StoreOption = None,
    years: Annotated[int, _flag("N", "How far to look ahead (25).")] = 25,
    bias_voltage: Annotated[float | None, _flag("VOLTS", "Of the night bias (1000).")] = None,
    bias_hours: Annotated[float | None, _flag("HOURS", "Of bias in a dry night (6).")] = None,
    recovery_lag: Annotated[
        float | None, _flag("HOURS", "Of each night's bias before healing starts, at 25 °C (0).")
    ] = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
    *,
    table: TableOptions,
) -> None:
    """Forecast a string's PID at a site, with and without night bias.

    Gives the voltage by position, the leakage across the module, the yearly charge and the loss
    over the years, and lists every value that it assumed. A weather table needs time, ghi or poa,
    temp_air, and relative_humidity or temp_dew.

    Example: polewatch forecast miami --modules 24 --module "CS6K-275M" --moisture aged
    """
    from polewatch.readers._ranges import check_flag
    from polewatch.readers.weather import read_weather
    from polewatch.risk.forecast import forecast_result, forecast_sentence, print_forecast
    from polewatch.risk.forecast_inputs import Inputs, node_log
    from polewatch_models.forecast import forecast

    check_flag("--modules", modules, 1, 100)
    check_flag("--years", years, 1, 50)
    check_flag("--tilt", tilt, 0, 90, "degrees")
    check_flag("--bias-voltage", bias_voltage and abs(bias_voltage), 0, 1500, "V")
    check_flag("--bias-hours", bias_hours, 0, 14, "h")
    check_flag("--recovery-lag", recovery_lag, 0, 100, "h")
    if (log or node) and (encapsulant or moisture):
        raise InputError(
            "a log measures what --encapsulant and --moisture estimate. Give only one."
        )

    inputs = Inputs()
    logged = node_log(log, node, store, inputs.notes) if log or node else None
    node_settings = logged.settings if logged else {}
    modules = inputs.or_assume("modules", modules, 24)
    earthing = inputs.setting("earthing", earthing, "floating", node_settings)
    cell_type = inputs.setting("cell_type", cell_type, "p-type", node_settings)
    sizes = {"cells": cells, "width": width, "length": length}
    name, sheet = inputs.module(module, {"vmp": vmp, "imp": imp, "voc": voc, "isc": isc} | sizes)
    fit = inputs.logged_leakage(logged, modules, earthing) if logged else None
    leakage = fit.leakage if fit else inputs.stack_leakage(sheet, encapsulant, moisture)
    growth = inputs.law(chamber, law, sheet, cell_type)
    site = inputs.installation(
        sheet,
        modules,
        earthing,
        cell_type,
        leakage,
        soiling,
        bias_voltage,
        bias_hours,
        recovery_lag,
    )
    climate = read_weather(weather, table, tilt)
    for note in inputs.notes + climate.notes:
        warn(note)

    result: dict[str, Any] = {"file": weather, "site": climate.place, "module": name}
    result |= forecast_result(forecast(climate.climate, site, growth, years), site, growth)
    result |= {
        "leakage_fit": fit and {"wet_rows": fit.wet_rows, "dry_rows": fit.dry_rows},
        "assumed": inputs.assumed | climate.assumed,
        "summary": forecast_sentence(result),
    }
    if plot:
        from polewatch.risk.forecast_plot import plot_forecast

        plot_forecast(result, plot)
    if as_json:
        print_json(result)
    else:
        print_forecast(result)
