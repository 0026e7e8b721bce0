"""How often a report on clean data from the true model carries a warning. The aim is one in ten or fewer.

    python -m validation.false_alarms [DATASETS] [JOBS] [CASE...]

A statistical warning is any but those of the sections, such as one outside a rival's scope: the same beams raise those
whatever was measured.
"""

import sys
from collections import Counter
from collections.abc import Callable
from typing import Any

import joblib
import numpy as np
import pandas as pd

import calib
from calib.assess.comparison.result import Comparison
from calib.data.dataset import Dataset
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

# A comparison takes ten times as long as a fit.
FEWER_COMPARISONS = 3


def beams(seed: int, count: int = 86, group_sigma: float = 0.1) -> Dataset:
    frame = calib.simulate(TRUE, count, sigma=0.15, group_sigma=group_sigma, seed=seed).frame()
    return calib.load(frame if group_sigma else frame.drop(columns="laboratory"), set={"max_over_mean": 1.45})


def own_beams(seed: int, count: int = 86, group_sigma: float = 0.1) -> Dataset:
    """Without the conversion that only the rivals need."""
    return calib.load(beams(seed, count, group_sigma).frame())


def nested(seed: int) -> pd.DataFrame:
    """With a column of kinds that makes no difference, so that the checks of labels run too."""
    rng = np.random.default_rng(seed)
    frame = nested_rates.dataset(nested_rates.DESIGNS["unbalanced"], rng)
    specimens = frame.groupby(list(nested_rates.GROUPS)).ngroup()
    kinds = rng.choice(["beam", "slab", "tie"], specimens.max() + 1)[specimens]
    return frame.drop(columns=["laboratory_effect", "effect"]).assign(kind=kinds)


CASES: dict[str, Callable[[int], Any]] = {
    "fit, 30 beams": lambda seed: calib.fit(TRUE, own_beams(seed, 30, 0), seed=seed),
    "fit, 86 beams in laboratories": lambda seed: calib.fit(TRUE, own_beams(seed), group="laboratory", seed=seed),
    "fit, the same, Bayesian": lambda seed: calib.fit(TRUE, own_beams(seed), group="laboratory", bayes=True, seed=seed),
    "fit, nested load stages of three kinds of member": lambda seed: calib.fit(
        nested_rates.FORMULA, nested(seed), start=nested_rates.TRUTH, group=nested_rates.GROUPS, seed=seed
    ),
    "compare 12 formulas, 86 beams": lambda seed: calib.compare(beams(seed, group_sigma=0), FIELD, seed=seed),
    "compare, the same in laboratories": lambda seed: calib.compare(beams(seed), FIELD, group="laboratory", seed=seed),
}


def alarms(case: str, seed: int) -> tuple[set[str], bool]:
    """The codes of the statistical warnings, and whether there is a warning of any kind."""
    result = CASES[case](seed)
    samples = [x.sample for x in result.formulas.values()] if isinstance(result, Comparison) else [result.model.sample]
    of_the_sections = {notice.code for sample in samples for notice in sample.account}
    return {notice.code for notice in result.notices_of("warning")} - of_the_sections, bool(result.warnings)


if __name__ == "__main__":
    count, jobs = (int(argument) for argument in [*sys.argv[1:3], *("300", "2")[len(sys.argv) - 1 :]])
    print("| report | datasets | with a statistical warning | the commonest | with any warning |\n" + "|---" * 5 + "|")
    for case in sys.argv[3:] or CASES:
        runs = count if case.startswith("fit") else count // FEWER_COMPARISONS
        found, warned = zip(
            *joblib.Parallel(jobs)(joblib.delayed(alarms)(case, seed) for seed in range(runs)), strict=True
        )
        commonest = Counter(code for codes in found for code in codes).most_common(2)
        kinds = ", ".join(f"`{code}` {100 * times / runs:.1f} %" for code, times in commonest)
        shares = [f"{100 * sum(map(bool, x)) / runs:.1f} %" for x in (found, warned)]
        print(f"| {case} | {runs} | {shares[0]} | {kinds} | {shares[1]} |", flush=True)
