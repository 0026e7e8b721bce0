"""How often a report on clean data from the true model carries a warning. The aim is one in ten or fewer.

    python -m validation.false_alarms [DATASETS] [JOBS] [CASE...]

Every warning counts, but for one that the same sections raise whatever was measured.
"""

import sys
from collections import Counter
from collections.abc import Callable

import joblib
import numpy as np
import pandas as pd

import calib
from calib.data.dataset import Dataset
from calib.result import Result
from validation import nested_rates

TRUE = "zhao-maruyama.spacing"
RIVALS = [
    "jsce1991",
    "aci318-83",
    "cebfip1978",
    "aij1986",
    "kakuta",
    "ec2-2004",
    "ec2-2023",
    "mc2010",
    "frosch",
    "jsce",
]
FIELD = [TRUE, *(f"{name}.spacing" for name in RIVALS), f"{TRUE}[k_layer=0]"]
# That a section is outside a rival's scope is no test of the measurements.
OF_THE_INPUTS = {"requirement-unmet"}


def beams(seed: int, count: int = 86, group_sigma: float = 0.1) -> Dataset:
    frame = calib.simulate(TRUE, count, sigma=0.15, group_sigma=group_sigma, seed=seed).frame()
    return calib.load(frame if group_sigma else frame.drop(columns="laboratory"), set={"max_over_mean": 1.45})


def own_beams(seed: int, count: int = 86, group_sigma: float = 0.1) -> Dataset:
    """Without the conversion that only the rivals need."""
    return calib.load(beams(seed, count, group_sigma).frame())


def nested(seed: int) -> pd.DataFrame:
    frame = nested_rates.dataset(nested_rates.DESIGNS["unbalanced"], np.random.default_rng(seed))
    return frame.drop(columns=["laboratory_effect", "effect"])


CASES: dict[str, Callable[[int], Result]] = {
    "fit, 30 beams": lambda seed: calib.fit(TRUE, own_beams(seed, 30, 0), seed=seed),
    "fit, 86 beams in laboratories": lambda seed: calib.fit(TRUE, own_beams(seed), group="laboratory", seed=seed),
    "the same, Bayesian": lambda seed: calib.fit(TRUE, own_beams(seed), group="laboratory", bayes=True, seed=seed),
    "fit, nested load stages": lambda seed: calib.fit(
        nested_rates.FORMULA, nested(seed), start=nested_rates.TRUTH, group=nested_rates.GROUPS, seed=seed
    ),
    "compare 12 formulas, 86 beams": lambda seed: calib.compare(beams(seed, group_sigma=0), FIELD, seed=seed),
    "the same in laboratories": lambda seed: calib.compare(beams(seed), FIELD, group="laboratory", seed=seed),
}


def alarms(case: str, seed: int) -> set[str]:
    return {notice.code for notice in CASES[case](seed).notices_of("warning")} - OF_THE_INPUTS


if __name__ == "__main__":
    count, jobs = (int(argument) for argument in [*sys.argv[1:3], *("200", "2")[len(sys.argv) - 1 :]])
    print(f"{count} datasets a row.\n\n| report | with a warning | the commonest |\n|---|---|---|")
    for case in sys.argv[3:] or CASES:
        found = joblib.Parallel(jobs)(joblib.delayed(alarms)(case, seed) for seed in range(count))
        commonest = Counter(code for codes in found for code in codes).most_common(6)
        kinds = ", ".join(f"`{code}` {100 * times / count:.1f} %" for code, times in commonest)
        print(f"| {case} | {100 * sum(map(bool, found)) / count:.1f} % | {kinds} |", flush=True)
