"""Bayesian fits beside PyMC, on the same models, priors and synthetic data, after checking that the answers agree.

pip install -e ".[benchmark]" && python -m benchmarks.bayesian [MODEL...]
"""

import json
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import calib
from benchmarks.timing import CALIB, against, command, timed
from validation.nested_rates import FORMULA, TRUTH, Design, dataset

PEER = str(Path(__file__).with_name("pymc_peer.py"))
SAMPLERS = ("pymc", "nutpie")
SIGMA, BETWEEN = {"sigma": "lognormal(0.2, 2)"}, "halfcauchy(0.1)"
OF_WIDTHS = SIGMA | {"k": "lognormal(0.2, 2)", "p": "normal(0, 5)"}
POWERS = {"p1": 0.5, "p2": -0.3, "p3": 1.0, "p4": 0.2}


@dataclass(frozen=True)
class Case:
    label: str
    rows: Callable[[], pd.DataFrame]
    targets: tuple[float, float]
    """For effective draws a second, and for the whole command."""
    formula: str = "zhao-maruyama.spacing"
    group: tuple[str, ...] = ("laboratory",)
    prior: dict[str, str] = field(default_factory=lambda: SIGMA | {"group_sigma": BETWEEN})
    start: dict[str, float] = field(default_factory=dict)
    robust: bool = False
    varying: str | None = None

    def fit(self, path: str) -> Any:
        options = {name: getattr(self, name) for name in ("group", "prior", "start", "robust", "varying")}
        return calib.fit(self.formula, path, bayes=True, **options)

    def flags(self) -> list[str]:
        flags = [f"--group={column}" for column in self.group]
        flags += [f"--{kind}={name}={x}" for kind in ("prior", "start") for name, x in getattr(self, kind).items()]
        return flags + (["--robust"] if self.robust else []) + ([f"--varying={self.varying}"] if self.varying else [])


def beams() -> pd.DataFrame:
    return pd.read_csv(Path(__file__).parents[1] / "datasets/synthetic-flexural-beams/data.csv")


def censored_beams() -> pd.DataFrame:
    rows = beams()
    limit = round(rows["spacing [mm]"].quantile(0.8), 2)
    return rows.assign(**{"spacing [mm]": [f">{limit}" if x > limit else x for x in rows["spacing [mm]"]]})


def power_law() -> pd.DataFrame:
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(rng.uniform([20, 100, 1, 200], [80, 500, 4, 900], (160, 4)), columns=["x1", "x2", "x3", "x4"])
    return rows.assign(y=0.5 * (rows ** list(POWERS.values())).prod(axis=1) * rng.lognormal(0, 0.2, len(rows)))


def readings(design: Design, exponent_sd: float = 0) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    rows = dataset(design, rng).drop(columns=["laboratory_effect", "effect"])
    exponents = rng.normal(0, exponent_sd, design.laboratories)[pd.factorize(rows["laboratory"])[0]]
    return rows.assign(width=rows["width"] * (rows["c_b"] / 40) ** exponents)


def two_thousand() -> pd.DataFrame:
    """Half of the laboratories have 13 beams, and half 12."""
    rows = readings(Design(20, (13, 13), (8, 8)))
    return rows[(rows["specimen"] != "B12") | (pd.factorize(rows["laboratory"])[0] < 10)]


CASES = {
    "spacing": Case("Zhao and Maruyama, with laboratories", beams, (200, 5)),
    "power_law": Case(
        "a five-coefficient power law, 160 rows",
        power_law,
        (100, 4),
        "y = k * x1^p1 * x2^p2 * x3^p3 * x4^p4",
        group=("none",),
        prior=SIGMA | {"k": "lognormal(1, 5)"} | dict.fromkeys(POWERS, "normal(0, 5)"),
        start={"k": 0.5, **POWERS},
    ),
    "nested": Case(
        "2,000 readings in 250 beams in 20 laboratories",
        two_thousand,
        (100, 5),
        FORMULA,
        group=("laboratory", "specimen"),
        prior=OF_WIDTHS | {"group_sigma[laboratory]": BETWEEN, "group_sigma[specimen]": BETWEEN},
        start=TRUTH,
    ),
    "censored": Case("the first, a fifth censored", censored_beams, (50, 4)),
    "robust": Case("the first, with robust errors", beams, (1, 1), robust=True),
    "varying": Case(
        "a varying exponent, 144 rows in 12 laboratories",
        lambda: readings(Design(12, (12, 12), (1, 1)), 0.25),
        (1, 1),
        FORMULA,
        prior=OF_WIDTHS | {"group_sigma": BETWEEN, "varying[p]": "halfcauchy(0.2)"},
        start=TRUTH,
        varying="p",
    ),
}


def require_agreement(fit: Any, peer: dict) -> None:
    """Each quartile within five of the peer's Monte Carlo errors, which for a normal are 1.36 sd/sqrt(ess)."""
    assert fit.converged and set(peer) == set(fit.coefficients)
    for name, theirs in peer.items():
        ours, quartiles = np.quantile(fit.posterior.draws[name], (0.25, 0.5, 0.75)), np.array(theirs["quartiles"])
        error = np.ptp(quartiles) * np.sqrt(1 / theirs["ess"] + 1 / fit.posterior.diagnostics["ess"])
        assert np.abs(ours - quartiles).max() < 5 * error, (name, ours, theirs)


def measured(model: str, path: str) -> tuple[float, float]:
    """Prints the model's row, and returns its two ratios."""
    case = CASES[model]
    case.rows().to_csv(path, index=False)
    seconds, fit = timed(lambda: case.fit(path), 5)
    rate = fit.posterior.diagnostics["ess"] / seconds
    whole, _ = timed(lambda: command(CALIB, "fit", case.formula, path, "--bayes", "--json", *case.flags()), 3)
    rates, wholes = {}, {}
    for sampler in SAMPLERS:
        script = (sys.executable, PEER, model, path, sampler)
        # Its second run in one process has every cache warm.
        peer = json.loads(command(*script, "2").splitlines()[-1])
        require_agreement(fit, peer["coefficients"])
        rates[sampler] = min(x["ess"] for x in peer["coefficients"].values()) / peer["seconds"]
        wholes[sampler], _ = timed(lambda script=script: command(*script), 1, warm=False)
    ratios = rate / max(rates.values()), min(wholes.values()) / whole
    cells = [case.label, f"{rate:,.0f}", f"{max(rates.values()):,.0f}", against(ratios[0], case.targets[0])]
    cells += [f"{whole:.1f} s", f"{min(wholes.values()):.1f} s", against(ratios[1], case.targets[1])]
    print("|", " | ".join(cells), "|", flush=True)
    return ratios


if __name__ == "__main__":
    print("| model | draws a second | PyMC | ratio (target) | command | PyMC | ratio (target) |\n" + "|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as folder:
        found = [measured(model, f"{folder}/{model}.csv") for model in sys.argv[1:] or CASES]
    print("\nThe worst ratios are {:.1f} in effective draws and {:.1f} for the command.".format(*np.min(found, axis=0)))
