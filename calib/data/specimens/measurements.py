"""What the numbers of a dataset refer to, and the one place where a formula's value is converted to or from that."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calib.arrays import Array, among
from calib.data.dataset import Dataset
from calib.data.specimens.derivation.routes import routes_to
from calib.data.specimens.measured_side import measured_expression
from calib.data.specimens.missing import missing_quantity
from calib.data.specimens.resolver import Resolver
from calib.errors import require_choice
from calib.formulas.catalogue import catalogue
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY, Quantity, quantity_named
from calib.measurand import COUNTERPARTS, LEVELS, Conversion, Measurand
from calib.notices import Notice, of_files, of_options, of_specimens
from calib.notices.wording import worded_option

_WIDTHS = ("width", "width_max")
RIVAL_TITLE = "Predictions computed elsewhere"


def with_side(formula: Formula, dataset: Dataset, unsafe: str | None = None) -> tuple[Formula, list[Notice]]:
    """The formula with its unsafe side: as declared, else that of the measured quantity, else `unsafe`."""
    if unsafe is not None:
        require_choice("unsafe side", unsafe, ("high", "low"))
    quantity = measured_quantity(formula.output.name, dataset)
    own_side = formula.output.unsafe or (quantity and quantity.unsafe)
    notices = []
    if unsafe and own_side and unsafe != own_side:
        source = f"for {formula.id}" if formula.output.unsafe else f"for {formula.output.name}"
        notices.append(of_options.option_unused("unsafe", f"{source} the unsafe side is {own_side}", unsafe))
    return formula.with_output(unsafe=own_side or unsafe), notices


def _lacks_a_level(formula: Formula, dataset: Dataset) -> bool:
    """Whether it is a width of the user's own that says nothing of a level, while the data does."""
    quantity = measured_quantity(formula.output.name, dataset)
    if not (quantity and quantity.name in _WIDTHS) or is_catalogued(formula):
        return False
    return not formula.output.level and "width_level" not in formula.inputs and Resolver(dataset).given("width_level")


def idle_level(formula: Formula, dataset: Dataset) -> list[Notice]:
    """For members. A level that is merely set is warned of like any other unused value."""
    is_idle = _lacks_a_level(formula, dataset) and "width_level" not in dataset.constants
    return [of_specimens.LEVEL_IDLE(formula=formula.id)] if is_idle else []


def with_level(formula: Formula, dataset: Dataset) -> tuple[Formula, list[Notice]]:
    """A width of the user's own holds where its data was measured; if that varies, at the bars."""
    if not _lacks_a_level(formula, dataset):
        return formula, []
    resolver = Resolver(dataset)
    levels = set(resolver.texts("width_level")) - {""}
    if len(levels) > 1 and is_rival(formula):
        return formula, [of_specimens.RIVAL_AT_OWN_LEVEL(formula=formula.id)]
    if len(levels) > 1 and not resolver.has("soffit_ratio"):
        return formula, [of_specimens.LEVELS_POOLED(option=worded_option("where"))]
    if len(levels) > 1:
        return formula.with_output(level="bars"), [of_specimens.LEVEL_NOT_DECLARED(formula=formula.id)]
    return formula.with_output(level=next(iter(levels), None)), []


def is_catalogued(formula: Formula) -> bool:
    return formula.source != "" and formula.source in {known.source for known in catalogue().values()}


def is_rival(formula: Formula) -> bool:
    """A column of predictions. What they take into account is not known, and each stands beside its own measurement."""
    return formula.title == RIVAL_TITLE


def measured_quantity(name: str, dataset: Dataset) -> Quantity | None:
    """The glossary's quantity that an output of this name is, going by its column if there is one."""
    if name in GLOSSARY:
        return GLOSSARY[name]
    column = dataset.find(name)
    if column and column.contradiction:
        return None
    return (column and column.namesake) or quantity_named(name)


def measured_name(formula: Formula, resolver: Resolver) -> str:
    name = formula.output.name
    if (
        resolver.given(name)
        or measured_expression(formula, resolver.dataset)
        or any(x.is_measurement and all(map(resolver.available, x.needs)) for x in routes_to(name))
    ):
        return name
    if name in COUNTERPARTS and resolver.given(COUNTERPARTS[name]) and resolver.given("max_over_mean"):
        return COUNTERPARTS[name]
    # What is calculated is no measurement, unless it only converts readings.
    raise missing_quantity(resolver, name, formula.id, measured=not any(x.is_measurement for x in routes_to(name)))


