"""A posterior as ArviZ data."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from calib.arrays import Array
from calib.fitting.bayesian.compat import arviz_data
from calib.fitting.bayesian.posterior import Posterior
from calib.fitting.bayesian.predictive_checks import replicated_residuals
from calib.fitting.likelihood import log_likelihoods
from calib.fitting.model import Model
from calib.formulas.formula import Formula

REPLICATES = 200
# Beyond this many draws times rows, the draws are thinned to fit in memory.
MOST_CELLS = 40_000_000


def as_arviz(formula: Formula, model: Model, posterior: Posterior, replicates: bool, seed: int | None) -> Any:
    name, sample = formula.output.name.replace("/", " per "), model.sample
    attributes = {"formula": formula.id, "data_kind": sample.source.kind}
    if sample.from_summary:
        return arviz_data({"posterior": named_draws(posterior.draws)}, {}, attributes)
    chains, length = next(iter(posterior.draws.values())).shape
    most = REPLICATES if replicates else MOST_CELLS // len(sample)
    kept = np.linspace(0, length - 1, min(max(most // chains, 25), length)).astype(int)
    draws = {key: values[:, kept] for key, values in posterior.draws.items()}
    unknowns, shape = {key: values.ravel() for key, values in draws.items()}, (chains, len(kept), len(sample))
    groups = {
        "posterior": named_draws(draws),
        "observed_data": {name: np.array(sample.response)},
        "log_likelihood": {name: log_likelihoods(model, unknowns).reshape(shape)},
    }
    if replicates:
        curves = np.broadcast_to(model.curve_at(unknowns), (chains * len(kept), len(sample)))
        residuals = replicated_residuals(model, unknowns, curves, np.random.default_rng(seed))
        groups["posterior_predictive"] = {name: model.error.response(residuals, curves).reshape(shape)}
    return arviz_data(groups, {name: ["row"]}, attributes)


def named_draws(draws: Mapping[str, Array]) -> dict[str, Array]:
    """ArviZ 1 keeps its data in a tree, whose names cannot hold a slash."""
    return {name.replace("/", "-"): np.array(values) for name, values in draws.items()}
