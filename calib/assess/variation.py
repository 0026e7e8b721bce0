"""One member with some of its quantities varied. Whatever is derived from them follows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.data.dataset import Dataset
from calib.data.reading.tables import read_frame
from calib.data.specimens.measurements import is_catalogued
from calib.data.specimens.preparation import resolver_for, source_of
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import Sample
from calib.errors import InputError, require_between
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY, quantity_named
from calib.mechanics.section.notation import moved
from calib.mechanics.section.rows import known_or
from calib.notices import Notice, of_predictions, option
from calib.phrasing import labelled, listing, number, with_unit
from calib.units import amount, convert, is_unit, same_unit, split_amount

VARIANTS = 1024
THICKEST_BAR = 58
TINY_COV = 0.01
_HEIGHTS = ("c_b", "c_1", "y_s")
_FIXED_BY_THE_BARS = ("phi", "A_s", "n_bars", "n_layers", "e", "e_0", "layer_ratio", "perimeter")


def as_dataset(member: Sample) -> Dataset:
    columns = {labelled(name, member.units.get(name)): values for name, values in member.inputs.items()}
    own = member.precision
    if own.by and own.by_values is not None and not own.labels and own.by not in member.inputs:
        columns[labelled(own.by, own.by_unit)] = own.by_values
    return read_frame(pd.DataFrame(columns, index=[0]), "the member")


def unit_for(name: str, formula: Formula, member: Dataset) -> str | None:
    """The unit in which a user varies a quantity. It is the member's own if that is per width, or the formula has none."""
    if own := Resolver(member).unit_per_width(name):
        return own
    if name in GLOSSARY and formula.output.unit is not None:
        return GLOSSARY[name].unit
    resolver, declared = Resolver(member), formula.inputs[name].unit if name in formula.inputs else None
    return resolver.unit_as_given(name) if declared is None and resolver.has(name) else declared


def _as_used(name: str, formula: Formula, members: Dataset, unit: str | None) -> Array:
    resolver = resolver_for(formula, members)
    return resolver.numbers(source_of(formula, name, resolver), unit)


def nominal(member: Dataset, name: str, formula: Formula) -> float:
    resolver = resolver_for(formula, member)
    if resolver.has(source_of(formula, name, resolver)):
        return float(_as_used(name, formula, member, unit_for(name, formula, member))[0])
    default = formula.inputs[name].default if name in formula.inputs else None
    if not isinstance(default, float):
        raise resolver.missing(name, option("vary"))
    return default


def varied(member: Dataset, values: Mapping[str, Array], formula: Formula) -> Dataset:
    """A row for each set of values. Bars keep their cover as h changes, and move with the cover or d."""
    count = len(next(iter(values.values())))
    changed = {labelled(name, unit_for(name, formula, member)): column for name, column in values.items()}
    changed |= _following(member, values, formula)
    resolver = Resolver(member)
    # With its stress given, it would no longer be recognised.
    if "sigma_s" in values and not resolver.given("member") and resolver.members.tie.all():
        changed["member"] = np.full(count, "tie", object)
    added = read_frame(pd.DataFrame(changed)).columns
    names = [column.name for column in added]
    replaced = [member.find(name) for name in names]
    kept = [replace(c, cells=np.repeat(c.cells, count)) for c in member.columns if c not in replaced]
    return replace(
        member,
        columns=(*kept, *added),
        rows=np.repeat(member.rows, count),
        mapping={name: header for name, header in member.mapped.items() if name not in names},
        constants={
            name: value
            for name, value in member.set_values.items()
            if (quantity_named(name) or name) not in (*names, *map(quantity_named, names))
            or (name in formula.inputs and name not in (*names, *GLOSSARY))
        },
    )


def scattered_members(member: Dataset, values: Mapping[str, Array], formula: Formula) -> Dataset:
    """As `varied`, but a derived quantity scatters about what each row's other values give it, and so keeps theirs too."""
    resolver = resolver_for(formula, member)
    not_given = [name for name in values if not resolver.given(name) and name not in (*_HEIGHTS, "d")]
    derived = [name for name in not_given if resolver.has(source_of(formula, name, resolver))]
    ratios = {name: values[name] / centre for name in derived if (centre := nominal(member, name, formula))}
    values = dict(values)
    # One derived quantity may rest on another, so there are as many passes as there are of them.
    for name in [*ratios] * len(ratios) if len(values) > 1 else []:
        others = varied(member, {key: x for key, x in values.items() if key != name}, formula)
        values[name] = ratios[name] * _as_used(name, formula, others, unit_for(name, formula, member))
    return varied(member, values, formula)


