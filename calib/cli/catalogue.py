"""The commands about formulas themselves: formulas and simulate."""

from pathlib import Path
from typing import Annotated

import calib
from calib.cli.options import Error, Force, FormulaArgument, Many, Printing, argument, option, pairs, spans


def formulas(
    id: Annotated[str | None, argument("A catalogue id or a TOML file.", "[ID]")] = None, *, printing: Printing
) -> None:
    """List the catalogue, or show one formula's equation, inputs, coefficients, source and range."""
    from calib.formulas.catalogue import catalogue
    from calib.formulas.description import FormulaSheet
    from calib.phrasing import labelled
    from calib.report.table import Table

    if id is not None:
        sheet = FormulaSheet(formula=calib.formula(id))
        printing.show(sheet, sheet.to_dict)
        return
    rows = [[x.id, labelled(x.output.name, x.output.unit), x.title] for x in catalogue().values()]
    table = Table("`calib formulas ID` shows one.", ["id", "gives", "title"], rows, whole=True)
    printing.show(table, lambda: {"formulas": {x.id: x.model_dump() for x in catalogue().values()}})


def simulate(
    formula: FormulaArgument,
    n: Annotated[int, option("Rows; with --history, load cycles.", "N", "--n")],
    out: Annotated[Path, option("The CSV file to write.", "FILE")],
    true: Annotated[Many, option("A coefficient's true value. Default: the published one.", "NAME=VALUE")] = None,
    sigma: Annotated[float | None, option("The scatter; with --history, the gauge's noise in mm.", "S")] = None,
    error: Error = None,
    groups: Annotated[int | None, option("The number of laboratories.", "N")] = None,
    group_sigma: Annotated[float, option("The scatter between laboratories.", "S")] = 0.0,
    range: Annotated[Many, option("The range to draw an input from.", "NAME=LOW:HIGH")] = None,
    history: Annotated[bool, option("Write a raw cyclic load-width record.", None, "--history")] = False,
    force: Force = False,
    *,
    printing: Printing,
) -> None:
    """Write synthetic specimens, marked as such."""
    from calib.data.writing import frame_csv, require_csv_name
    from calib.files import write_new

    require_csv_name(out)
    dataset = calib.simulate(
        formula,
        n,
        true=pairs(true, "--true"),
        sigma=sigma,
        error=error,
        groups=groups,
        group_sigma=group_sigma,
        ranges=spans(range, "--range"),
        history=history,
        seed=printing.seed or 0,
    )
    write_new(out, frame_csv(dataset.frame()), force)
    source = dataset.metadata.source
    values = {"file": str(out), "n": len(dataset), "synthetic": True, "source": source}
    printing.show_with(list(dataset.notices), f"Wrote {len(dataset)} SYNTHETIC rows to {out}. {source}.", values)
