"""Sound sections for which the rule that calib applies may not be the one that is meant."""

import numpy as np

from calib.data.specimens.doubts.sections import found_quietly, given_quietly
from calib.data.specimens.resolver import Resolver
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY
from calib.notices import Notice, of_sections


def beyond_the_rules(formula: Formula, resolver: Resolver) -> list[Notice]:
    notices = _bundled_bars(formula, resolver) + _mixed_bars(formula, resolver) + _zero_creep(formula, resolver)
    return notices + _other_stress(formula, resolver) + _ribbed_slabs(resolver) + _large_round_ties(resolver)


def _other_stress(formula: Formula, resolver: Resolver) -> list[Notice]:
    """The usual stress is given, where the formula would derive another from the moment."""
    own_name = formula.inputs["sigma_s"].derived_as if "sigma_s" in formula.inputs else None
    if not (own_name and resolver.given("sigma_s") and resolver.given("M")):
        return []
    aside = resolver.aside(hidden=("sigma_s",))
    given, usual, own = given_quietly(aside, "sigma_s"), found_quietly(aside, "sigma_s"), found_quietly(aside, own_name)
    if not (rows := (np.abs(given - usual) < 0.02 * usual) & (np.abs(given - own) > 0.05 * own)).any():
        return []
    facts = {"formula": formula.id, "meaning": GLOSSARY[own_name].meaning, "own": own[rows][0], "given": given[rows][0]}
    return [of_sections.OTHER_STRESS(resolver.dataset.rows[rows], **facts)]


def _ribbed_slabs(resolver: Resolver) -> list[Notice]:
    if "b_f" not in resolver.used:
        return []
    aside = resolver.aside()
    ribbed = aside.members.slab & (given_quietly(aside, "b_f") > given_quietly(aside, "b"))
    return [of_sections.RIBBED_SLAB(resolver.dataset.rows[ribbed])] if ribbed.any() else []


def _large_round_ties(resolver: Resolver) -> list[Notice]:
    """A test cylinder is effective throughout, but a pile has a core. Only its area is known, so it is not corrected."""
    taken = resolver.trace({}).taken
    whole = [x.rows for name in taken for x in taken[name] if x.route.only == "round_tie" and name != "A_tie"]
    if not whole:
        return []
    aside = resolver.aside()
    radius = np.sqrt(given_quietly(aside, "A_c") / np.pi)
    share = 1 - np.maximum(1 - 2.5 * found_quietly(aside, "c_1") / radius, 0) ** 2
    large = np.any(whole, axis=0) & (share < 0.9)
    return [of_sections.LARGE_ROUND_TIE(resolver.dataset.rows[large], share=share[large][0])] if large.any() else []


def _zero_creep(formula: Formula, resolver: Resolver) -> list[Notice]:
    """BS 8110's modular ratio cannot tell a creep of zero from none given."""
    if "alpha_bs" not in resolver.trace({}).values or not resolver.given("creep"):
        return []
    zero = given_quietly(resolver, "creep") == 0
    return [of_sections.HALF_MODULUS(resolver.dataset.rows[zero], formula=formula.id)] if zero.any() else []


def _bundled_bars(formula: Formula, resolver: Resolver) -> list[Notice]:
    if "phi" not in formula.inputs or resolver.given("phi") or "bars" not in resolver.used:
        return []
    cage = resolver.members.cage
    bundled = (cage.count > cage.bundles).any(axis=1)
    return [of_sections.BUNDLED(resolver.dataset.rows[bundled])] if bundled.any() else []


def _mixed_bars(formula: Formula, resolver: Resolver) -> list[Notice]:
    if "A_e" not in formula.inputs or resolver.given("A_e") or "bars" not in resolver.used:
        return []
    cage = resolver.members.cage
    largest = np.where(cage.in_tension, np.nan_to_num(cage.diameter), 0).max(axis=1)
    mixed = cage.total(cage.squared_diameters) < 0.9 * cage.total(cage.count) * largest**2
    return [of_sections.MIXED_SIZES(resolver.dataset.rows[mixed])] if mixed.any() else []
