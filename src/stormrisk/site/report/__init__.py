"""The report: one self-contained page, its figures, and the data behind it. It loads the plotting library."""

from stormrisk.site.report.figures import figure_makers, on_the_page
from stormrisk.site.report.html import page
from stormrisk.site.report.tables import write_tables

__all__ = ["figure_makers", "on_the_page", "page", "write_tables"]
