"""Nested groups, weights and uneven scatter against R's lme4 and nlme, on their own classic data.

    python -m validation.mixed_models

Needs Rscript with both packages (Debian: r-cran-lme4, r-cran-nlme). Exits with 1 if a classical fit differs by over 0.1 %.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

import calib

LINE = "y = a + b*x"
TOLERANCE = 1e-3
CASES = {
    "Pastes": ("strength = a", {"group": ["batch", "cask"]}),
    "Oxide": (LINE, {"group": ["Lot", "Wafer"]}),
    "Oats": (LINE, {"group": ["Block", "Variety", "Half"]}),
    "sleepstudy": (LINE, {"group": "Subject"}),
    "sleepstudy-weighted": (LINE, {"group": "Subject", "weight": "w"}),
    "Orthodont": (LINE, {"group": "Subject", "scatter_by": "Sex"}),
    "cars": (LINE, {"scatter_by": "x"}),
    "cars-fitted": (LINE, {"scatter_by": "calculated"}),
    # Bayesian, so it can only come near a point estimate.
    "sleepstudy-slopes": (LINE, {"group": "Subject", "varying": "b"}),
}


def ours(case: str, folder: Path) -> dict[str, float]:
    text, options = CASES[case]
    start = dict.fromkeys("ab" if text == LINE else "a", 1.0)
    found = calib.fit(text, folder / f"{case}.csv", start=start, error="normal", **options).to_dict()
    values = {name: x["estimate"] for name, x in (found["coefficients"] | found["scatter"]).items()}
    values |= {f"se {name}": x["se"] for name, x in found["coefficients"].items()}
    if found["scatter_reference"]:
        values["sigma at 1"] = values["sigma"] / found["scatter_reference"] ** values["scatter_power"]
    return values


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        subprocess.run(["Rscript", str(Path(__file__).with_suffix(".R")), name], check=True)
        table = pd.read_csv(Path(name) / "results.csv")
        found = {case: ours(case, Path(name)) for case in CASES}
    table["calib"] = [found[case][name] for case, name in zip(table["case"], table["name"], strict=True)]
    # A variance of zero is held against the residual's.
    sizes = table["value"].abs().clip(lower=1e-3 * table["case"].map({case: x["sigma"] for case, x in found.items()}))
    table["difference"] = (table["calib"] - table["value"]).abs() / sizes
    print(table.rename(columns={"value": "R"}).to_string(index=False, float_format="{:.6g}".format))
    largest = table.groupby("case", sort=False)["difference"].max()
    print(f"\nThe largest relative difference of each:\n{largest.to_string(float_format='{:.1e}'.format)}")
    sys.exit(int(largest.drop("sleepstudy-slopes").max() > TOLERANCE))
