"""`calib.load`: a registry id, a file or a frame, with the user's mapping, constants and filter applied."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from calib.data.cells import MISSING_MARKS
from calib.data.dataset import SET_OR_MAPPED, UNMET, Column, Dataset
from calib.data.opening import DataLike, Shape, opened
from calib.data.reading.labels import near_duplicates
from calib.data.reading.table_file import FileOptions
from calib.data.specimens.doubts.oversights import condition_doubts
from calib.data.specimens.resolver import Resolver
from calib.errors import InputError, require_mappings
from calib.formulas.expression.evaluation import evaluate
from calib.formulas.expression.parsing import names, parse, text_comparisons
from calib.glossary import quantity_named
from calib.notices import Notice, of_options, of_shapes, of_specimens, option
from calib.notices.wording import worded_option
from calib.units import is_unit, require_unit, same_unit, split_amount


def load(
    data: DataLike | None = None,
    *,
    map: Mapping[str, str] | None = None,
    set: Mapping[str, float | str] | None = None,
    where: str | Sequence[str] = (),
    unit: Mapping[str, str] | None = None,
    na: str | Sequence[str] = (),
    sheet: str | Sequence[str] | None = None,
    header_row: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    visible: bool = False,
    join: DataLike | Sequence[DataLike] | None = None,
    on: str | Sequence[str] = (),
    long: str | Sequence[str] = (),
    digitised: bool = False,
    omit: int | str | Sequence[int | str] = (),
    ignore: str | Sequence[str] = (),
) -> Dataset:
    """Read a dataset. Without `data`, it is the one member that `set` describes.

    map: the column for a name. set: constants, which may carry a unit. where: conditions on the rows to keep,
    on the numbers as they stand in the file. unit: the unit of a column. na: further marks for a missing value,
    each as TEXT or COLUMN=TEXT. sheet, header_row, decimal, encoding: for a file that could be read in more than one
    way. visible: leave out what a workbook hides or strikes out.
    Several sheets are stacked. join: a sheet, a file or a frame whose columns are added, by the keys `on`, each COLUMN or
    OURS=THEIRS. long: as in "f_c=fc_{age}d", a row for each cell of the columns whose headers fit.
    digitised: the values were read off a figure.
    omit: rows to leave out, named as in the messages: 7, or '7 (sheet A)'. ignore: columns that are not to be read.
    """
    require_mappings(map=map, set=set, unit=unit)
    if several := [name for name, value in (set or {}).items() if np.ndim(value)]:
        raise InputError(f"{option('set')} takes one value for {several[0]}. For several members, give a table.")
    tables = () if join is None else join if isinstance(join, list | tuple) else [join]
    shape = Shape(
        tuple(str(title) for title in _each(sheet or ())), tuple(tables), tuple(_each(on)), tuple(_each(long))
    )
    marks = [str(mark).rpartition("=")[2].strip() for mark in _each(na)]
    named = [*(map or {}).values(), *(word for condition in _each(where) for word in re.findall(r"\w+", condition))]
    dataset = opened(data, FileOptions(header_row, decimal, encoding, visible, digitised), shape, marks, named)
    dataset = _without_columns(_described(dataset, digitised), _each(ignore))
    dataset = replace(
        dataset, mapping={**dataset.mapping, **(map or {})}, constants={**dataset.constants, **(set or {})}
    )
    for header in dataset.mapping.values():
        dataset.column(header)
    if lost := [
        x for x in getattr(data, "attrs", {}).get(SET_OR_MAPPED, ()) if x not in (*dataset.mapping, *dataset.constants)
    ]:
        dataset = replace(dataset, notices=(*dataset.notices, of_shapes.NOT_IN_THE_FRAME(names=lost)))
    _require_each_once(dataset.constants, "set")
    _require_each_once(dataset.mapping, "map")
    for mark in _each(na):
        dataset = _with_missing_mark(dataset, str(mark).strip())
    for name, text in (unit or {}).items():
        dataset = _with_unit(dataset, name, text)
    dataset = _without_rows(dataset, [str(row).strip() for row in _each(omit)])
    for condition in _each(where):
        dataset = _filtered(dataset, condition)
    return dataset


def _described(dataset: Dataset, digitised: bool) -> Dataset:
    """With what every result should say of where its rows come from."""
    if digitised and not dataset.synthetic:
        dataset = replace(dataset, metadata=dataset.metadata.model_copy(update={"kind": "digitised"}))
    notices = [notice for notice in dataset.notices if not notice.is_a(of_shapes.SHAPED, of_shapes.DIGITISED)]
    if dataset.shaping:
        notices.append(of_shapes.SHAPED(data=dataset.name, steps=" ".join(dataset.shaping)))
    if (
        digitised
        or dataset.metadata.kind == "digitised"
        or any(x.is_a(of_shapes.DIGITISED, of_shapes.CURVE_COLUMNS) for x in dataset.notices)
    ):
        notices.append(of_shapes.DIGITISED(data=dataset.name))
    return replace(dataset, notices=tuple(notices))


def _without_columns(dataset: Dataset, headers: Sequence[str]) -> Dataset:
    if not headers:
        return dataset
    ignored = [dataset.column(header) for header in headers]
    notice = of_options.COLUMNS_IGNORED(columns=[column.header for column in ignored])
    columns = tuple(column for column in dataset.columns if column not in ignored)
    return replace(dataset, columns=columns, notices=(*dataset.notices, notice))


def _without_rows(dataset: Dataset, places: Sequence[str]) -> Dataset:
    if not places:
        return dataset
    own = np.array([str(row) for row in dataset.rows])
    if absent := [place for place in places if place not in own]:
        raise InputError(
            f"{dataset.name} has no specimen in row {absent[0]} ({option('omit')}). Its rows run from {own[0]} to {own[-1]}."
        )
    kept = ~np.isin(own, places)
    if not kept.any():
        raise InputError(f"{option('omit')} leaves no row of {dataset.name}. Keep some.")
    return dataset.keep(kept, "omitted on request")


def _require_each_once(given: Mapping[str, object], named_by: str) -> None:
    first: dict[str, str] = {}
    for name, value in given.items():
        quantity = quantity_named(name)
        other = first.setdefault(quantity.name if quantity else name, name)
        # Two spellings that are not the glossary's own may be two variables of the user's formula.
        if given[other] != value and quantity and quantity.name in (name, other) and len(name) > 1 and len(other) > 1:
            raise InputError(f"{option(named_by)} gives {quantity.name} twice, as {other} and as {name}. Keep one.")


def _with_missing_mark(dataset: Dataset, given: str) -> Dataset:
    name, _, mark = (part.strip() for part in given.partition("="))
    whole_cell = any(given in column.texts for column in dataset.columns)
    if mark and not whole_cell:
        chosen = [dataset.find(name) or dataset.column(name)]
    else:
        chosen, mark = list(dataset.columns), given
    marked = {
        c: replace(c, notation=replace(c.notation, missing=c.notation.missing | {mark.casefold()})) for c in chosen
    }
    hit = [old for old, new in marked.items() if _filled(new) < _filled(old)]
    if hit:
        dataset = _adjusting(
            dataset, hit, of_options.option_unused("na", "no column that holds that mark is used", given)
        )
    notices = []
    if not hit and mark.casefold() not in MISSING_MARKS:
        notices.append(of_options.option_unused("na", "no cell holds that mark", given))
    elif len(hit) > 1 and mark in ("0", "1", "-1"):
        notices.append(of_options.MARK_IN_SEVERAL_COLUMNS(mark=mark, columns=[column.name for column in hit]))
    return replace(
        dataset, columns=tuple(marked.get(c, c) for c in dataset.columns), notices=(*dataset.notices, *notices)
    )


def _adjusting(dataset: Dataset, columns: list[Column], if_unused: Notice) -> Dataset:
    return replace(dataset, adjustments=(*dataset.adjustments, (tuple(column.letter for column in columns), if_unused)))


def _filled(column: Column) -> int:
    return int(np.isfinite(column.numbers.values).sum()) + len(column.numbers.problems)


def _with_unit(dataset: Dataset, name: str, unit: str) -> Dataset:
    require_unit(unit)
    parts = split_amount(str(dataset.constants.get(name, "")))
    if parts and parts[1] is None and not dataset.find(name):
        return replace(dataset, constants={**dataset.constants, name: f"{parts[0]!r} {unit}"})
    target = dataset.find(name) or dataset.column(name)
    if target.of_several_units and not same_unit(target.unit or unit, unit):
        raise InputError(
            f"{dataset.name}: '{target.name}' is put together from parts that do not all state one unit, so "
            f"{option('unit', unit, of=name)} cannot hold for the whole. State the unit in each part's header."
        )
    dataset = _adjusting(dataset, [target], of_options.option_unused("unit", "that column is not used", unit, of=name))
    notices = dataset.notices
    if target.unit and is_unit(target.unit) and not same_unit(target.unit, unit):
        notices += (of_options.HEADER_UNIT_REPLACED(column=target.header, unit=unit, stated=target.unit),)
    return replace(
        dataset, columns=tuple(replace(c, unit=unit) if c is target else c for c in dataset.columns), notices=notices
    )


def _each(texts: Any) -> Sequence[Any]:
    return [texts] if isinstance(texts, str | int | float) else texts


def _filtered(dataset: Dataset, condition: str) -> Dataset:
    tree = parse(condition)
    # Rows are chosen by the file's own numbers, even where a constant then takes their place.
    constants = {name: x for name, x in dataset.constants.items() if name not in names(tree) or not dataset.find(name)}
    resolver, compared = Resolver(replace(dataset, constants=constants)), text_comparisons(tree)
    values, units = {}, []
    known = np.ones(len(dataset), bool)
    notices = []
    named = option("where", condition)
    for name in names(tree):
        if not resolver.has(name):
            raise InputError(f"{resolver.missing(name, named)} Text goes in quotes.")
        if name in compared:
            values[name] = resolver.texts(name)
            present = list(dict.fromkeys(values[name]))
            absent = [text for text in compared[name] if text not in present]
            notices += [of_specimens.NO_SUCH_LABEL(name=name, label=text, labels=present) for text in absent]
            notices += near_duplicates(name, values[name])
        else:
            values[name] = resolver.numbers(name, None, bounds_allowed=True)
            known &= ~np.isnan(values[name])
            if unit := resolver.unit_as_given(name):
                units.append(f"{name} in {unit}")
                if (column := dataset.find(name)) and column.of_several_units:
                    notices.append(of_shapes.CONDITION_ON_SEVERAL_UNITS(column=name, condition=condition, unit=unit))
    try:
        with np.errstate(all="ignore"):
            holds = np.broadcast_to(evaluate(tree, values), len(dataset))
    except TypeError:
        raise InputError(f"{named} does arithmetic on text. Compare text with == or != only.") from None
    if not np.isin(holds[known], (0, 1)).all():
        raise InputError(f"{named} is not a condition. Write a comparison, such as 'f_c > 30'.")
    notices += condition_doubts(condition, resolver)
    label = condition + (f" ({', '.join(units)})" if units else "")
    kept = known & (holds == 1)
    if not kept.any():
        raise InputError(
            f"No row of {dataset.name} meets {label}. {' '.join(map(str, notices)) or 'Loosen the condition.'}"
        )
    if kept.all():
        notices.append(
            of_options.OPTION_WITHOUT_EFFECT(option=worded_option("where", condition), reason="every row meets it")
        )
    dataset = dataset.keep(known, f"a value is missing for {label}").keep(kept[known], UNMET + label)
    return replace(dataset, notices=(*dataset.notices, *notices), already_read=dataset.already_read | resolver.used)
