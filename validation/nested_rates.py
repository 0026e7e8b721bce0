"""How often intervals and 5 % levels hold, and how often `compare` finds a trend in the true formula, on nested data.

    python -m validation.nested_rates [DATASETS] [JOBS] [DESIGN...]

Load stages lie within beams within laboratories. A 5 % level is scored by its exact probability under the truth.
"""

import sys
from dataclasses import dataclass

import joblib
import numpy as np
import pandas as pd
from scipy import stats

import calib
from calib.assess.members import subject

FORMULA, TRUTH = "width = k*(c_b/40)^p*sigma_s/200", {"k": 0.2, "p": 0.5}
TRUE_FORMULA = "width = 0.2*(c_b/40)^0.5*sigma_s/200"
SDS = {"group_sigma[laboratory]": 0.1, "group_sigma[specimen]": 0.1, "sigma": 0.1}
GROUPS, MEMBER = ["laboratory", "specimen"], {"c_b": 40, "sigma_s": 200}
DRAWS = 3000
NOMINAL = dict.fromkeys([*TRUTH, *SDS], 0.95) | dict.fromkeys(["new", "known laboratory", "known beam", "trend"], 0.05)


@dataclass(frozen=True)
class Design:
    laboratories: int
    beams: tuple[int, int]
    """The fewest and the most in a laboratory."""
    stages: tuple[int, int]
    resolution: float | None = None


DESIGNS = {
    "balanced": Design(6, (5, 5), (8, 8)),
    "unbalanced": Design(10, (1, 8), (2, 8)),
    "rounded": Design(8, (3, 6), (3, 6), resolution=0.05),
}


def dataset(design: Design, rng: np.random.Generator) -> pd.DataFrame:
    """Every laboratory reuses the same names. `laboratory_effect` and `effect` are the truth, for scoring."""
    beams = []
    for laboratory in range(design.laboratories):
        level = rng.normal(0, SDS["group_sigma[laboratory]"])
        for beam in range(rng.integers(design.beams[0], design.beams[1] + 1)):
            stresses = np.linspace(
                25 if design.resolution else 120, 330, rng.integers(design.stages[0], design.stages[1] + 1)
            )
            own = {
                "laboratory": f"L{laboratory}",
                "specimen": f"B{beam}",
                "c_b": rng.integers(20, 61),
                "sigma_s": stresses,
            }
            effect = level + rng.normal(0, SDS["group_sigma[specimen]"])
            beams.append(pd.DataFrame(own | {"laboratory_effect": level, "effect": effect}))
    frame = pd.concat(beams, ignore_index=True)
    curve = TRUTH["k"] * (frame["c_b"] / 40) ** TRUTH["p"] * frame["sigma_s"] / 200
    widths = curve * np.exp(frame["effect"] + rng.normal(0, SDS["sigma"], len(frame)))
    return frame.assign(width=(widths / design.resolution).round() * design.resolution if design.resolution else widths)


def trial(name: str, bayes: bool, seed: int) -> dict[str, float]:
    design = DESIGNS[name]
    frame = dataset(design, np.random.default_rng([seed, design.laboratories]))
    data, shared = (
        frame.drop(columns=["laboratory_effect", "effect"]),
        {"group": GROUPS, "resolution": design.resolution},
    )
    fit = calib.fit(
        FORMULA, data, start=TRUTH, seed=seed, **shared, **({"bayes": True, "draws": DRAWS} if bayes else {})
    )
    if not fit.converged:
        return {"refused": 1}
    estimates = {**fit.coefficients, **fit.scatter}
    found = {name: estimates[name].lower <= value <= estimates[name].upper for name, value in (TRUTH | SDS).items()}
    sds, first = list(SDS.values()), frame.iloc[0]
    for depth, (key, effect) in enumerate(
        {"new": 0, "known laboratory": first["laboratory_effect"], "known beam": first["effect"]}.items()
    ):
        about = subject(None, calib.load(set=MEMBER), fit, known_group=list(first[GROUPS][:depth]))
        level = fit.forecast(about.members, about.known).quantile(0.95)[0]
        found[key] = stats.lognorm(np.linalg.norm(sds[depth:]), scale=TRUTH["k"] * np.exp(effect)).sf(level)
    if not bayes:
        trends = calib.compare(data, TRUE_FORMULA, seed=seed, **shared).formulas[TRUE_FORMULA].trends
        found["trend"] = any(trend.clear for trend in trends)
    return found | {"refused": 0}


def rates(name: str, bayes: bool, count: int, jobs: int = 1) -> pd.Series:
    trials = joblib.Parallel(jobs)(joblib.delayed(trial)(name, bayes, seed) for seed in range(count))
    return pd.DataFrame(trials).astype(float).mean()


if __name__ == "__main__":
    count, jobs = (int(argument) for argument in [*sys.argv[1:3], *("500", "2")[len(sys.argv) - 1 :]])
    margin = 1.96 * np.sqrt(0.95 * 0.05 / count)
    print(f"{count} datasets a row; * is over {100 * margin:.1f} points, the 95 % binomial error, from nominal.\n")
    print("| design | method |", " | ".join(NOMINAL), "| refused |\n" + "|---" * (len(NOMINAL) + 3) + "|")
    for name in sys.argv[3:] or DESIGNS:
        for bayes in (False, True):
            found = rates(name, bayes, count, jobs)
            cells = [
                f"{100 * found[key]:.1f}{'*' if abs(found[key] - rate) > margin else ''}" if key in found else ""
                for key, rate in NOMINAL.items()
            ]
            print(
                "|",
                " | ".join([name, "Bayesian" if bayes else "classical", *cells, f"{found['refused'] * count:.0f}"]),
                "|",
                flush=True,
            )
