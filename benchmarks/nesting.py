"""The time of a fit of 10,000 nested rows, over that of the same rows with one level. The target is 2 or less.

python -m benchmarks.nesting
"""

import time

import numpy as np

import calib
from validation.nested_rates import FORMULA, TRUTH, Design, dataset

REPEATS = 3
LEVELS = (["laboratory"], ["laboratory", "specimen"], ["laboratory", "series", "specimen"])


def seconds(data: object, group: list[str], bayes: bool) -> float:
    """The shortest of a few runs."""
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        fit = calib.fit(FORMULA, data, start=TRUTH, group=group, bayes=bayes)
        times.append(time.perf_counter() - start)
        assert fit.converged and list(fit.group_sigmas) == group
    return min(times)


if __name__ == "__main__":
    frame = dataset(Design(25, (50, 50), (8, 8)), np.random.default_rng(0)).drop(
        columns=["laboratory_effect", "effect"]
    )
    frame["series"] = "S" + (frame["specimen"].str[1:].astype(int) // 10).astype(str)
    print("| method | one level | two | ratio | three | ratio |\n" + "|---" * 6 + "|")
    for method, bayes in {"classical": False, "Bayesian": True}.items():
        one, *more = (seconds(frame, group, bayes) for group in LEVELS)
        print(f"| {method} | {one:.2f} s |", " | ".join(f"{x:.2f} s | {x / one:.2f}" for x in more), "|", flush=True)
