"""Reports for people: one offline page, and its figures."""

from runs.report.about import About
from runs.report.decision_figures import (
    plot_acceptability,
    plot_evpi,
    plot_expected_loss,
    plot_nmb,
    plot_plane,
)
from runs.report.epidemic_figures import plot_by_age, plot_epidemic, plot_rollout
from runs.report.grid import Grid, plot_grid
from runs.report.page import Page, Plot, Section, Table, write_page
from runs.report.regions import plot_regions
from runs.report.sections import write_report
from runs.report.style import save_figure

__all__ = [
    "About",
    "Grid",
    "Page",
    "Plot",
    "Section",
    "Table",
    "plot_acceptability",
    "plot_by_age",
    "plot_epidemic",
    "plot_evpi",
    "plot_expected_loss",
    "plot_grid",
    "plot_nmb",
    "plot_plane",
    "plot_regions",
    "plot_rollout",
    "save_figure",
    "write_page",
    "write_report",
]
