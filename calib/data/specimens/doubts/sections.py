"""Whether a section is possible and agrees with itself, and whether it is in the state that a formula is for."""

import re

import numpy as np

from calib.arrays import Array
from calib.data.specimens.measurements import is_catalogued
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import Sample
from calib.errors import InputError
from calib.formulas.catalogue import catalogue
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY
from calib.mechanics.section.rows import known_or
from calib.notices import Notice, of_sections, of_specimens
from calib.notices.notice import Kind
from calib.notices.wording import worded_option
from calib.units import convertible, is_unit

_OF_THE_BARS = ("e", "e_0", "d", "c_b", "c_1", "y_s", "phi", "A_s", "n_bars", "n_layers", "layer_ratio")
# Where f_y is not given: the grade of most bars today, in MPa.
USUAL_YIELD = 500.0
_AXIAL = re.compile(r"N[_, ]?\w{0,4}\b|(?i:axial|normal|tension|tensile)|軸")
_FORCE_UNIT = re.compile(r".\b(?:[kM]?N|tf|kgf|kips?|lbf?)\b")
_CONDITION = re.compile(r"prestress|sustained|plain bar|\b[abcg]?frp\b|プレストレス", re.IGNORECASE)
# A kind of notice, the rows where it holds, and its facts.
Finding = tuple[Kind, Array, dict[str, object]]


def against_the_bars(resolver: Resolver) -> list[Notice]:
    """Refuse an impossible section, and point out a given value that its bars contradict, whatever the formula uses."""
    notices = _against_the_depth(resolver) + _against_the_pitch(resolver) + _per_width_of_beams(resolver)
    if not resolver.given("bars"):
        return notices
    implied = resolver.aside(hidden=_OF_THE_BARS)
    for name in _OF_THE_BARS:
        matters = "bars" in resolver.used or name in resolver.used
        if not (matters and (resolver.given(name) or name == "e") and implied.available(name)):
            continue
        values, slack = implied.value(name), 2 if GLOSSARY[name].unit == "mm" else 0.02
        apart = np.abs(_quietly(implied, name) - values) > slack + (0.01 if name == "d" else 0.1) * values
        if apart.any():
            notices.append(
                of_specimens.DISAGREES_WITH_BARS(resolver.dataset.rows[apart], name=name, used=name in resolver.used)
            )
    return notices


def _against_the_depth(resolver: Resolver) -> list[Notice]:
    """A cover that is to the stirrups or to the bars' centres does not add up with d to h."""
    if "c_b" not in resolver.used or not all(map(resolver.given, ("h", "d", "phi"))):
        return []
    aside = resolver.aside()
    h, d, cover, phi, layers, ratio = (_quietly(aside, x) for x in ("h", "d", "c_b", "phi", "n_layers", "layer_ratio"))
    gap, has_more_layers = h - d - cover - phi / 2, (layers > 1) | (ratio > 0)
    apart = (gap < -3) | ((gap > 3) & ~has_more_layers & (not resolver.given("bars")))
    if not apart.any():
        return []
    return [
        of_sections.COVER_DISAGREES(
            resolver.dataset.rows[apart], implied=(cover + gap)[apart][0], given=cover[apart][0]
        )
    ]


def _against_the_pitch(resolver: Resolver) -> list[Notice]:
    """A slab's area is often copied from a table, for a metre."""
    if "A_s" not in resolver.used or not all(map(resolver.given, ("phi", "e_0"))):
        return []
    aside = resolver.aside()
    area, phi, pitch, layers = (_quietly(aside, name) for name in ("A_s", "phi", "e_0", "n_layers"))
    with np.errstate(divide="ignore", invalid="ignore"):
        implied = _found(aside, "b") / pitch * np.pi * phi**2 / 4
        apart = aside.members.slab & ~aside.members.tie & ~(layers > 1) & (np.abs(area / implied - 1) > 0.15)
    if not apart.any():
        return []
    return [of_sections.AREA_DISAGREES(resolver.dataset.rows[apart], implied=implied[apart][0], given=area[apart][0])]


