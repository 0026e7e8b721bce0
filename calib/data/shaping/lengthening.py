"""Wide to long: a row for each reading, from columns whose headers hold a stage such as a load or an age."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from calib.arrays import Array
from calib.data.cells import Notation, decimal_marks, is_ambiguous, shared_unit
from calib.data.dataset import Column, Dataset, renumbered
from calib.data.reading.grid import require_size
from calib.data.shaping.parts import account_of, added_column, end_to_end, lettered, picked, place_of
from calib.data.shaping.patterns import Pattern, likely_patterns
from calib.errors import InputError
from calib.glossary import quantity_named
from calib.notices import Notice, of_shapes, option
from calib.phrasing import counted, labelled, listing
from calib.units import convertible, is_unit, normalised

SOURCE_ROW = "source_row"
# Up to this share of the cells, gaps are only counted in the record of the step.
FEW_GAPS = 0.05
Stage = tuple[str, ...]


def columns_fitting(dataset: Dataset, pattern: Pattern, words: bool = False) -> dict[Column, Stage]:
    fitting = {}
    for column in dataset.columns:
        for text in (column.name, column.header, *column.other_names):
            if (stage := pattern.values_in(text, words)) is not None:
                fitting[column] = stage
                break
    return fitting


def fits(dataset: Dataset, pattern: Pattern) -> bool:
    return bool(columns_fitting(dataset, pattern, words=any(pattern.literals)))


def lengthened(
    dataset: Dataset, patterns: Sequence[Pattern], marks: Collection[str], named: Collection[str]
) -> Dataset:
    """Several patterns give several columns, matched by their stages. A wide column stays too if it is `named`."""
    if len({tuple(stage.name for stage in pattern.stages) for pattern in patterns}) > 1:
        raise InputError(
            f"Each {option('long')} must have the same names in its braces, by which their columns are matched."
        )
    found, notices = {}, account_of(dataset)
    for pattern in patterns:
        found[pattern], doubts = _by_stage(dataset, pattern)
        notices += doubts
    stages = list(dict.fromkeys(stage for columns in found.values() for stage in columns))
    wide = [column for columns in found.values() for column in columns.values()]
    others = [column for column in dataset.columns if column not in wide or _stays(column, patterns, named)]
    _require_new_names(dataset, others, patterns)

    # By source row, and within one by stage.
    filled = np.array(
        [np.any([x[stage].texts != "" for x in found.values() if stage in x], axis=0) for stage in stages]
    )
    picks, stage_of = np.nonzero(filled.T)
    if not len(picks):
        raise InputError(
            f"{dataset.name}: the columns that fit {option('long', patterns[0].text)} are all empty. Fill them in."
        )
    require_size(dataset.name, len(picks), len(others) + len(patterns))
    first = {stage: column for by_stage in reversed(found.values()) for stage, column in by_stage.items()}
    headers = [first[stage].name if stage[0] in first[stage].name else first[stage].header for stage in stages]
    rows = renumbered(
        [place_of(dataset.rows[pick], headers[index]) for pick, index in zip(picks, stage_of, strict=True)]
    )
    own_rows = {
        x: rows[stage_of == stages.index(stage)] for by_stage in found.values() for stage, x in by_stage.items()
    }
    columns = [replace(picked(x, picks, dataset.rows, rows), reading_rows=tuple(own_rows.get(x, ()))) for x in others]
    columns += _stage_columns(patterns[0], found[patterns[0]], [stages[index] for index in stage_of])
    notices += [
        of_shapes.STAGE_UNIT_NOT_READ(word=stage.unread, name=stage.name)
        for stage, column in zip(patterns[0].stages, columns[len(others) :], strict=True)
        if stage.unread and column.unit is None
    ]
    for pattern, by_stage in found.items():
        column, doubts = _readings(
            dataset, pattern, [by_stage.get(stage) for stage in stages], picks, stage_of, rows, marks
        )
        columns.append(replace(column, letter=""))
        notices += doubts
        if lacking := ["/".join(stage) for stage in stages if stage not in by_stage]:
            notices.append(of_shapes.STAGES_UNEVEN(name=pattern.reading.name, stages=lacking))
    if (gaps := (~filled).sum(axis=1)).sum() > FEW_GAPS * filled.size:
        count, worst = int(gaps.sum()), headers[gaps.argmax()]
        notices.append(
            of_shapes.READINGS_MISSING(count=count, total=filled.size, share=count / filled.size, column=worst)
        )
    # Readings from one row are seldom independent, so there must be something to group them by.
    if not any(column.quantity == "specimen" for column in others):
        columns.append(added_column(SOURCE_ROW, [f"row {dataset.rows[pick]}" for pick in picks]))
    step = f"Made long by {listing(x.text for x in patterns)}: {counted(len(wide), 'column')} of {counted(len(dataset), 'row')}"
    step += f" give {counted(len(rows), 'reading')}"
    step += f", and {counted(filled.size - len(rows), 'empty cell')} none." if filled.size > len(rows) else "."
    return replace(
        dataset,
        columns=lettered(columns, dataset.columns),
        rows=rows,
        left_out=(),
        notices=tuple(notices),
        shaping=(*dataset.shaping, step),
    )


def _by_stage(dataset: Dataset, pattern: Pattern) -> tuple[dict[Stage, Column], list[Notice]]:
    numbered = columns_fitting(dataset, pattern)
    worded = columns_fitting(dataset, pattern, words=True) if any(pattern.literals) else {}
    if not (numbered or worded):
        likely = [option("long", text) for text, _ in likely_patterns(dataset)]
        remedy = (
            f"Did you mean {likely[0]}?"
            if likely
            else f"The columns are {listing((x.header for x in dataset.columns), 15)}."
        )
        raise InputError(f"{dataset.name}: no header fits {option('long', pattern.text)}. {remedy}")
    by_stage: dict[Stage, Column] = {}
    for column, stage in (numbered or worded).items():
        if (other := by_stage.setdefault(stage, column)) is not column:
            raise InputError(
                f"{dataset.name}: the columns {other.letter} and {column.letter} both fit {option('long', pattern.text)}, at "
                f"{'/'.join(stage)}. Make the pattern tell them apart."
            )
    passed_over = [column.header for column in worded if numbered and column not in numbered and not column.quantity]
    notices = [of_shapes.NOT_LENGTHENED(columns=passed_over, pattern=pattern.text)] if passed_over else []
    if qualified := [f"'{column.header}'" for column in by_stage.values() if _says_more(column, pattern)]:
        notices.append(of_shapes.HEADER_SAYS_MORE(columns=qualified, pattern=pattern.text, name=pattern.reading.name))
    return by_stage, notices


def _says_more(column: Column, pattern: Pattern) -> bool:
    """Whether words in brackets, as `(after unloading)`, are neither a unit nor a part of the pattern."""
    remarks = re.findall(r"[(\[]([^()\[\]]*)[)\]]", normalised(column.header))
    fitted = next((text for text in (column.name, column.header) if pattern.values_in(text, words=True)), "")
    return any(x.strip(" -") and not is_unit(x) and x not in normalised(fitted) for x in remarks)


def _stays(column: Column, patterns: Sequence[Pattern], named: Collection[str]) -> bool:
    """As the strength at 28 days does, which is an input beside the strengths at all ages."""
    new = [quantity_named(pattern.reading.name) for pattern in patterns]
    return bool(column.quantity and column.namesake not in new) or bool({column.name, column.header} & set(named))


def _require_new_names(dataset: Dataset, others: list[Column], patterns: Sequence[Pattern]) -> None:
    taken = [column.name for column in others]
    for name in (*(pattern.reading.name for pattern in patterns), *(stage.name for stage in patterns[0].stages)):
        if name in taken:
            raise InputError(f"{dataset.name} already has a column '{name}'. Choose another name in {option('long')}.")
        taken.append(name)


def _is_of_stage(column: Column, pattern: Pattern) -> bool:
    """Whether the header's unit is not the readings', as in `100 [kN]` over crack widths."""
    if not column.unit or not is_unit(column.unit):
        return False
    quantity = quantity_named(pattern.reading.name)
    own = pattern.reading.unit or (quantity.unit if quantity else None)
    return own is not None and not convertible(column.unit, own)


def _stage_columns(pattern: Pattern, by_stage: dict[Stage, Column], stages: list[Stage]) -> list[Column]:
    in_headers = {
        column.unit for column in by_stage.values() if _is_of_stage(column, pattern) and pattern.values_in(column.name)
    }
    columns = []
    for stage, texts in zip(pattern.stages, zip(*stages, strict=True), strict=True):
        unit = (
            stage.unit
            or shared_unit(texts)
            or (next(iter(in_headers)) if len(in_headers) == len(pattern.stages) == 1 else None)
        )
        # Where the headers do not show which mark is the decimal one, the readings under them do.
        proven = decimal_marks(texts)
        marks = proven or {x.notation.decimal for x in by_stage.values() if x.notation.decimal}
        guessed_for = "" if proven else next(filter(is_ambiguous, texts), "")
        notation = Notation(decimal=next(iter(marks)) if len(marks) == 1 else None, guessed_for=guessed_for)
        columns.append(replace(added_column(stage.name, texts, unit), notation=notation))
    return columns


def _readings(
    dataset: Dataset,
    pattern: Pattern,
    wide: list[Column | None],
    picks: Array,
    stage_of: Array,
    rows: Array,
    marks: Collection[str],
) -> tuple[Column, list[Notice]]:
    """`wide` has the column of each stage. Each new row is of the source row in `picks`, at the stage in `stage_of`."""
    pieces, places = {}, []
    for index, column in enumerate(wide):
        if column is not None:
            places.append(own := np.flatnonzero(stage_of == index))
            # In `w (100 kN)` the brackets hold the stage.
            has_unit = not _is_of_stage(column, pattern) and not (
                column.unit and column.unit[0].isdigit() and pattern.values_in(column.name) is None
            )
            unit = (column.unit if has_unit else None) or pattern.reading.unit
            pieces[f"the column '{column.header}' ({column.letter})"] = replace(
                picked(column, picks[own], dataset.rows, rows[own]), name=pattern.reading.name, unit=unit
            )
    whole, notices = end_to_end(pieces, dataset.name, marks)
    cells = np.full(len(rows), "", object)
    cells[np.concatenate(places)] = whole.cells
    return replace(
        whole, header=labelled(whole.name, whole.unit), cells=cells, other_names=(), above="", source="", source_rows={}
    ), notices
