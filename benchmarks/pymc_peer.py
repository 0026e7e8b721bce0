"""The peer: each benchmark's model as a competent user of PyMC would write it, with the priors that calib is given.

python benchmarks/pymc_peer.py MODEL DATA.csv pymc|nutpie [RUNS]

Effects of laboratories are non-centred, those of well-read beams centred, and a power law's inputs are centred too.
"""

import json
import sys
import time

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm


def sigma() -> pm.Distribution:
    return pm.LogNormal("sigma", np.log(0.2), 2)


def laboratories(rows: pd.DataFrame) -> pm.Distribution:
    codes, names = pd.factorize(rows["laboratory"])
    return (pm.HalfCauchy("between", 0.1) * pm.Normal("scores", shape=len(names)))[codes]


def zhao_maruyama(beams: pd.DataFrame) -> pm.Distribution:
    """The logarithm of each beam's median spacing."""
    lengths = (3 * beams["c_b [mm]"] + beams["c_s [mm]"] + 0.7 * beams["e [mm]"]).to_numpy()
    a = pm.LogNormal("a", np.log(1.3), 1)
    k_layer = pm.TruncatedNormal("k_layer", 0.2, 1, lower=0)
    return pm.math.log(lengths / a / (1 + k_layer * beams["layer_ratio"].to_numpy())) + laboratories(beams)


def spacing(beams: pd.DataFrame) -> None:
    pm.Normal("logs", zhao_maruyama(beams), sigma(), observed=np.log(beams["spacing [mm]"]))


def censored(beams: pd.DataFrame) -> None:
    texts = beams["spacing [mm]"].astype(str)
    logs = np.log(texts.str.lstrip(">").astype(float).to_numpy())
    limit = logs[texts.str.startswith(">")][0]
    pm.Censored("logs", pm.Normal.dist(zhao_maruyama(beams), sigma()), lower=None, upper=limit, observed=logs)


def robust(beams: pd.DataFrame) -> None:
    df = pm.Truncated("df", pm.Gamma.dist(2, 0.1), lower=2)
    pm.StudentT("logs", nu=df, mu=zhao_maruyama(beams), sigma=sigma(), observed=np.log(beams["spacing [mm]"]))


def power_law(rows: pd.DataFrame) -> None:
    logs = np.log(rows[["x1", "x2", "x3", "x4"]].to_numpy())
    powers = pm.math.stack([pm.Normal(f"p{index}", 0, 5) for index in range(1, 5)])
    level = pm.Flat("level")
    log_k = level - logs.mean(axis=0) @ powers
    pm.Potential("prior", pm.logp(pm.Normal.dist(0, 5), log_k))
    pm.Deterministic("k", pm.math.exp(log_k))
    pm.Normal("logs", level + (logs - logs.mean(axis=0)) @ powers, sigma(), observed=np.log(rows["y"]))


def nested(readings: pd.DataFrame) -> None:
    codes, _ = pd.factorize(readings["laboratory"] + readings["specimen"])
    beams = readings.groupby(codes).first()
    owners, names = pd.factorize(beams["laboratory"])
    k, p = pm.LogNormal("k", np.log(0.2), 2), pm.Normal("p", 0, 5)
    levels = pm.Normal("laboratories", pm.math.log(k), pm.HalfCauchy("between", 0.1), shape=len(names))
    own = pm.Normal("beams", levels[owners] + p * np.log(beams["c_b"].to_numpy() / 40), pm.HalfCauchy("inside", 0.1))
    pm.Normal("logs", own[codes], sigma(), observed=np.log(readings["width"] / (readings["sigma_s"] / 200)))


def varying(readings: pd.DataFrame) -> None:
    """A laboratory's level at the average row, and its exponent, are correlated."""
    codes, names = pd.factorize(readings["laboratory"])
    sizes = np.log(readings["c_b"].to_numpy() / 40)
    k, p = pm.LogNormal("k", np.log(0.2), 2), pm.Normal("p", 0, 5)
    scores, correlation = pm.Normal("scores", shape=(2, len(names))), pm.Uniform("correlation", -1, 1)
    exponents = pm.HalfCauchy("spread", 0.2) * scores[0]
    levels = pm.HalfCauchy("between", 0.1) * (correlation * scores[0] + pm.math.sqrt(1 - correlation**2) * scores[1])
    centre = pm.math.log(k) + p * sizes + levels[codes] + exponents[codes] * (sizes - sizes.mean())
    pm.Normal("logs", centre, sigma(), observed=np.log(readings["width"] / (readings["sigma_s"] / 200)))


MODELS = {model.__name__: model for model in (spacing, censored, robust, power_law, nested, varying)}
COEFFICIENTS = {"a", "k_layer", "k", "p", "p1", "p2", "p3", "p4"}


def posterior(model: str, path: str, sampler: str) -> dict:
    start = time.perf_counter()
    with pm.Model():
        MODELS[model](pd.read_csv(path))
        trace = pm.sample(
            chains=4, cores=2, nuts_sampler=sampler, progressbar=False, random_seed=1, compute_convergence_checks=False
        )
    found = {
        name: {"quartiles": np.quantile(draws, (0.25, 0.5, 0.75)).tolist(), "ess": float(az.ess(draws.to_numpy()))}
        for name, draws in trace.posterior.items()
        if name in COEFFICIENTS
    }
    return {"coefficients": found, "seconds": time.perf_counter() - start}


if __name__ == "__main__":
    runs = [posterior(*sys.argv[1:4]) for _ in range(int(sys.argv[4]) if sys.argv[4:] else 1)]
    print(json.dumps(runs[-1]))
