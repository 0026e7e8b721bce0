"""`calib datasets`: list, show, check, template and add."""

import sys
from pathlib import Path
from typing import Annotated

import calib
from calib.cli.options import DataArgument, Force, FormulaArgument, Group, Many, Printing, Reading, option, pairs
from calib.errors import InputError


def list_(*, printing: Printing) -> None:
    """List the shipped datasets, and yours from the folder CALIB_REGISTRY (default ~/.calib/datasets)."""
    from calib.data.registry import read_metadata, registered
    from calib.report.table import Table

    found = {}
    for id, folder in registered().items():
        try:
            found[id] = read_metadata(folder).model_dump()
        except InputError as error:
            found[id] = {"kind": "unreadable", "title": str(error)}
    rows = [[id, details["kind"], details["title"]] for id, details in found.items()]
    table = Table("`calib datasets show ID` shows one.", ["id", "kind", "title"], rows, whole=True)
    printing.show(table, lambda: {"datasets": found})


def show(data: DataArgument, *, reading: Reading, printing: Printing) -> None:
    """Show a dataset's source, columns and assumed values; with --json, its rows too."""
    from calib.data.inspection import inspect

    dataset = reading.load(data)
    found = inspect(dataset)
    printing.show(found, lambda: found.to_dict() | {"rows": dataset.records()})


def check(data: DataArgument, *, reading: Reading, printing: Printing) -> None:
    """Show what is understood of a file and which formulas it can feed. Fails if a column cannot be used."""
    from calib.data.inspection import inspect

    found = inspect(reading.load(data))
    printing.show(found, found.to_dict)
    if found.problems:
        raise InputError(found.problems[0])


def template(
    formula: FormulaArgument,
    out: Annotated[Path | None, option("The CSV file to write. Default: print it.", "FILE")] = None,
    force: Force = False,
    *,
    printing: Printing,
) -> None:
    """Give a blank table with the columns that a formula needs."""
    from calib.data.specimens.derivation.routes import beam_routes_to
    from calib.data.writing import require_csv_name, template_csv, template_headers
    from calib.files import write_new
    from calib.phrasing import listing

    declared = calib.formula(formula)
    if out:
        require_csv_name(out)
        write_new(out, template_csv(declared), force)
    text = f"Wrote {out}." if out else template_csv(declared).decode("utf-8-sig").strip()
    printing.show(text, lambda: {"columns": template_headers(declared)})
    if from_bars := [name for name in declared.inputs if any("bars" in route.needs for route in beam_routes_to(name))]:
        print(f"In place of {listing(from_bars)}, you can give b, h, c_s and bars, such as 3-D22@50.", file=sys.stderr)
    if optional := [f"{name} ({spec.default})" for name, spec in declared.inputs.items() if spec.default is not None]:
        print(f"Optional columns, with what is assumed without them: {', '.join(optional)}.", file=sys.stderr)


def add(
    data: DataArgument,
    id: Annotated[str | None, option("The name to give it. Default: the file's.", "ID", "--id")] = None,
    title: Annotated[str | None, option("A line that describes it.", "TEXT")] = None,
    source: Annotated[str | None, option("Where the measurements come from.", "TEXT")] = None,
    kind: Annotated[str | None, option("measured, digitised, summary or synthetic.", "KIND")] = None,
    group: Group = None,
    assumed: Annotated[Many, option("Mark a column as assumed.", "COLUMN=REASON")] = None,
    force: Force = False,
    *,
    reading: Reading,
    printing: Printing,
) -> None:
    """Add a file to your registry, the folder CALIB_REGISTRY (default ~/.calib/datasets)."""
    from calib.data import registry
    from calib.data.inspection import inspect

    dataset = reading.load(data)
    found = inspect(dataset)
    if found.problems:
        raise InputError(found.problems[0])
    given = {
        "title": title,
        "source": source,
        "kind": kind,
        "group": group[0] if group and len(group) == 1 else group,
        "assumed": pairs(assumed, "--assumed"),
    }
    id = id or Path(data).stem
    folder = registry.add(dataset, id, {key: value for key, value in given.items() if value}, force)
    values = {"id": id, "n": len(dataset), "folder": str(folder)}
    printing.show_with(list(found.notices), f"Added {id}, {len(dataset)} rows, in {folder}.", values)
