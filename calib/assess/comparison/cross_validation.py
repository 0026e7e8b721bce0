"""How well a posterior predicts rows, or whole groups, that it has not seen. Densities are of the measurement itself."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, special

from calib.arrays import Array
from calib.fitting.bayesian.importance import MAX_PARETO_K, smoothed
from calib.fitting.bayesian.posterior import Posterior
from calib.fitting.bayesian.sampling import refit_posterior
from calib.fitting.likelihood import log_likelihoods
from calib.fitting.model import Model
from calib.fitting.result import Fit
from calib.fitting.scatter.nesting import Partition
from calib.progress import track

DRAWS = 4000
MAX_REFITS = 100


@dataclass(frozen=True, eq=False)
class Scores:
    """The log predictive density of each row or group when it is left out."""

    values: Array
    refits: int
    unreliable: int
    """How many failed Pareto-k and could not be refitted either."""


def _log_likelihoods(model: Model, posterior: Posterior, units: Array, whole_groups: bool) -> Array:
    """Draws by the units that are left out: rows, each given the rest of its group; or whole groups."""
    logs = log_likelihoods(model, posterior.at(posterior.thinned(DRAWS)), whole_groups)
    return Partition(pd.factorize(units)[0]).sums(logs) if whole_groups and not model.grouped else logs


def _bridged(without: Array, including: Array) -> float:
    """The log of the mean likelihood over the refit, by Meng and Wong's bridge to the full posterior.

    A plain mean would miss the few draws that make an outlier likely; the full posterior has many of them.
    """

    def imbalance(level: float) -> float:
        return float(special.expit(without - level).mean() - special.expit(level - including).mean())

    finite = np.r_[without[np.isfinite(without)], including]
    return float(optimize.brentq(imbalance, finite.min() - 20, finite.max() + 20))


def leave_out(fit: Fit, groups: Array | None) -> Scores:
    """By Pareto-smoothed importance sampling, and by an exact refit wherever Pareto-k fails.

    `groups` are the codes of the rows that are left out together; without them, rows are left out one by one.
    """
    model, posterior = fit.model, fit.posterior
    assert posterior
    whole_groups, codes = groups is not None, model.sample.group_codes if groups is None else groups
    units = codes if whole_groups else np.arange(len(codes))
    values, pareto_k = np.zeros((2, units.max() + 1))
    # Whole groups go together in batches of some thousand rows, which keeps the memory flat.
    batches = (np.cumsum(np.bincount(codes)) // 2000)[codes]
    for batch in track(np.unique(batches), "Cross-validating"):
        inside = batches == batch
        logs = _log_likelihoods(model.of_rows(inside), posterior, units[inside], whole_groups)
        for unit, column in zip(dict.fromkeys(units[inside]), logs.T, strict=True):
            weights, pareto_k[unit] = smoothed(-column)
            values[unit] = column.max() + np.log(weights @ np.exp(column - column.max()))

    failed = np.flatnonzero(pareto_k > MAX_PARETO_K)
    refits = 0
    for unit in track(failed[np.argsort(-pareto_k[failed])][:MAX_REFITS], f"Refitting {fit.formula.id}"):
        rest = refit_posterior(model.of_rows(units != unit), posterior, DRAWS, [fit.seed or 0, unit])
        if rest is not None:
            peers = codes == codes[units == unit][0]
            own, place = model.of_rows(peers), 0 if whole_groups else int(peers[:unit].sum())
            values[unit] = _bridged(
                *(_log_likelihoods(own, draws, units[peers], whole_groups)[:, place] for draws in (rest, posterior))
            )
            refits += 1
    return Scores(values, refits, len(failed) - refits)