def _per_width_of_beams(resolver: Resolver) -> list[Notice]:
    notices = []
    for name in sorted(filter(resolver.unit_per_width, resolver.used)):
        if (beams := resolver.members.rows_of("with_sides") & (np.abs(resolver.stated(name)) > 0)).any():
            notices.append(
                of_sections.PER_WIDTH_OF_BEAM(
                    resolver.dataset.rows[beams], name=name, unit=resolver.unit_as_given(name)
                )
            )
    return notices


def _quietly(resolver: Resolver, name: str) -> Array:
    """A given quantity, for a check that does not stop at its faults."""
    try:
        return resolver.optional(name)
    except InputError:
        return np.full(len(resolver.dataset), np.nan)


def _found(resolver: Resolver, name: str) -> Array:
    """Likewise one that may be derived."""
    try:
        return resolver.value(name) if resolver.available(name) else np.full(len(resolver.dataset), np.nan)
    except InputError:
        return np.full(len(resolver.dataset), np.nan)


def state_of_members(formula: Formula, resolver: Resolver, sample: Sample) -> list[Notice]:
    """A check for which the data is not enough is left out."""
    known = catalogue().get(formula.id.partition("[")[0])
    # A fit that was saved before formulas declared this still knows what it is of.
    covers = formula.covers or (known.covers[:1] if known and is_catalogued(formula) else ())
    takes_stress = bool({"sigma_s", "sigma_s1"} & formula.inputs.keys())
    if "flexure" not in covers and not (takes_stress and not resolver.given("sigma_s")):
        return []
    resolver.members.rows_of("axial")
    aside = resolver.aside()
    found: list[Finding] = []
    if "flexure" in covers and "tension" not in covers:
        found.append((of_sections.NO_RULE_FOR_TENSION, _found(aside, "eps_ratio") > 0, {}))
    found += _under_axial_force(aside, takes_stress or bool({"neutral_axis", "eps_ratio"} & formula.inputs.keys()))
    # A spacing that was measured is the final one, whatever load stands beside it.
    if takes_stress or (np.isnan(sample.response).all() and aside.available("sigma_s")):
        stabilised_only = "flexure" in covers and not ("forming" in covers and takes_stress)
        found += _under_load(resolver, aside, stabilised_only)
    kept = np.isin(resolver.dataset.rows, sample.rows)
    notices = [
        kind(resolver.dataset.rows[where & kept], **facts) for kind, where, facts in found if (where & kept).any()
    ]
    if "creep" in resolver.used and "load_type" in resolver.defaulted and (resolver.stated("creep") > 0).any():
        notices.append(of_sections.CREEP_WITH_SHORT_LOAD())
    return notices + _columns_passed_over(resolver) + _conditions_passed_over(resolver)


def _under_axial_force(aside: Resolver, matters: bool) -> list[Finding]:
    axial = aside.members.rows_of("axial")
    if not (matters and axial.any()):
        return []
    try:
        solved = aside.value("solved") if aside.available("solved") else None
    except InputError:
        # The formula got this far without the solved section, so a fault in that must not stop it.
        solved = None
    if solved is None:
        return [(of_sections.FORCE_NOT_USED, axial, {})]
    return [
        (of_sections.FORCE_NOT_USED, axial & solved.as_in_bending & np.isnan(solved.scale), {}),
        (of_sections.STEEL_COMPRESSED, axial & solved.as_in_bending & (solved.scale == 0), {}),
        (of_sections.TOP_MORE_STRAINED, axial & (solved.top_over_soffit > 1.02), {}),
    ]