def _following(member: Dataset, values: Mapping[str, Array], formula: Formula) -> dict[str, Array]:
    """The columns that must change with these, for the section to stay one that can be built."""
    resolver = Resolver(member)
    if not values.keys() & {"h", *_HEIGHTS, "d"}:
        return {}
    # In a user's formula, a d that small is the bar's diameter.
    is_diameter = not is_catalogued(formula) and resolver.given("d") and resolver.numbers("d", "mm")[0] <= THICKEST_BAR
    changes = {
        name: convert(values[name] - nominal(member, name, formula), unit_for(name, formula, member) or "mm", "mm")
        for name in ("h", *_HEIGHTS, "d")
        if name in values and resolver.has(name) and not (name == "d" and is_diameter)
    }
    if not changes:
        return {}
    deeper = changes.get("h", 0 * next(iter(changes.values())))
    lifts = next((changes[name] for name in _HEIGHTS if name in changes), deeper - changes.get("d", deeper))
    if resolver.has("c_b") and "c_b" not in values and (resolver.numbers("c_b", "mm")[0] + lifts <= 0).any():
        raise InputError(
            f"So wide a range of {listing(changes)} puts the bars outside the concrete. Narrow it, or vary c_b."
        )
    columns = {
        labelled(name, "mm"): resolver.numbers(name, "mm")[0] + change
        for name, change in {**dict.fromkeys(_HEIGHTS, lifts), "d": deeper - lifts}.items()
        if resolver.given(name) and name not in values and not (name == "d" and is_diameter)
    }
    if resolver.given("bars"):
        text, middle = resolver.members.bar_texts[0], float(known_or(resolver.optional("h")[0] / 2, np.inf))
        columns["bars [mm]"] = np.array([moved(text, middle, *by) for by in zip(lifts, deeper, strict=True)], object)
    return columns


def scattered(
    member: Dataset, spreads: Mapping[str, float | str], formula: Formula, seed: int, count: int = VARIANTS
) -> tuple[dict[str, Array], list[Notice]]:
    """Independent values about each nominal one as their mean, evenly spread, and what was assumed of each."""
    from scipy import special
    from scipy.stats import qmc

    scores = special.ndtri(qmc.Sobol(len(spreads), rng=seed).random(count).clip(1e-9, 1 - 1e-9))
    values, assumed = {}, []
    for (name, spread), score in zip(spreads.items(), scores.T, strict=True):
        if name in GLOSSARY and GLOSSARY[name].is_text:
            raise InputError(f"{name} is no number, so it cannot be varied. To move the bars, vary c_b.")
        mean, unit = nominal(member, name, formula), unit_for(name, formula, member)
        relative = str(spread).strip().endswith("%")
        sd = amount(spread, "" if relative else unit, f"{option('vary')} {name}", difference=True) * (
            abs(mean) if relative else 1
        )
        require_between(
            f"The sd of {name}", sd, 1e-300, abs(mean) or np.inf, "Give an sd such as 5mm, or a CoV such as 10%."
        )
        own = Resolver(member).unit_as_given(name) if name in GLOSSARY else None
        is_bare = not relative and (split_amount(str(spread)) or (0, None))[1] is None
        if is_bare and unit and own and is_unit(own) and not same_unit(own, unit):
            assumed.append(of_predictions.SPREAD_WITHOUT_UNIT(name=name, spread=spread, unit=unit, own=own))
        if is_bare and sd < min(1, TINY_COV * abs(mean)):
            assumed.append(of_predictions.TINY_SPREAD(name=name, spread=spread, share=sd / abs(mean)))
        positive = mean > 0 and (name not in GLOSSARY or GLOSSARY[name].sign != "any")
        variance = np.log1p((sd / mean) ** 2) if positive else 0
        values[name] = mean * np.exp(np.sqrt(variance) * score - variance / 2) if positive else mean + sd * score
        assumed += alone(name, member)
        family = "lognormal" if positive else "normal"
        assumed.append(
            of_predictions.UNCERTAIN_INPUT(name=name, family=family, mean=number(mean), sd=with_unit(number(sd), unit))
        )
    return values, assumed


def alone(name: str, member: Dataset) -> list[Notice]:
    is_fixed = name in _FIXED_BY_THE_BARS and Resolver(member).given("bars")
    return [of_predictions.VARIED_ALONE(name=name)] if is_fixed else []


def ends(
    name: str, span: Sequence[float | str], formula: Formula, member: Dataset, taken_in: str | None = None
) -> tuple[float, float]:
    """Of a range, each of which may carry a unit. `taken_in` is the unit in which a bare number is taken, if known."""
    unit, parts = unit_for(name, formula, member), [split_amount(str(x)) for x in span]
    # As in 2.5:6.5cm.
    if len(parts) == 2 and parts[0] and parts[1] and not parts[0][1] and parts[1][1]:
        span = (f"{parts[0][0]!r} {parts[1][1]}", span[1])
    low, high = (
        amount(x, taken_in if unit is None else unit, option("along")) if isinstance(x, str) else x for x in span
    )
    return low, high
