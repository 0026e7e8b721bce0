"""Whether a member is in the state that a formula is for: cracked, stabilised, elastic and in bending."""

import re
from collections.abc import Iterable

import numpy as np

from calib.arrays import Array, among
from calib.data.specimens.doubts.sections import found_quietly, given_quietly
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

# Where f_y is not given: the grade of most bars today, in MPa.
USUAL_YIELD = 500.0
_AXIAL = re.compile(r"N[_, ]?\w{0,4}\b|(?i:axial|normal|tension|tensile)|軸")
_FORCE_UNIT = re.compile(r".\b(?:[kM]?N|tf|kgf|kips?|lbf?)\b")
_CONDITION = re.compile(r"prestress|sustained|plain bar|\b[abcg]?frp\b|プレストレス", re.IGNORECASE)
# A kind of notice, the rows where it holds, and its facts.
Finding = tuple[Kind, Array, dict[str, object]]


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
        found.append((of_sections.NO_RULE_FOR_TENSION, found_quietly(aside, "eps_ratio") > 0, {}))
    found += _under_axial_force(aside, takes_stress or bool({"neutral_axis", "eps_ratio"} & formula.inputs.keys()))
    # A spacing that was measured is the final one, whatever load stands beside it.
    if takes_stress or (np.isnan(sample.response).all() and aside.available("sigma_s")):
        stabilised_only = "flexure" in covers and not ("forming" in covers and takes_stress)
        found += _under_load(resolver, aside, stabilised_only)
    lumped = _ties_without_bars(aside)
    found.append((of_sections.TOP_STEEL_OF_TIE, lumped & (given_quietly(aside, "A_sc") > 0), {}))
    if any(map(resolver.has_derived, ("A_face", "A_eff_2004", "A_eff_2023"))):
        found.append((of_sections.TIE_STEEL_HALVED, lumped & ~aside.members.rows_of("round_tie"), {}))
    if (
        is_catalogued(formula)
        and takes_stress
        and "E_s" not in formula.inputs
        and formula.output.name.startswith("width")
    ):
        found.append(
            (of_sections.STEEL_BUILT_IN, np.abs(given_quietly(aside, "E_s") / GLOSSARY["E_s"].default - 1) > 0.15, {})
        )
    kept = among(resolver.dataset.rows, sample.rows)
    notices = [
        kind(resolver.dataset.rows[where & kept], **facts) for kind, where, facts in found if (where & kept).any()
    ]
    if "creep" in resolver.used and "load_type" in resolver.defaulted and (resolver.stated("creep") > 0).any():
        notices.append(of_sections.CREEP_WITH_SHORT_LOAD())
    notices += _kinds(resolver, kept) + _loads(resolver, kept)
    return notices + _columns_passed_over(resolver) + _conditions_passed_over(resolver)


def _kinds(resolver: Resolver, kept: Array) -> list[Notice]:
    """A fit keeps these notices, and so knows later what it was made on."""
    members = resolver.aside().members
    kinds = sorted(set(np.where(members.tie, "tie", np.where(members.slab, "slab", "beam"))[kept].tolist()))
    if kinds == ["beam"] and not resolver.states("member"):
        return [of_specimens.DEFAULT_VALUE(name="member", value="beam")]
    return [of_sections.MEMBER_KINDS(kinds=kinds, plurals=[f"{kind}s" for kind in kinds])]


def _loads(resolver: Resolver, kept: Array) -> list[Notice]:
    """Likewise."""
    aside = resolver.aside()
    # A tie is nothing without its force.
    rows = {"N": kept & ~aside.members.tie, "creep": kept}
    names = [x for x in rows if x in resolver.used and np.nan_to_num(given_quietly(aside, x))[rows[x]].any()]
    return [of_sections.SECTION_TAKES(names=names)] if names else []


def kinds_of(notices: Iterable[Notice]) -> set[str]:
    """Empty where they made no difference, or were not recorded."""
    for notice in notices:
        if notice.is_a(of_sections.MEMBER_KINDS):
            return set(notice.facts["kinds"])
        if notice.is_a(of_specimens.DEFAULT_VALUE) and notice.facts["name"] == "member":
            return {"beam"}
    return set()


def _ties_without_bars(aside: Resolver) -> Array:
    has_bars = aside.texts("bars") != "" if aside.members.has_bars else np.zeros(len(aside.dataset), bool)
    return aside.members.tie & ~has_bars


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
    stress, moment = found_quietly(aside, "sigma_s"), given_quietly(aside, "M")
    is_loaded = aside.members.rows_of("flexural") & np.isnan(given_quietly(aside, "sigma_s"))
    uncracked = np.where(
        is_loaded & (moment > 0), moment < found_quietly(aside, "M_cr"), stress < found_quietly(aside, "sigma_sr")
    )
    found: list[Finding] = [(of_sections.UNDER_CRACKING_LOAD, uncracked, {})]
    if stabilised_only:
        rho = known_or(found_quietly(aside, "rho_eff"), found_quietly(aside, "p_e1"))
        ratio = known_or(
            known_or(given_quietly(aside, "E_s"), GLOSSARY["E_s"].default) / found_quietly(aside, "E_c"), 0
        )
        forming = ~uncracked & (stress < found_quietly(aside, "f_t") * (1 + ratio * rho) / rho)
        found.append((of_sections.CRACKS_FORMING, forming, {}))
    # A stress that was given is the first layer's, or is the user's to judge.
    largest = np.where(is_loaded, np.fmax(stress, found_quietly(aside, "sigma_s1")), stress)
    strength = given_quietly(aside, "f_y")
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
            is_named_so = (column.namesake and column.namesake.name == "N") or (
                column.quantity is None
                and _AXIAL.match(column.header)
                and _FORCE_UNIT.search(f"{column.header} {column.unit}")
            )
            if not is_named_so:
                continue
            may_be_force = column.unit is None or not is_unit(column.unit) or convertible(column.unit, "kN")
            if may_be_force and np.nan_to_num(column.numbers.values).any():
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
    negative = (given_quietly(aside, "N") < 0) & (aside.texts("member") == "tie")
    return [of_sections.SIGNED_FORCE(resolver.dataset.rows[negative], formula=formula.id)] if negative.any() else []