def _under_load(resolver: Resolver, aside: Resolver, stabilised_only: bool) -> list[Finding]:
    stress, moment = _found(aside, "sigma_s"), _quietly(aside, "M")
    is_loaded = aside.members.rows_of("flexural") & np.isnan(_quietly(aside, "sigma_s"))
    uncracked = np.where(is_loaded & (moment > 0), moment < _found(aside, "M_cr"), stress < _found(aside, "sigma_sr"))
    found: list[Finding] = [(of_sections.UNDER_CRACKING_LOAD, uncracked, {})]
    if stabilised_only:
        rho = known_or(_found(aside, "rho_eff"), _found(aside, "p_e1"))
        ratio = known_or(known_or(_quietly(aside, "E_s"), GLOSSARY["E_s"].default) / _found(aside, "E_c"), 0)
        forming = ~uncracked & (stress < _found(aside, "f_t") * (1 + ratio * rho) / rho)
        found.append((of_sections.CRACKS_FORMING, forming, {}))
    # A stress that was given is the first layer's, or is the user's to judge.
    largest = np.where(is_loaded, np.fmax(stress, _found(aside, "sigma_s1")), stress)
    strength = _quietly(aside, "f_y")
    if np.isfinite(strength).any():
        resolver.used.add("f_y")
    for where, limit in (
        (largest > strength, "f_y"),
        (np.isnan(strength) & (largest > USUAL_YIELD), f"a usual {USUAL_YIELD:g} MPa, as f_y is not given"),
    ):
        if where.any():
            found.append((of_sections.STEEL_YIELDS, where, {"stress": float(largest[where].max()), "limit": limit}))
    return found


def _columns_passed_over(resolver: Resolver) -> list[Notice]:
    """What may be the axial force or the kind of member, and was not read as that."""
    dataset, notices = resolver.dataset, []
    if not resolver.states("N"):
        for column in dataset.columns:
            may_be_force = column.unit is None or not is_unit(column.unit) or convertible(column.unit, "kN")
            is_named_so = (column.namesake and column.namesake.name == "N") or (
                column.quantity is None
                and _AXIAL.match(column.header)
                and _FORCE_UNIT.search(f"{column.header} {column.unit}")
            )
            if may_be_force and is_named_so and np.nan_to_num(column.numbers.values).any():
                remedy = worded_option("map", f"column {column.letter}", of="N")
                notices.append(of_sections.COLUMN_NOT_FORCE(column=column.header, option=remedy))
        resolver.defaulted.add("N")
    if not resolver.states("member"):
        resolver.defaulted.add("member")
    return notices


def _conditions_passed_over(resolver: Resolver) -> list[Notice]:
    """Unassigned columns whose header or words put a member outside what is assumed."""
    dataset, notices = resolver.dataset, []
    mapped = [dataset.column(header) for header in dataset.mapping.values()]
    for column in (x for x in dataset.columns if x.quantity is None and x not in mapped):
        words = set() if column.is_numeric else set(column.texts)
        applies = (
            np.nan_to_num(column.numbers.values).any() if column.is_numeric else words - {"", "no", "No", "none", "-"}
        )
        if applies and (found := _CONDITION.search(" ".join([column.name, *sorted(words)]))):
            is_given = resolver.given("E_s" if "frp" in found[0].casefold() else "load_type")
            if not (is_given and found[0].casefold().endswith(("frp", "sustained"))):
                notices.append(of_sections.CONDITION_IN_COLUMN(column=column.header, word=found[0]))
    return notices


def signed_force(formula: Formula, resolver: Resolver) -> list[Notice]:
    """A user's formula for a tie is likely to mean the size of its force."""
    if "N" not in formula.inputs or not resolver.states("member") or "abs(N)" in "".join(formula.lines()):
        return []
    aside = resolver.aside()
    negative = (_quietly(aside, "N") < 0) & (aside.texts("member") == "tie")
    return [of_sections.SIGNED_FORCE(resolver.dataset.rows[negative], formula=formula.id)] if negative.any() else []
