"""Classical work beside its peers in one run, on the same model and data, after checking that the answers agree.

pip install -e ".[benchmark]" && python -m benchmarks.peers
"""

import math
import sys
import tempfile
from pathlib import Path

import lmfit
import numpy as np
import pandas as pd
from statsmodels.formula.api import mixedlm
from structuralcodes.codes import ec2_2004

import calib
from benchmarks.bayesian import two_thousand
from benchmarks.timing import CALIB, against, command, timed
from validation import nested_rates

FORMULA = "zhao-maruyama.spacing"
DATA = str(Path(__file__).parents[1] / "datasets/synthetic-flexural-beams/data.csv")


def report(work: str, peer: str, ours: float, theirs: float, target: float | None = None) -> None:
    print(
        f"| {work} | {1000 * ours:,.0f} ms | {peer} | {1000 * theirs:,.0f} ms | {against(theirs / ours, target)} |",
        flush=True,
    )


def bootstrap() -> None:
    beams = calib.load(DATA).frame()
    lengths = (3 * beams["c_b [mm]"] + beams["c_s [mm]"] + 0.7 * beams["e [mm]"]).to_numpy()
    columns = np.array([np.log(beams["spacing [mm]"] / lengths), beams["layer_ratio"]])

    def residuals(parameters: lmfit.Parameters, logs: np.ndarray, ratios: np.ndarray) -> np.ndarray:
        return logs + np.log(parameters["a"].value * (1 + parameters["k_layer"].value * ratios))

    def peer() -> np.ndarray:
        start = lmfit.create_params(a={"value": 1.3, "min": 0}, k_layer={"value": 0.2, "min": 0})
        best, rng = lmfit.minimize(residuals, start, args=tuple(columns)).params, np.random.default_rng(0)
        refits = [
            lmfit.minimize(residuals, best, args=tuple(rng.choice(columns, 86, axis=1))).params for _ in range(1000)
        ]
        return np.array([list(found.valuesdict().values()) for found in [best, *refits]])

    ours, fit = timed(lambda: calib.fit(FORMULA, DATA, group="none", interval="bootstrap", resamples=1000), 9)
    theirs, refits = timed(peer, 3)
    assert np.allclose(fit.frame()["estimate"][:2], refits[0], rtol=1e-4)
    assert np.allclose(fit.frame()["se"][:2], refits.std(axis=0), rtol=0.1)
    report("a fit with 1,000 bootstrap refits", "lmfit in a loop", ours, theirs, 5)


LME4 = """suppressMessages(library(lme4)); rows <- read.csv(commandArgs(TRUE)[1])
fit <- function() lmer(y ~ x + (1 | laboratory/specimen), rows)
found <- fit(); seconds <- median(replicate(9, system.time(fit())[["elapsed"]]))
cat(seconds, format(c(fixef(found)[2], sigma(found)), digits = 10))"""


def nested() -> None:
    """On logarithms the formula is a straight line, which is all that these peers can fit."""
    rows = two_thousand()
    ours, fit = timed(
        lambda: calib.fit(nested_rates.FORMULA, rows, start=nested_rates.TRUTH, group=nested_rates.GROUPS), 9
    )
    found, work = (fit.coefficients["p"].estimate, fit.sigma), "2,000 nested readings, classical"
    logs = rows.assign(y=np.log(rows["width"] * 200 / rows["sigma_s"]), x=np.log(rows["c_b"] / 40))
    theirs, mixed = timed(
        lambda: mixedlm("y ~ x", logs, "1", {"specimen": "0 + specimen"}, groups="laboratory").fit(), 3
    )
    assert np.allclose(found, (mixed.fe_params["x"], mixed.scale**0.5), rtol=1e-3)
    report(work, "statsmodels", ours, theirs)
    with tempfile.TemporaryDirectory() as folder:
        logs.to_csv(f"{folder}/rows.csv")
        theirs, *expected = map(float, command("Rscript", "-e", LME4, f"{folder}/rows.csv").split())
    assert np.allclose(found, expected, rtol=1e-4)
    report(work, "lme4", ours, theirs)


def eurocode() -> None:
    """From geometry and moment. The peer's section is solved in closed form, as a script of a user's would."""
    rng, count = np.random.default_rng(0), 100_000
    spans = {"b": (300, 500), "h": (400, 900), "c_s": (25, 50), "f_c": (25, 55), "M": (60, 200)}
    beams = pd.DataFrame({name: rng.uniform(*span, count) for name, span in spans.items()})
    bars = np.column_stack([rng.integers(2, 6, count), rng.choice([16, 20, 25], count), rng.integers(40, 70, count)])
    rows = np.column_stack([beams, bars]).tolist()
    beams["bars"] = [f"{number}-{phi}@{height}" for number, phi, height in bars]

    def one(
        b: float, h: float, c_s: float, f_c: float, moment: float, number: float, phi: float, height: float
    ) -> float:
        ratio, area, d, c = 2e5 / ec2_2004.Ecm(f_c), number * math.pi * phi**2 / 4, h - height, height - phi / 2
        x = ratio * area / b * (math.sqrt(1 + 2 * b * d / (ratio * area)) - 1)
        rho, stress = area / (b * ec2_2004.hc_eff(h, d, x)), 1e6 * moment / (area * (d - x / 3))
        far = (b - 2 * c_s - phi) / (number - 1) > ec2_2004.w_spacing(c, phi)
        spacing = ec2_2004.sr_max_far(h, x) if far else ec2_2004.sr_max_close(c, phi, rho, 0.8, 0.5)
        return ec2_2004.wk(spacing, ec2_2004.eps_sm_eps_cm(stress, ratio, rho, 0.6, ec2_2004.fctm(f_c - 8), 2e5))

    ours, widths = timed(lambda: calib.predict("ec2-2004.width", beams).frame()["value"], 5)
    theirs, expected = timed(lambda: [one(*row) for row in rows], 5)
    assert np.allclose(widths, expected, rtol=1e-9, atol=0)
    report("Eurocode widths of 100,000 sections", "structuralcodes in a loop", ours, theirs, 1)


def start_up() -> None:
    ours, theirs = (
        timed(lambda words=words: command(*words), 7)[0]
        for words in ((CALIB, "--help"), (sys.executable, "-c", "import pandas"))
    )
    report("`calib --help`", "`import pandas`", ours, theirs, 1)


if __name__ == "__main__":
    print("| work | calib | peer | its time | ratio (target) |\n|---|---|---|---|---|")
    for benchmark in (bootstrap, nested, eurocode, start_up):
        benchmark()
