"""One picture of several strings' ΔVop, on the same scales."""

from pathlib import Path
from typing import Any

from polewatch.errors import InputError
from polewatch.plotting import literal, new_figure, save_figure, style
from polewatch.report import timeline, words
from polewatch.report.ranking import rank
from polewatch.store import open_store

_MOST_NODES = 4


def save_overview(store_path: Path | None, png: Path, *, simulated: bool = True) -> None:
    """The most urgent strings, one above another."""
    with open_store(store_path) as store:
        ranking = rank(store, store.select())
    shown = [ranked for ranked in ranking if len(ranked.analysis.daily.date)][:_MOST_NODES]
    if not shown:
        raise InputError(f"no node in {store.path} has a whole day of records to draw yet.")
    analyses = [ranked.analysis for ranked in shown]
    with style():
        size = (9, 0.9 + 1.7 * len(shown))
        figure, grid = new_figure(len(shown), size=size, sharex=True, squeeze=False)
        legend: dict[str, Any] = {}
        for axes, ranked in zip(grid[:, 0], shown, strict=True):
            analysis, zone_s = ranked.analysis, ranked.node.utc_offset_s
            timeline.draw_dvop(axes, analysis, zone_s, 10, beside=analyses)
            axes.label_outer()
            axes.set_title(literal(ranked.node.name), loc="left", fontweight="bold", pad=14)
            loss = words.number(analysis.loss_percent, 1, "%")
            now = f"{words.verdict(analysis)} · estimated module loss {loss}"
            axes.set_title(now, loc="right", fontweight="normal", fontsize=10, pad=14)
            handles, labels = axes.get_legend_handles_labels()
            legend.update(zip(labels, handles, strict=True))
        title = "Simulated strings" if simulated else None
        figure.legend(
            legend.values(), legend, loc="outside upper center", ncols=6, frameon=False, title=title
        )
        save_figure(figure, Path(png))
