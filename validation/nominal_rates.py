"""How often intervals, bands and exceedance levels hold, over synthetic datasets with known truth.

    python -m validation.nominal_rates [DATASETS] [JOBS]

Bands and levels are scored by their exact probability under the truth, averaged over the datasets.
"""

import itertools
import sys
from dataclasses import dataclass
from functools import cache

import joblib
import numpy as np
import pandas as pd
from scipy import stats

import calib

FORMULA = "zhao-maruyama.spacing"
TRUTH = {"a": 1.3, "k_layer": 0.2}
SIGMA, GROUP_SIGMA, CENSORED_SHARE = 0.17, 0.1, 0.2
LABORATORIES = {10: 4, 30: 6, 86: 8}
MEMBER = {"c_b": 40, "c_s": 40, "e": 60, "layer_ratio": 0.5}
DRAWS = 3000
NOMINAL = {"a": 0.95, "k_layer": 0.95, "curve": 0.95, "specimen": 0.95, "level": 0.05}


@dataclass(frozen=True)
class Case:
    n: int
    grouped: bool
    censored: bool


CASES = [Case(*values) for values in itertools.product(LABORATORIES, (False, True), (False, True))]


@cache
def beams(n: int) -> pd.DataFrame:
    frame = calib.simulate(FORMULA, n, true=TRUTH, sigma=0, groups=LABORATORIES[n], seed=n).frame()
    return frame[["laboratory", "c_b [mm]", "c_s [mm]", "e [mm]", "layer_ratio", "spacing [mm]"]]


def dataset(case: Case, rng: np.random.Generator, curve: np.ndarray, sigma: float, group_sigma: float) -> pd.DataFrame:
    frame = beams(case.n)
    effects = rng.normal(0, group_sigma * case.grouped, LABORATORIES[case.n])[pd.factorize(frame["laboratory"])[0]]
    spacing = curve * np.exp(effects + rng.normal(0, sigma, case.n))
    floor = np.quantile(frame["spacing [mm]"], CENSORED_SHARE).round() * case.censored
    return frame.assign(**{"spacing [mm]": [f"<{floor}" if value < floor else value for value in spacing]})


def trial(case: Case, bayes: bool, seed: int) -> dict[str, float]:
    rng = np.random.default_rng([seed, case.n, case.grouped, case.censored])
    frame = dataset(case, rng, beams(case.n)["spacing [mm]"].to_numpy(), SIGMA, GROUP_SIGMA)
    options = {"bayes": True, "draws": DRAWS} if bayes else {}
    try:
        fit = calib.fit(FORMULA, frame, group="laboratory" if case.grouped else "none", seed=seed, **options)
        row = calib.predict(data=calib.load(set=MEMBER), fit=fit).frame().iloc[0]
    except calib.CalibError:
        return {"refused": 1}
    level = five_percent_level(fit)
    true_value = calib.formula(FORMULA)(**MEMBER, **TRUTH)
    specimen = stats.lognorm(np.hypot(SIGMA, GROUP_SIGMA * case.grouped), scale=true_value)
    return {
        **{name: found.lower <= TRUTH[name] <= found.upper for name, found in fit.coefficients.items()},
        "curve": row["curve_lower"] <= true_value <= row["curve_upper"],
        "specimen": specimen.cdf(row["upper"]) - specimen.cdf(row["lower"]),
        "level": specimen.sf(level),
        "refused": 0,
    }


def five_percent_level(fit: object) -> float:
    """The spacing that `predict` gives a 5 % chance of being exceeded."""
    from calib.assess.members import subject

    return float(fit.forecast(subject(None, calib.load(set=MEMBER), fit).members).quantile(0.95)[0])


def rates(case: Case, bayes: bool, count: int, jobs: int = 1) -> pd.Series:
    trials = joblib.Parallel(jobs)(joblib.delayed(trial)(case, bayes, seed) for seed in range(count))
    return pd.DataFrame(trials).astype(float).mean()


if __name__ == "__main__":
    # Workers import this file by name, so that each keeps its own cache of beams.
    from validation.nominal_rates import CASES, rates

    count, jobs = (int(argument) for argument in [*sys.argv[1:], *("500", "2")[len(sys.argv) - 1 :]])
    margin = 1.96 * np.sqrt(0.95 * 0.05 / count)
    print(f"{count} datasets a row; * is over {100 * margin:.1f} points, the 95 % binomial error, from nominal.\n")
    print(
        "| method | n | laboratories | censored | a | k_layer | curve | specimen | 5 % level | refused |\n"
        + "|---" * 10
        + "|"
    )
    for bayes, case in itertools.product((False, True), CASES):
        found = rates(case, bayes, count, jobs)
        cells = [
            f"{100 * found[key]:.1f}{'*' if abs(found[key] - rate) > margin else ''}" for key, rate in NOMINAL.items()
        ]
        labels = [
            "Bayesian" if bayes else "classical",
            case.n,
            LABORATORIES[case.n] if case.grouped else "no",
            "yes" if case.censored else "no",
        ]
        print("|", " | ".join(map(str, [*labels, *cells, round(found["refused"] * count)])), "|", flush=True)
