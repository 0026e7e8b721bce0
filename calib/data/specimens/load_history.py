"""From a raw cyclic record of load and crack width to normalised points on its unloading branches."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.data.dataset import Dataset, LeftOut
from calib.data.reading.tables import read_frame
from calib.data.specimens.doubts.records import gauge_doubts, opening_further
from calib.data.specimens.precision import apparent_step, reading_noise
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import innermost_group
from calib.errors import InputError
from calib.formulas.formula import Formula
from calib.notices import of_specimens

LOADS = ("Q", "load")
RATIOS = ("load_ratio", "width_ratio")
# A reversal must span this share of the largest load, and this many times the load's noise.
LEAST_REVERSAL = 0.05
LEAST_SIGNAL_TO_NOISE = 10
LEAST_READINGS = 4
# With fewer specimens than this, the branches are the groups.
LEAST_SPECIMENS = 4
# Of a cycle's peak width.
COARSE_STEP = 0.04
_COUNTER = re.compile(r"step|time|\bno\b|index|reading|時|ステップ", re.IGNORECASE)
_LOADING, _PEAK = "not on an unloading branch", "the peak of a cycle"
_IDLE = "a crack that did not open under this load"
# The shares of the other direction's movement, in all and for its size, under which a gauge is idle.
_IDLE_SHARES = np.array([0.25, 0.5])


def is_history(formula: Formula, dataset: Dataset) -> bool:
    resolver = Resolver(dataset)
    needs_ratios = set(RATIOS) <= {formula.output.name, *formula.inputs}
    return needs_ratios and not all(map(resolver.given, RATIOS)) and any(map(resolver.given, LOADS))


@dataclass(frozen=True, eq=False)
class _Points:
    """For each row of the record."""

    load_ratio: Array
    width_ratio: Array
    cycle: Array
    reasons: Array
    """Why it is no point of an unloading curve; empty if it is one."""


def unloading_points(dataset: Dataset) -> Dataset:
    """Rows must be in the order recorded. A `specimen` column, or the declared grouping, separates records."""
    resolver = Resolver(dataset)
    gauge = next((name for name in ("width", "width_max") if resolver.given(name)), None)
    if gauge is None:
        raise resolver.missing("width", "a load-width history")
    # Only ratios are used, so the units do not matter, and a gauge may read a little below zero.
    load, width = resolver.numbers(next(filter(resolver.given, LOADS)), None), resolver.numbers(gauge, None)
    separator = "specimen" if resolver.given("specimen") else innermost_group(dataset)
    specimens = resolver.texts(separator) if separator else np.full(len(dataset), "record", object)
    points = _points(load, width, specimens)
    for column in dataset.columns:
        if _COUNTER.search(column.name) and np.mean(np.diff(column.numbers.values) < 0) > 0.9:
            resolver.notices.append(of_specimens.RECORD_BACKWARDS(column=column.header))
    resolver.notices += gauge_doubts(dataset.rows, load, width, specimens)
    resolver.notices += opening_further(dataset.rows, points.load_ratio, width, points.cycle)
    kept = points.reasons == ""
    if not kept.any():
        raise InputError(
            f"{dataset.name}: found no unloading branch with {LEAST_READINGS} readings and an open crack. The rows must "
            "be in the order recorded; or give the columns load_ratio and width_ratio."
        )
    step = apparent_step(width[kept])
    if step and step > COARSE_STEP * np.median(np.abs(width[points.reasons == _PEAK])):
        resolver.notices.append(of_specimens.CRACKS_ROUNDED(step=f"{step:.3g}", what="the curve"))
    new = {"load_ratio": points.load_ratio, "width_ratio": points.width_ratio, "cycle": points.cycle}
    columns = [
        *(column for column in dataset.columns if column.name not in new),
        *read_frame(pd.DataFrame(new)).columns,
    ]
    group = dataset.metadata.group or (separator if len(set(specimens[kept])) >= LEAST_SPECIMENS else "cycle")
    cycles = set(points.cycle[kept])
    negative = sum(name.endswith("-") for name in cycles)
    found = of_specimens.UNLOADING_CURVES(count=len(cycles), positive=len(cycles) - negative, negative=negative)
    left_out = [
        LeftOut(why, tuple(dataset.rows[points.reasons == why].tolist()), routine=why in (_LOADING, _PEAK))
        for why in dict.fromkeys(points.reasons[~kept])
    ]
    return replace(
        dataset,
        columns=tuple(replace(column, cells=column.cells[kept]) for column in columns),
        rows=dataset.rows[kept],
        metadata=dataset.metadata.model_copy(update={"group": group}),
        notices=(*dataset.notices, *resolver.notices, found),
        left_out=(*dataset.left_out, *left_out),
        already_read=dataset.already_read | resolver.used | {"cycle"},
    )


def _points(load: Array, width: Array, specimens: Array) -> _Points:
    complete = np.isfinite(load) & np.isfinite(width) & (specimens != "")
    reasons = np.where(complete, _LOADING, "a reading is missing").astype(object)
    load_ratio, width_ratio = np.full((2, len(load)), np.nan)
    cycle = np.full(len(load), "", object)
    for specimen in dict.fromkeys(specimens[complete]):
        record = np.flatnonzero(complete & (specimens == specimen))
        branches = list(_branches(load[record]))
        idle, noise = _idle_direction(branches, width[record]), reading_noise(width[record])
        for count, (sign, rise, peak, end) in enumerate(branches, 1):
            on = record[peak:end]
            ratios = _IDLE if sign == idle else _normalised(sign * load[on], width[on], width[record[rise]], noise)
            if isinstance(ratios, str):
                reasons[on] = ratios
            else:
                load_ratio[on], width_ratio[on] = ratios
                cycle[on] = f"{specimen} {count}{'+' if sign > 0 else '-'}"
                # The peak fixes the scale; as a point it would lie on the curve by construction.
                reasons[on[0]], reasons[on[1:]] = _PEAK, ""
    return _Points(load_ratio, width_ratio, cycle, reasons)


def _idle_direction(branches: list[tuple[int, int, int, int]], width: Array) -> int:
    """The sign of the load under which the gauge hardly moves, as it lies over a crack of the other direction; or 0."""
    moves = pd.DataFrame(
        [
            (sign, np.ptp(width[peak:end]), np.abs(width[peak:end]).max())
            for sign, _, peak, end in branches
            if end > peak
        ],
        columns=["sign", "move", "size"],
    )
    # A crack that is merely smaller in one direction still closes by a like share.
    typical = moves.assign(share=moves["move"] / moves["size"]).groupby("sign")[["move", "share"]].median()
    return next(
        (x for x in (1, -1) if len(typical) == 2 and (typical.loc[x] < typical.loc[-x] * _IDLE_SHARES).all()), 0
    )


def _branches(load: Array) -> Iterator[tuple[int, int, int, int]]:
    """For each peak in order: its sign, where its loading began, the peak, and the end of its unloading."""
    from scipy.signal import find_peaks

    noise = min(reading_noise(load), 0.02 * np.abs(load).max())
    reversal = max(LEAST_REVERSAL * np.abs(load).max(), LEAST_SIGNAL_TO_NOISE * noise)
    found = []
    for sign in (1, -1):
        signed = sign * load
        # The padding lets a record begin at a peak; the slight tilt makes the last of equal peaks the highest.
        padded = np.r_[0, signed + 1e-9 * reversal * np.linspace(0, 1, len(load)), signed[-1]]
        peaks = find_peaks(padded, height=reversal, prominence=reversal)[0] - 1
        for previous, peak, following in zip(np.r_[0, peaks], peaks, np.r_[peaks[1:], len(load)], strict=False):
            after = signed[peak:following]
            unloaded = np.flatnonzero(after <= 3 * noise)
            last = unloaded[0] if len(unloaded) else int(np.argmin(after))
            end = peak + last + (after[last] >= -3 * noise)
            # While the load is held at its peak the crack still opens; unloading starts when the hold ends.
            held = np.flatnonzero(signed[peak:end] >= signed[peak] - 3 * noise)[-1]
            before = signed[previous : peak + 1]
            rise = previous + np.flatnonzero(before <= max(before.min(), 0))[-1]
            found.append((sign, int(rise), int(peak + held), int(end)))
    return iter(sorted(found, key=lambda branch: branch[2]))


def _normalised(load: Array, width: Array, width_before: float, noise: float) -> tuple[Array, Array] | str:
    """The two ratios, or why the branch cannot be used."""
    if len(load) < LEAST_READINGS:
        return f"an unloading branch of under {LEAST_READINGS} readings"
    load_ratio = load / load[0]
    direction = np.sign(np.median(width))
    width, width_before = direction * width, direction * width_before
    peak_width = _peak_width(np.maximum(1 - load_ratio, 0), width)
    if peak_width <= LEAST_SIGNAL_TO_NOISE * noise:
        return f"a crack that opened to less than {LEAST_SIGNAL_TO_NOISE} times the gauge's noise"
    if peak_width - min(width_before, width[-1]) <= max(4 * noise, 0.02 * peak_width):
        return _IDLE
    return load_ratio, width / peak_width


def _peak_width(drop: Array, width: Array) -> float:
    """The intercept of width = W - B drop^m. One noisy reading, or the largest, would bias every ratio."""
    if len(width) < 6:
        return float(width[0])
    shapes = drop ** np.geomspace(0.5, 6, 400)[:, None]
    centred = shapes - shapes.mean(axis=1, keepdims=True)
    products, squares = centred @ width, (centred**2).sum(axis=1)
    best = np.argmax(products**2 / squares)
    return float(width.mean() - products[best] / squares[best] * shapes[best].mean())
