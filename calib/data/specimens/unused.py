"""What was given with a dataset and made no difference to the answer."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from calib.arrays import Array, among
from calib.data.dataset import Column, Dataset
from calib.data.specimens.doubts.row_remarks import row_remarks
from calib.data.specimens.preparation import resolver_for, unchecked_members
from calib.data.specimens.sample import Sample, calculated
from calib.errors import InputError
from calib.formulas.formula import Formula
from calib.glossary import quantity_named
from calib.notices import Notice, of_options, of_specimens
from calib.notices.wording import worded_option
from calib.units import split_amount

# Relative changes that would show in any answer that depends on a value.
_NUDGES = (1.03, 0.97)
_PROBED_ROWS = 200
# By calib itself.
_ADDED = ("origin", "sheet", "source_row")


def unused(
    dataset: Dataset, used: Iterable[str], formulas: Sequence[tuple[Formula, Sample]] = (), varied: Sequence[str] = ()
) -> list[Notice]:
    """`used` are the names that were read. With `formulas` and their samples, also what was read to no effect.

    What is `varied` may act through the variation alone.
    """
    read = {*used, *dataset.already_read}
    given = [*dataset.constants, *dataset.mapping]
    idle = [name for name in given if name not in read and not (_spellings(name) - set(given)) & read]
    notices = [of_options.VALUES_UNUSED(names=idle)] if idle else []
    if formulas:
        inert = [
            name for name in dataset.constants if name not in (*idle, *varied) and _is_inert(dataset, name, formulas)
        ]
        notices += [of_options.WITHOUT_EFFECT(names=inert)] if inert else []
    columns = [dataset.find(name) for name in read if name not in dataset.set_values]
    letters = {column.letter for column in columns if column}
    notices += [notice for adjusted, notice in dataset.adjustments if letters.isdisjoint(adjusted)]
    spare = [x for x in dataset.columns if x not in columns and x.quantity != "specimen" and x.name not in _ADDED]
    samples = [sample for _, sample in formulas]
    remarks = row_remarks(dataset, spare, measured=any(np.isfinite(x.response).any() for x in samples))
    quoted = [x.facts["column"] for x in remarks]
    notices += remarks + _beside_assumptions(dataset, [x for x in spare if x.header not in quoted], samples)
    return notices + ([of_options.COLUMNS_UNUSED(columns=[x.header for x in spare])] if spare else [])


def _beside_assumptions(dataset: Dataset, spare: list[Column], samples: list[Sample]) -> list[Notice]:
    """No list of names foresees every header, so any column of unknown meaning may hold what was assumed."""
    assumed = {name for sample in samples for name in sample.defaulted}
    assumed |= {"width_level" for x in samples for notice in x.notices if notice.is_a(of_specimens.LEVEL_ASSUMED)}
    strangers = [
        f"'{x.header}'" for x in spare if x.quantity is None and x.name not in dataset.metadata.columns and any(x.texts)
    ]
    if not (assumed and strangers):
        return []
    remedy = worded_option("map", "COLUMN", of="NAME")
    return [
        of_options.COLUMNS_BESIDE_ASSUMPTIONS(
            columns=strangers, many=len(strangers) > 1, names=sorted(assumed), option=remedy
        )
    ]


def _spellings(name: str) -> set[str]:
    return {name, found.name} if (found := quantity_named(name)) else {name}


def _is_inert(dataset: Dataset, name: str, formulas: Sequence[tuple[Formula, Sample]]) -> bool:
    others = _other_values(name, dataset.constants[name])
    if _spellings(name) & {x for _, sample in formulas for x in (sample.precision.weight_column, sample.precision.by)}:
        return False
    if not others or _spellings(name) & {
        *dataset.already_read,
        "bars",
        "f_y",
        "width_level",
        "soffit_ratio",
        "max_over_mean",
    }:
        return False
    try:
        # Most values are inputs, whose effect shows without preparing the data again.
        if any(_changes_directly(formula, sample, name) for formula, sample in formulas):
            return False
        rows = formulas[0][1].rows
        probe = dataset.keep(among(dataset.rows, rows[:: -(-len(rows) // _PROBED_ROWS)]), "not probed")
        return all(
            np.array_equal(
                _values(formula, probe),
                _values(formula, replace(probe, constants={**probe.constants, name: other})),
                equal_nan=True,
            )
            for formula, _ in formulas
            for other in others
        )
    except InputError:
        # A change that makes the member impossible is an effect too.
        return False


def _changes_directly(formula: Formula, sample: Sample, name: str) -> bool:
    if name not in sample.inputs or sample.inputs[name].dtype == object or formula.inputs[name].pinned:
        return False
    nudged = replace(sample, inputs={**sample.inputs, name: sample.inputs[name] * _NUDGES[0]})
    return not np.array_equal(calculated(formula, sample), calculated(formula, nudged), equal_nan=True)


def _values(formula: Formula, dataset: Dataset) -> Array:
    members = unchecked_members(formula, resolver_for(formula, dataset))
    return calculated(formula, members) * members.factors


def _other_values(name: str, value: float | str) -> list[str]:
    quantity, parts = quantity_named(name), split_amount(str(value))
    if quantity and quantity.choices:
        return list(quantity.choices)
    return [f"{parts[0] * nudge!r} {parts[1] or ''}" for nudge in _NUDGES] if parts and parts[0] else []
