"""`calib.pullout`: pull-out curves reduced to Ikeda's three indices."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.data.loading import load
from calib.data.opening import DataLike
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.unused import unused
from calib.errors import InputError
from calib.fitting.estimate import Estimate
from calib.fitting.scale_factor import cluster_mean
from calib.notices import of_mechanics
from calib.notices.wording import worded_option
from calib.result import Result

SLIP_INDICES = {"at_0.002": 0.002, "at_0.005": 0.005}
# As for readings half the index's slip to either side of it.
COARSE = 0.25


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Pullout(Result):
    view = "bond.pullout"

    curves: Mapping[tuple[str, str], tuple[Array, Array]]
    """By series and specimen: s/φ, and the mean bond stress in MPa."""
    indices: Mapping[tuple[str, str], Mapping[str, float]]
    series: Mapping[str, Mapping[str, Estimate]]

    def frame(self) -> pd.DataFrame:
        return self._stamped(
            pd.DataFrame([{"series": key[0], "specimen": key[1], **x} for key, x in self.indices.items()])
        )

    def _values(self) -> dict[str, Any]:
        series = {name: {key: vars(found) for key, found in indices.items()} for name, indices in self.series.items()}
        return {"series": series, "specimens": self.frame().to_dict("records")}


def _first_reaching(slips: Array, stresses: Array, target: float) -> float:
    reached = np.flatnonzero(slips >= target)
    if not len(reached) or slips[0] > target:
        return np.nan
    around = slice(max(reached[0] - 1, 0), reached[0] + 1)
    return float(np.interp(target, slips[around], stresses[around]))


def _is_coarse(slips: Array, target: float) -> bool:
    """A chord's error grows as the product of the distances to its ends."""
    reached = np.flatnonzero(slips >= target)
    if not len(reached) or not reached[0]:
        return False
    return bool((target - slips[reached[0] - 1]) * (slips[reached[0]] - target) > COARSE * target**2)


def _is_several_tests(readings: pd.DataFrame) -> bool:
    """Whether the bar changes, or the slip falls back to under a quarter of what it had reached."""
    ratios = readings["ratio"].to_numpy()
    reached = np.maximum.accumulate(ratios)
    return readings["phi"].nunique() > 1 or bool(
        ((ratios < reached / 4) & (reached > min(SLIP_INDICES.values()))).any()
    )


def pullout(data: DataLike, *, by: str | None = None) -> Pullout:
    """From rows of `specimen`, `phi`, free-end `slip`, and `bond_stress` or `pull`, in the order recorded.

    by: the column that says which specimens are replicates; without it, all are.
    """
    dataset = load(data)
    resolver = Resolver(dataset)
    for name in ("specimen", "phi", "slip", "bond_stress"):
        if not resolver.has(name):
            raise resolver.missing(name, "a pull-out curve")
    readings = pd.DataFrame(
        {
            "series": resolver.labels(by, "by") if by else "all specimens",
            "specimen": resolver.texts("specimen"),
            "ratio": resolver.numbers("slip", "mm") / resolver.numbers("phi", "mm"),
            "phi": resolver.numbers("phi", "mm"),
            "stress": resolver.numbers("bond_stress", "MPa"),
        }
    )
    complete = (readings.notna() & (readings != "")).all(axis=1).to_numpy()
    if not complete.any():
        raise InputError(
            f"{dataset.name} has no complete reading. Fill in specimen, phi, slip and the bond stress or pull."
        )
    grouped = readings[complete].groupby(["series", "specimen"], sort=False)
    curves = {key: (own["ratio"].to_numpy(), own["stress"].to_numpy()) for key, own in grouped}
    specimens = {
        key: {name: _first_reaching(*curve, target) for name, target in SLIP_INDICES.items()}
        | {"peak": float(curve[1].max())}
        for key, curve in curves.items()
    }
    series = {}
    for name, own in pd.DataFrame(specimens).T.groupby(level=0, sort=False):
        known = {key: own[key].dropna().to_numpy() for key in own.columns}
        series[name] = {
            key: cluster_mean(x, np.arange(len(x)))[0] if len(x) else Estimate() for key, x in known.items()
        }
    short = [key[1] for key, indices in specimens.items() if np.isnan(list(indices.values())).any()]
    rising = [key[1] for key, (_, stresses) in curves.items() if stresses.argmax() == len(stresses) - 1]
    notices = [
        *dataset.keep(complete, "a reading is missing").account,
        *resolver.notices,
        *unused(dataset, resolver.used),
    ]
    if merged := [key[1] for key, own in grouped if _is_several_tests(own)]:
        notices.append(of_mechanics.CURVE_RESTARTS(specimens=merged, option=worded_option("by", "COLUMN")))
    if short:
        notices.append(of_mechanics.SLIP_NOT_REACHED(specimens=short))
    if coarse := [
        key[1] for key, (slips, _) in curves.items() if any(_is_coarse(slips, x) for x in SLIP_INDICES.values())
    ]:
        notices.append(of_mechanics.SLIP_READ_COARSELY(specimens=coarse))
    if rising:
        notices.append(of_mechanics.PEAK_NOT_REACHED(specimens=rising))
    return Pullout(curves=curves, indices=specimens, series=series, notices=notices, sources=(dataset.provenance,))
