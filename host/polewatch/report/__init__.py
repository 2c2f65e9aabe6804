"""The plant report: one HTML file that needs nothing else."""

from polewatch.report.overview import save_overview
from polewatch.report.page import write_report
from polewatch.report.ranking import Ranked

__all__ = ["Ranked", "save_overview", "write_report"]
