"""Raw records of load and crack width in which the gauge, or the member, did something other than unload."""

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.data.specimens.precision import apparent_step, reading_noise
from calib.notices import Notice, of_specimens

# Shares of a record's largest load or width.
SMALL_LOAD = 0.15
OFFSET = 0.03
FINE_STEP = 0.015
# A crack closes by several fine steps while the load falls this far.
FLAT_SPAN = 0.25
# Of the width at the peak load. A reading's noise seldom comes to this.
FURTHER_OPENING = 0.08


def gauge_doubts(rows: Array, load: Array, width: Array, specimens: Array) -> list[Notice]:
    """A gauge that was not zeroed, or that ran out of travel, shifts every ratio of its cycles."""
    readings = pd.DataFrame({"load": np.abs(load), "width": np.abs(width), "row": rows}).dropna()
    unzeroed, saturated = [], []
    for _, record in readings.groupby(specimens[readings.index], sort=False):
        shares = record[["load", "width"]] / record[["load", "width"]].max()
        first, at_top = shares.iloc[0], shares["width"] == 1
        allowed = first["load"] + OFFSET + 3 * reading_noise(shares["width"].to_numpy())
        if first["load"] <= SMALL_LOAD and first["width"] > allowed:
            unzeroed.append(record["row"].iloc[0])
        is_fine = (apparent_step(record["width"].to_numpy()) or 0) <= FINE_STEP * record["width"].max()
        if is_fine and at_top.sum() >= 4 and np.ptp(shares["load"][at_top]) > FLAT_SPAN:
            saturated += record["row"][at_top].tolist()
    notices = [of_specimens.OPEN_AT_THE_START(unzeroed)] if unzeroed else []
    return notices + ([of_specimens.GAUGE_AT_ITS_END(saturated)] if saturated else [])


def opening_further(rows: Array, load_ratio: Array, width: Array, cycles: Array) -> list[Notice]:
    """After the peak strength the load falls too, but the crack goes on opening."""
    points = pd.DataFrame({"load_ratio": load_ratio, "width": np.abs(width), "row": rows}).dropna()
    failing = []
    for _, branch in points.groupby(cycles[points.index], sort=False):
        falling = branch["width"][branch["load_ratio"].between(0.5, 0.95)]
        if len(falling) > 1 and falling.median() > (1 + FURTHER_OPENING) * branch["width"].iloc[0]:
            failing += branch["row"].tolist()
    return [of_specimens.OPENS_AS_LOAD_FALLS(failing)] if failing else []
