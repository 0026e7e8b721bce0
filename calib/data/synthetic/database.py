"""A synthetic crack database as a laboratory would keep one: a sheet of specimens, and one of widths by load stage.

python -m calib.data.synthetic.database FILE.xlsx
"""

import sys

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.data.reading.tables import read_frame
from calib.data.specimens.preparation import prepare_members
from calib.data.specimens.sample import calculated
from calib.data.synthetic.beams import buildable_beams
from calib.formulas.catalogue import catalogue

SEED, BEAMS = 1, 43
# Slabs and ties, at each of the laboratories that test any.
SLABS, TIES = dict.fromkeys((1, 2, 4, 6), 3), dict.fromkeys((1, 3, 5, 8), 3)
STRESSES = (200, 250, 300, 350)
RESOLUTION = 0.05
# The sds of the logarithm: of a laboratory, of a specimen within it, and of a reading.
OF_WIDTHS, OF_SPACINGS = (0.1, 0.12, 0.1), (0.08, 0.12)
# The share of the specimens that were not taken to the last stage.
STOPPED_EARLY = 0.25
_FORMULAS = {
    "flexural": ("zhao-maruyama.spacing", "zhao-maruyama.width"),
    "tie": ("cebfip1978.spacing", "cebfip1978.width"),
}


def _slab(rng: np.random.Generator) -> dict[str, object]:
    size, cover = rng.choice([12, 16]), rng.choice([20, 25, 30, 40])
    bars = f"{size}/{rng.choice([100, 125, 150])}@{cover + size / 2:g}"
    return {"member": "slab", "b [mm]": 1000, "h [mm]": rng.choice([160, 180, 200]), "bars": bars}


def _tie(rng: np.random.Generator) -> dict[str, object]:
    size, cover, side = rng.choice([16, 20, 25]), rng.choice([25, 30, 40]), rng.choice([180, 200, 220])
    bars = f"2-{size}@{cover + size / 2:g}; 2-{size}@{side - cover - size / 2:g}"
    return {"member": "tie", "b [mm]": side, "h [mm]": side, "c_s [mm]": cover, "bars": bars}


def _specimens(rng: np.random.Generator) -> pd.DataFrame:
    """Every laboratory names its specimens B1, S1, T1 and so on."""
    beams = buildable_beams(BEAMS, rng)[["laboratory", "b [mm]", "h [mm]", "c_s [mm]", "bars"]].assign(member="beam")
    others = [
        {"laboratory": f"synthetic-{number}"} | make(rng)
        for make, counts in ((_slab, SLABS), (_tie, TIES))
        for number, count in counts.items()
        for _ in range(count)
    ]
    table = pd.concat([beams, pd.DataFrame(others)]).sort_values("laboratory", kind="stable", ignore_index=True)
    numbers = table.groupby(["laboratory", "member"]).cumcount() + 1
    table.insert(1, "specimen", table["member"].str[0].str.upper() + numbers.astype(str))
    table.insert(2, "member", table.pop("member"))
    f_c = rng.uniform(28, 48, len(table)).round(1)
    return table.assign(
        **{
            "f_c [MPa]": f_c,
            "f_t [MPa]": (0.3 * (f_c - 8) ** (2 / 3)).round(2),
            "E_c [MPa]": (4700 * f_c**0.5).round(-2),
        }
    )


def _true_values(specimens: pd.DataFrame, which: int, stress: float) -> Array:
    values = np.zeros(len(specimens))
    for kind, ids in _FORMULAS.items():
        rows, formula = (specimens["member"] == "tie").to_numpy() == (kind == "tie"), catalogue()[ids[which]]
        values[rows] = calculated(
            formula, prepare_members(formula, read_frame(specimens[rows].assign(**{"sigma_s [MPa]": stress})))
        )
    return values


def crack_database(seed: int = SEED) -> dict[str, pd.DataFrame]:
    """The two sheets by their titles."""
    rng = np.random.default_rng(seed)
    specimens = _specimens(rng)
    laboratories, count = pd.factorize(specimens["laboratory"])[0], len(specimens)

    def effects(sds: tuple[float, ...]) -> Array:
        return rng.normal(0, sds[0], laboratories.max() + 1)[laboratories] + rng.normal(0, sds[1], count)

    spacings = (_true_values(specimens, 0, STRESSES[-1]) * np.exp(effects(OF_SPACINGS))).round()
    widths, levels = specimens[["laboratory", "specimen"]].assign(width_level="bars"), effects(OF_WIDTHS)
    for stress in STRESSES:
        values = _true_values(specimens, 1, stress) * np.exp(levels + rng.normal(0, OF_WIDTHS[2], count))
        widths[f"w at {stress} MPa [mm]"] = ((values / RESOLUTION).round() * RESOLUTION).round(2)
    widths.loc[rng.random(count) < STOPPED_EARLY, widths.columns[-1]] = np.nan
    return {
        "specimens": specimens.assign(**{"spacing [mm]": spacings}, origin="synthetic"),
        "widths": widths.assign(origin="synthetic"),
    }


if __name__ == "__main__":
    with pd.ExcelWriter(sys.argv[1]) as workbook:
        for title, sheet in crack_database().items():
            sheet.to_excel(workbook, sheet_name=title, index=False)
