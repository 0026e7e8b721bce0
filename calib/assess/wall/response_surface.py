"""A response surface over designed wall analyses, for probabilities that direct sampling would take hours to give."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from calib.arrays import Array
from calib.assess.wall.analyses import described, run_cases
from calib.assess.wall.case import Case
from calib.errors import InputError, require_between, require_choice
from calib.fitting.estimate import Estimate
from calib.mechanics.wall.description import Wall, unit_of
from calib.notices import Notice, of_predictions
from calib.phrasing import with_unit
from calib.units import amount

SAMPLES = 100_000
HELD_OUT = 4
OUTPUTS = ("least_index", "total_width", "largest_width", "peak_width")


@dataclass(frozen=True, eq=False)
class Surface:
    """For one output. Every fourth run is held out of the fit, and its error there is added to every sample."""

    quadratic: bool
    held_out: Array
    """The analyses' values and the surface's, in two rows."""
    samples: Array

    @property
    def error(self) -> float:
        return float(np.sqrt(np.mean(np.diff(self.held_out, axis=0) ** 2)))

    @property
    def band(self) -> Estimate:
        return Estimate.of_draws(self.samples)


@dataclass(frozen=True, eq=False)
class Spread:
    cases: list[Case]
    surfaces: dict[str, Surface]
    assumed: list[Notice]


def _terms(scores: Array, quadratic: bool) -> Array:
    linear = np.column_stack([np.ones(len(scores)), scores])
    return np.column_stack([linear, scores**2]) if quadratic else linear


def fit_surface(scores: Array, values: Array, new_scores: Array, rng: np.random.Generator) -> Surface:
    """Linear, or with squares where those lower the leave-one-out error of the runs that are fitted."""
    held = np.arange(len(values)) % HELD_OUT == HELD_OUT - 1

    def press(quadratic: bool) -> float:
        terms = _terms(scores[~held], quadratic)
        hat = terms @ np.linalg.pinv(terms)
        return float(np.sum(((values[~held] - hat @ values[~held]) / np.maximum(1 - np.diag(hat), 1e-9)) ** 2))

    quadratic = (~held).sum() > 2 * scores.shape[1] + 3 and press(True) < press(False)
    weights = np.linalg.lstsq(_terms(scores[~held], quadratic), values[~held])[0]
    checked = np.array([values[held], _terms(scores[held], quadratic) @ weights])
    # Student's t, because that error is itself known from few runs.
    noise = np.sqrt(np.mean(np.diff(checked, axis=0) ** 2)) * rng.standard_t(held.sum(), len(new_scores))
    return Surface(bool(quadratic), checked, np.maximum(_terms(new_scores, quadratic) @ weights + noise, 0))


def _designed(wall: Mapping[str, Any], changes: Mapping[str, float]) -> Wall:
    try:
        return described(wall, changes)
    except InputError as error:
        raise InputError(f"A varied wall is outside what the model takes. Narrow vary. {error}") from None


def spread(
    wall: Mapping[str, Any],
    heat: Mapping[str, Array],
    vary: Mapping[str, float | str],
    runs: int,
    jobs: int | None,
    seed: int,
) -> Spread:
    from scipy.stats import qmc

    base, rng = described(wall), np.random.default_rng(seed)
    heat = {name: draws for name, draws in heat.items() if np.ptp(draws)}
    require_between("runs", runs, 2 * len({*vary, *heat}) + 8, 1000, "The response surface needs at least that many.")
    design = qmc.LatinHypercube(len(vary) + 1, rng=seed).random(runs)
    shares = np.vstack([design, rng.random((SAMPLES, len(vary) + 1))])
    values, assumed = {}, []
    for (name, given), column in zip(vary.items(), special.ndtri(shares[:, 1:].T.clip(1e-4, 1 - 1e-4)), strict=True):
        if name == "n_wall_cracks":
            raise InputError("n_wall_cracks is a count, and cannot be varied. List its values in a step of wall-cases.")
        require_choice(
            "number of the wall", name, [key for key, field in Wall.model_fields.items() if field.annotation is float]
        )
        mean, relative = getattr(base, name), str(given).strip().endswith("%")
        sd = amount(given, "" if relative else None, f"vary {name}") * (abs(mean) if relative else 1)
        any_sign = name.startswith("T_") or name == "season"
        if sd <= 0 or (mean <= 0 and not any_sign):
            raise InputError(
                f"vary {name} needs a positive sd and a positive value to vary about. Correct it, or leave it out."
            )
        variance = np.log1p((sd / (mean or 1)) ** 2)
        values[name] = mean + sd * column if any_sign else mean * np.exp(np.sqrt(variance) * column - variance / 2)
        family = "normal" if any_sign else "lognormal"
        spread = with_unit(f"{sd:.3g}", unit_of(name))
        assumed.append(of_predictions.UNCERTAIN_INPUT(name=name, family=family, mean=f"{mean:g}", sd=spread))
    # The heat parameters go together, as whole draws.
    ranked = np.argsort(next(iter(heat.values()), np.zeros(1)))
    for name, draws in heat.items():
        # One that is varied too scatters about each draw, and so stays tied to the others.
        factors = values[name] / getattr(base, name) if name in vary else 1
        values[name] = factors * draws[ranked[(shares[:, 0] * len(ranked)).astype(int)]]
        assumed += [of_predictions.VARIED_ABOUT_DRAWS(name=name)] if name in vary else []
    counted = {**wall, "n_wall_cracks": base.crack_count}
    changes = [{name: float(f"{x[run]:.5g}") for name, x in values.items()} for run in range(runs)]
    cases = run_cases([_designed(counted, change) for change in changes], jobs)
    table = np.column_stack(list(values.values()))
    scores = (table - table.mean(axis=0)) / table.std(axis=0)
    summaries = [case.summary() for case in cases]
    # A wall that stays in compression has an infinite index; past 3 it does not crack either way.
    outputs = {
        name: np.minimum([x[name] for x in summaries], 3 if name == "least_index" else np.inf) for name in OUTPUTS
    }
    surfaces = {name: fit_surface(scores[:runs], x, scores[runs:], rng) for name, x in outputs.items()}
    # Each surface has its own error, but a width at any age is never less than that at the end.
    peak = surfaces["peak_width"]
    surfaces["peak_width"] = replace(peak, samples=np.maximum(peak.samples, surfaces["largest_width"].samples))
    return Spread(cases, surfaces, assumed)