def measurements(formula: Formula, resolver: Resolver) -> tuple[str, Array, Conversion | None]:
    """The measured quantity's name; its values as the formula's own output; and the way back."""
    own, name = formula.output.measurand, measured_name(formula, resolver)
    if formula.error == "binary":
        return name, resolver.answers(name), None
    values = resolver.numbers(name, own.unit, bounds_allowed=True, difference=own.difference)
    origin = resolver.origin(name)
    if origin.column and len(merged := origin.rows[among(resolver.dataset.rows, origin.column.merged_rows)]) > 1:
        resolver.notices.append(of_files.MERGED_MEASUREMENT(merged, place=origin.place))
    levels = _stated_levels(own, resolver)
    if own.level and levels is None:
        resolver.notices.append(of_specimens.LEVEL_ASSUMED(level=LEVELS[own.level]))
    conversion = _conversion(own, name != own.quantity, levels, resolver, None)
    if conversion is None:
        return name, values, None
    if name != own.quantity:
        resolver.notices.append(
            of_specimens.STATISTIC_CONVERTED(formula=formula.id, measured=name, calculated=own.quantity)
        )
    if own.level and conversion.to.level != own.level:
        resolver.notices.append(of_specimens.LEVEL_CONVERTED(formula=formula.id, level=LEVELS[own.level]))
    return name, values / conversion.factors, conversion


def asked_for(formula: Formula, resolver: Resolver, fitted: Conversion | None) -> Conversion | None:
    """For members: from the formula's value to the level that they state, or else to that of the fit's data."""
    own = formula.output.measurand
    levels = _stated_levels(own, resolver)
    if levels is None and own.level and fitted and fitted.to.level not in (own.level, "mixed", None):
        levels = np.full(len(resolver.dataset), fitted.to.level, object)
        remedy = worded_option("set", own.level, of="width_level")
        resolver.notices.append(of_specimens.LEVEL_CARRIED(level=LEVELS[levels[0]], option=remedy))
    other_statistic = bool(fitted and fitted.to.quantity != own.quantity)
    if fitted and other_statistic and not resolver.given("max_over_mean"):
        other_statistic, remedy = False, worded_option("set", "VALUE", of="max_over_mean")
        resolver.notices.append(
            of_specimens.STATISTIC_DIFFERS(measured=fitted.to.quantity, calculated=own.quantity, option=remedy)
        )
    conversion = _conversion(own, other_statistic, levels, resolver, fitted.soffit_ratio if fitted else None)
    if conversion:
        ratios = [
            name
            for name, used in (("max_over_mean", other_statistic), ("soffit_ratio", conversion.soffit_ratio))
            if used
        ]
        wanted = str(replace(conversion.to, statistic=own.statistic) if not other_statistic else conversion.to)
        resolver.notices.append(
            of_specimens.RESULT_CONVERTED(formula=formula.id, own=str(own), wanted=wanted, ratios=ratios)
        )
    return conversion


def _stated_levels(own: Measurand, resolver: Resolver) -> Array | None:
    return resolver.texts("width_level") if own.level and resolver.given("width_level") else None


def _conversion(
    own: Measurand, other_statistic: bool, levels: Array | None, resolver: Resolver, fitted_ratio: float | None
) -> Conversion | None:
    target, factors, soffit_ratio = own, np.ones(len(resolver.dataset)), None
    if other_statistic:
        target = own.counterpart()
        factors = factors * target.factor_from(own, resolver.numbers("max_over_mean", ""), 1)
    if levels is not None and (levels != own.level).any():
        other = replace(own, level="bars" if own.level == "soffit" else "soffit")
        elsewhere = levels == other.level
        ratios = _soffit_ratios(resolver, fitted_ratio) if elsewhere.any() else np.ones(len(levels))
        factors = factors * np.select([levels == own.level, elsewhere], [1, other.factor_from(own, 1, ratios)], np.nan)
        if elsewhere.any():
            target = replace(target, level="mixed" if (levels == own.level).any() else other.level)
            soffit_ratio = float(pd.Series(ratios[elsewhere]).median())
    return Conversion(target, factors, soffit_ratio) if target != own or np.isnan(factors).any() else None


def _soffit_ratios(resolver: Resolver, fitted: float | None) -> Array:
    if resolver.has("soffit_ratio"):
        return resolver.numbers("soffit_ratio", "")
    if fitted is None:
        raise resolver.missing("soffit_ratio", "converting widths between the bars and the soffit")
    resolver.notices.append(of_specimens.RATIO_FROM_FIT(value=fitted))
    return np.full(len(resolver.dataset), fitted)
