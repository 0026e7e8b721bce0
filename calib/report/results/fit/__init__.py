"""A fit: its sentences and tables, its equations and its figures."""

from calib.report.results.fit import equations, figures, summary
from calib.report.view import View

VIEW = View(
    summary.title,
    summary.findings,
    summary.tables,
    figures.figures,
    headline=summary.headline,
    in_brief=summary.in_brief,
    equations=equations.equations,
    diagnostics=summary.diagnostics,
    specimens=summary.specimens,
)
