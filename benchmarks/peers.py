"""calib beside its peers in one run, on the same model, priors and data, after checking that the answers agree.

pip install -e ".[benchmark]" && python -m benchmarks.peers
"""

import json
import logging
import math
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lmfit
import numpy as np
import pandas as pd
from structuralcodes.codes import ec2_2004

import calib
from benchmarks import pymc_peer

FORMULA = "zhao-maruyama.spacing"
DATA = str(Path(__file__).parents[1] / "datasets/synthetic-flexural-beams/data.csv")
CALIB = str(Path(sys.executable).with_name("calib"))
SAMPLERS = ("pymc", "nutpie")


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median time after one run to warm the caches, and the last result."""
    seconds = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds[1:])), result


def report(work: str, ours: str, peer: str, ratio: float, target: float) -> None:
    print(
        f"| {work} | {ours} | {peer} | {ratio:.1f} | {target:g} | {'met' if ratio >= target else 'MISSED'} |",
        flush=True,
    )


def agree(ours: dict, peer: dict) -> None:
    for name, theirs in peer.items():
        assert abs(ours[name]["estimate"] - theirs["estimate"]) < 5 * theirs["se"] / np.sqrt(theirs["ess"]), (
            ours,
            peer,
        )
        assert abs(ours[name]["se"] / theirs["se"] - 1) < 0.15, (ours, peer)


def effective_draws(group: str, target: float) -> None:
    seconds, fit = timed(lambda: calib.fit(FORMULA, DATA, bayes=True, group=group), 9)
    ours = fit.posterior.diagnostics["ess"] / seconds
    scale = fit.posterior.priors["group_sigma"].parameters[0] if group != "none" else 0
    rates = {}
    for sampler in SAMPLERS:
        seconds, peer = timed(lambda sampler=sampler: pymc_peer.posterior(DATA, sampler, scale), 1)
        agree(fit.to_dict()["coefficients"], peer)
        rates[sampler] = min(found["ess"] for found in peer.values()) / seconds
    best = max(rates, key=rates.__getitem__)
    work = "effective draws a second" + (", with laboratories" if scale else "")
    report(work, f"{ours:,.0f}", f"{rates[best]:,.0f} ({best})", ours / rates[best], target)


def command(*words: str) -> str:
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


def whole_command() -> None:
    ours, text = timed(lambda: command(CALIB, "fit", FORMULA, DATA, "--bayes", "--group", "laboratory", "--json"), 5)
    found = json.loads(text)
    scale = found["priors"]["group_sigma"].removeprefix("halfcauchy(").removesuffix(")")
    peers = {}
    for sampler in SAMPLERS:
        peers[sampler], text = timed(
            lambda sampler=sampler: command(sys.executable, pymc_peer.__file__, DATA, sampler, scale), 1
        )
        agree(found["coefficients"], json.loads(text.splitlines()[-1]))
    best = min(peers, key=peers.__getitem__)
    report(
        "the whole command, with laboratories", f"{ours:.2f} s", f"{peers[best]:.1f} s ({best})", peers[best] / ours, 4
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
    report("a fit with 1,000 bootstrap refits", f"{1000 * ours:.0f} ms", f"{1000 * theirs:,.0f} ms", theirs / ours, 5)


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
    report("Eurocode widths of 100,000 sections", f"{1000 * ours:.0f} ms", f"{1000 * theirs:.0f} ms", theirs / ours, 1)


def start_up() -> None:
    ours, theirs = (
        timed(lambda words=words: command(*words), 7)[0]
        for words in ((CALIB, "--help"), (sys.executable, "-c", "import pandas"))
    )
    report("`calib --help`", f"{1000 * ours:.0f} ms", f"{1000 * theirs:.0f} ms", theirs / ours, 1)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    print("| work | calib | peer | ratio | target | |\n|---|---|---|---|---|---|")
    effective_draws("none", 100)
    effective_draws("laboratory", 50)
    for benchmark in (whole_command, bootstrap, eurocode, start_up):
        benchmark()
