"""Synthetic specimens drawn from a formula with known coefficients."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.arrays import DEFAULT_SEED, Array
from calib.data.dataset import Dataset
from calib.data.reading.tables import read_frame
from calib.data.specimens.doubts.own_formulas import shifted_values
from calib.data.specimens.load_history import RATIOS
from calib.data.specimens.preparation import prepare_members
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import calculated
from calib.data.synthetic.beams import buildable_beams
from calib.errors import InputError, require_between, require_choice, require_mappings
from calib.formulas.error_models import ERROR_MODELS
from calib.formulas.expression.evaluation import evaluate
from calib.formulas.expression.parsing import names, parse
from calib.formulas.formula import Formula
from calib.formulas.lookup import FormulaLike
from calib.formulas.lookup import formula as find_formula
from calib.glossary import GLOSSARY
from calib.notices import Notice, of_options, of_units, option
from calib.phrasing import labelled
from calib.units import amount, convert, same_unit

MAX_ROWS = 1_000_000
CYCLES_PER_SPECIMEN = 3
READINGS_PER_BRANCH = 20
LOAD_NOISE = 0.3
# Inputs that only make sense together, as parts of one section.
_OF_A_SECTION = {
    "c_b",
    "c_s",
    "e",
    "e_0",
    "layer_ratio",
    "n_layers",
    "p_e",
    "p_e1",
    "p_e2",
    "rho_eff",
    "rho_eff_2023",
    "A_e",
    "sigma_sr",
}


def simulate(
    formula: FormulaLike,
    n: int,
    *,
    true: Mapping[str, float | str] | None = None,
    sigma: float | None = None,
    error: str | None = None,
    groups: int | None = None,
    group_sigma: float = 0.0,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    history: bool = False,
    seed: int = DEFAULT_SEED,
) -> Dataset:
    """n synthetic rows; with `history`, a raw load-width record of n cycles, whose gauge has the noise `sigma` in mm.

    Coefficients not in `true` take their published values. Inputs are drawn evenly from `ranges`, the formula's
    range of validity or the glossary's usual range; sections are buildable beams.
    """
    require_mappings(true=true, ranges=ranges)
    declared = find_formula(formula, true)
    require_between(option("n"), n, 1, MAX_ROWS // (4 * READINGS_PER_BRANCH) if history else MAX_ROWS)
    require_between(option("group_sigma"), group_sigma, 0, 1e12)
    require_between(option("sigma"), sigma or 0, 0, 1e12)
    require_between(option("groups"), 1 if groups is None else groups, 1, n)
    for name in true or {}:
        require_choice("coefficient", name, declared.coefficients)
    values = declared.published | {
        name: amount(value, declared.coefficients[name].unit, name) for name, value in (true or {}).items()
    }
    rng = np.random.default_rng(seed)
    notices = _idle_options(
        declared,
        history,
        {"error": error, "groups": groups, "group_sigma": group_sigma, "range": ranges, "sigma": sigma},
    )
    notices += shifted_values(declared, true or {}) + _in_own_units(declared, {} if history else ranges or {})
    if history:
        sigma = 0.002 if sigma is None else sigma
        frame, scatter = _history(declared, values, n, sigma, rng), f"gauge noise {sigma:g} mm"
    else:
        error = error or declared.error
        require_choice("error model", error, ERROR_MODELS)
        frame, curve = _specimens(declared, values, n, ranges or {}, rng)
        if not ERROR_MODELS[error].has_scatter:
            sigma, group_sigma = 1.0, 0.0
        if sigma is None:
            sigma = 0.2 if ERROR_MODELS[error].relative else float(f"{0.05 * np.abs(curve).max():.1g}")
        if groups or (group_sigma and "laboratory" not in frame):
            frame["laboratory"] = [f"synthetic-{1 + index * (groups or 8) // n}" for index in range(n)]
        codes = pd.factorize(frame["laboratory"])[0] if "laboratory" in frame else np.zeros(n, int)
        residuals = sigma * rng.standard_normal(n) + group_sigma * rng.standard_normal(codes.max() + 1)[codes]
        frame[labelled(declared.output.name, declared.output.unit)] = _rounded(
            ERROR_MODELS[error].response(residuals, curve)
        )
        if declared.output.level:
            frame["width_level"] = declared.output.level
        frame.insert(0, "specimen", [f"synthetic-{index + 1:03}" for index in range(n)])
        scatter = f"{error} error, sigma {sigma:g}, group_sigma {group_sigma:g}"
    dataset = read_frame(frame.assign(origin="synthetic"), f"synthetic-{declared.output.name}")
    truth = ", ".join(f"{name} = {value:g}" for name, value in values.items())
    details = {
        "kind": "synthetic",
        "source": f"Simulated from {declared.id} with {truth}; {scatter}; seed {seed}",
        "group": "laboratory" if "laboratory" in frame else None,
    }
    return replace(dataset, metadata=dataset.metadata.model_copy(update=details), notices=(*dataset.notices, *notices))


def _idle_options(formula: Formula, history: bool, given: Mapping[str, object]) -> list[Notice]:
    if history:
        names, reason = ["error", "groups", "group_sigma", "range"], "a load-width record has only its gauge's noise"
    elif (given["error"] or formula.error) == "binary":
        names, reason = ["sigma", "group_sigma"], "yes-or-no records have no scatter"
    else:
        return []
    return [of_options.option_unused(name, reason) for name in names if given[name]]


def _in_own_units(formula: Formula, ranges: Collection[str]) -> list[Notice]:
    return [
        of_units.RANGE_IN_OWN_UNIT(
            name=name, unit=spec.unit, formula=formula.id, usual=GLOSSARY[name].unit or "fractions"
        )
        for name, spec in formula.inputs.items()
        if name in ranges and name in GLOSSARY and spec.unit and not same_unit(spec.unit, GLOSSARY[name].unit)
    ]


def _rounded(values: Array) -> Array:
    return np.array([float(f"{value:.5g}") for value in values])


def _specimens(
    formula: Formula,
    values: Mapping[str, float],
    n: int,
    ranges: Mapping[str, tuple[float, float]],
    rng: np.random.Generator,
) -> tuple[pd.DataFrame, Array]:
    for name in ranges:
        require_choice("input", name, formula.inputs)
    sections = _OF_A_SECTION & formula.inputs.keys() and not _OF_A_SECTION & ranges.keys()
    frame = buildable_beams(n, rng) if sections and formula.output.unit is not None else pd.DataFrame(index=range(n))
    resolver = Resolver(read_frame(frame))
    spans = {
        labelled(name, spec.unit): ranges.get(name) or _span(formula, name)
        for name, spec in formula.inputs.items()
        if name in ranges or (spec.default is None and not resolver.has(name))
    }
    frame = frame.drop(columns=[c.header for c in resolver.dataset.columns if c.name in ranges])
    frame[list(spans)] = np.nan
    redraw = np.ones(n, bool)
    for _ in range(100):
        for header, (low, high) in spans.items():
            frame.loc[redraw, header] = _rounded(rng.uniform(low, high, redraw.sum()))
        members = prepare_members(formula, read_frame(frame))
        curve = calculated(formula, members, values)
        redraw = ~np.isfinite(curve) | ((curve <= 0) & ERROR_MODELS[formula.error].relative)
        for condition in formula.requirements:
            used = set(names(parse(condition)))
            if used <= members.inputs.keys() and any(
                labelled(name, formula.inputs[name].unit) in spans for name in used
            ):
                redraw |= evaluate(parse(condition), members.inputs) == 0
        if not redraw.any():
            return frame, curve
    raise InputError(
        f"{formula.id} is undefined or not positive for most of these inputs. Narrow them with {option('range')}."
    )


def _span(formula: Formula, name: str) -> tuple[float, float]:
    spec, quantity = formula.inputs[name], GLOSSARY.get(name)
    if spec.range:
        return spec.range
    if quantity is None or quantity.usual is None or name in formula.text_inputs:
        raise InputError(
            f"No range is known to draw {name} from. Give one with {option('range', ('LOW', 'HIGH'), of=name)}."
        )
    low, high = convert(np.array(quantity.usual, float), quantity.unit, spec.unit or quantity.unit)
    return low, high


def _history(
    formula: Formula, values: Mapping[str, float], cycles: int, gauge_noise: float, rng: np.random.Generator
) -> pd.DataFrame:
    closing = find_formula(formula.history_form or formula)
    if (*closing.inputs, closing.output.name) != RATIOS:
        raise InputError(
            f"{formula.id} is no unloading curve, so it has no {option('history', True)}. Use shear-crack.unloading."
        )
    steps = np.linspace(0, 1, READINGS_PER_BRANCH + 1)[1:]
    closure = closing.evaluate({**values, "load_ratio": 1 - steps})
    records = []
    for cycle in range(cycles):
        specimen, stage = divmod(cycle, CYCLES_PER_SPECIMEN)
        if stage == 0:
            first_load, first_width, left_open = rng.uniform(150, 250), rng.uniform(0.15, 0.25), 0.0
        for sign in (1, -1):
            peak_load = first_load * (1 + 0.35 * stage)
            peak_width = first_width * (1 + stage) * rng.uniform(0.9, 1.1)
            load = sign * peak_load * np.r_[steps, 1 - steps]
            width = np.r_[left_open + (peak_width - left_open) * steps, peak_width * closure]
            left_open = width[-1]
            record = {
                "specimen": f"synthetic-{specimen + 1:03}",
                "Q [kN]": (load + LOAD_NOISE * rng.standard_normal(len(load))).round(1) + 0.0,
                "width [mm]": (width + gauge_noise * rng.standard_normal(len(load))).round(4) + 0.0,
            }
            records.append(pd.DataFrame(record))
    return pd.concat(records, ignore_index=True)
