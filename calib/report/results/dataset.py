"""What was understood of a dataset."""

from calib.data.inspection import ColumnSummary, Inspection
from calib.data.specimens.sample import group_columns
from calib.notices import option
from calib.phrasing import MISSING, counted, listing
from calib.report.table import Table
from calib.report.view import View


def title(result: Inspection) -> str:
    return f"{result.dataset.name}: {result.dataset.metadata.title}".removesuffix(": ")


def findings(result: Inspection) -> list[str]:
    metadata = result.dataset.metadata
    grouping = f", grouped by {listing(group_columns(metadata.group))}" if metadata.group else ""
    lines = [f"{counted(len(result.dataset), 'row')}{grouping}. Kind: {metadata.kind}. {metadata.checksum}"]
    if metadata.source:
        lines.append(f"Source: {metadata.source}")
    if metadata.notes:
        lines.append(metadata.notes)
    if not result.feeds and not result.lacks:
        lines.append(
            f"No catalogue formula gives a quantity found here. Use {option('map')}, or a formula of your own."
        )
    return lines + [f"Problem: {problem}" for problem in result.problems]


def tables(result: Inspection) -> list[Table]:
    rows = [_cells(column) for column in result.columns]
    formulas = [[name, counted(count, "row")] for name, count in result.feeds.items()]
    formulas += [[name, f"lacks {listing(inputs)}"] for name, inputs in result.lacks.items()]
    tables = [Table("Columns", ["", "header", "quantity", "unit", "filled", "values"], rows, whole=True)]
    if formulas:
        tables.append(Table("Formulas it can feed", ["formula", "usable"], formulas, whole=True))
    return tables


def _cells(column: ColumnSummary) -> list[str]:
    unit = f"{column.unit} (taken)" if column.unit and not column.unit_stated else column.unit or MISSING
    values = f"{column.values} (assumed)" if column.assumed else column.values
    return [column.letter, column.header, column.quantity or MISSING, unit, str(column.filled), values]


VIEW = View(title, findings, tables)
