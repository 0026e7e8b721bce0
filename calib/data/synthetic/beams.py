"""Synthetic, buildable beams within the ranges that Zhao and Maruyama list for each laboratory."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from calib.data.registry import read_folder
from calib.files import shipped
from calib.mechanics.section.bar_sizes import JIS_BARS
from calib.mechanics.section.cage import Cage, clear_spacing
from calib.mechanics.section.notation import parse_bars

SINGLE_LAYER_SHARE = 37 / 86
STEEL_RATIO = (0.003, 0.033)
# The table prints centimetres to one decimal.
ROUNDING = 0.5
Ranges = Mapping[str, Any]


def buildable_beams(n: int, rng: np.random.Generator) -> pd.DataFrame:
    """Beams shared among the laboratories as in the paper, 37 of every 86 with one layer."""
    table = read_folder(shipped("datasets") / "zhao-maruyama-table3")
    columns = {c.name: c.numbers.values * (10 if c.unit == "cm" else 1) for c in table.columns if c.is_numeric}
    laboratories = pd.DataFrame(columns).to_dict("records")
    shares = np.cumsum(columns["specimens"]) / columns["specimens"].sum()
    owners = np.searchsorted(shares, (np.arange(n) + 0.5) / n)
    single = columns["layers_max"][owners] == 1
    open_to_either = np.flatnonzero(~single & (columns["layers_min"][owners] == 1))
    single[rng.permutation(open_to_either)[: max(0, round(n * SINGLE_LAYER_SHARE) - single.sum())]] = True

    # Past a thousand beams, sections repeat: finding one by trial is the slow part.
    known: dict[tuple[int, bool], list[dict[str, Any]]] = {}
    beams = []
    for owner, one_layer in zip(owners, single, strict=True):
        kind = known.setdefault((owner, one_layer), [])
        if len(kind) < 100:
            while (beam := _trial(laboratories[owner], one_layer, rng)) is None:
                pass
            kind.append(beam)
        else:
            beam = kind[rng.integers(len(kind))]
        beams.append({"laboratory": f"synthetic-{owner + 1}"} | beam)
    frame = pd.DataFrame(beams)
    f_c = rng.uniform(24, 45, n).round(1)
    materials = {
        "f_c [MPa]": f_c,
        "f_t [MPa]": (0.3 * f_c ** (2 / 3)).round(2),
        "E_c [MPa]": (4700 * f_c**0.5).round(-2),
    }
    return frame.assign(**materials, **{"sigma_s [MPa]": rng.uniform(200, 320, n).round()})


def _trial(ranges: Ranges, one_layer: bool, rng: np.random.Generator) -> dict[str, Any] | None:
    def whole(name: str, step: int = 1, least: float = 0) -> int:
        low, high = max(ranges[f"{name}_min"], least), ranges[f"{name}_max"]
        return step * int(rng.integers(round(low / step), round(high / step) + 1))

    def within(name: str, value: float) -> bool:
        return bool(ranges[f"{name}_min"] - ROUNDING <= value <= ranges[f"{name}_max"] + ROUNDING)

    sizes = [(f"D{size}", bar.diameter) for size, bar in JIS_BARS.items() if within("diameter", bar.diameter)]
    size, diameter = sizes[rng.integers(len(sizes))]
    b, h, c_s, count = whole("b", 10), whole("h", 10), whole("c_s"), whole("bars")
    layers = 1 if one_layer else whole("layers", least=2)
    across = -(-count // layers)
    counts = [min(across, count - across * layer) for layer in range(layers)]
    pitch = (b - 2 * c_s - diameter) / (across - 1) if across > 1 else 0
    if counts[-1] < 1 or not within("pitch", pitch) or (across > 1 and pitch < diameter + max(diameter, 20)):
        return None
    if across == 1:
        c_s = round((b - diameter) / 2)
    rise = 0.0 if one_layer else float(whole("rise"))
    if not one_layer and rise < diameter + 10:
        rise = diameter
    first = round(whole("c_b") + diameter / 2, 3)
    text = "; ".join(f"{bars}-{size}@{round(first + layer * rise, 3):g}" for layer, bars in enumerate(counts))
    steel = parse_bars(text)
    area = sum(layer.row.area for layer in steel)
    depth = h - sum(layer.row.area * layer.height for layer in steel) / area
    fits = within("c_s", c_s) and (one_layer or within("rise", rise)) and steel[-1].height < 0.4 * h
    if not fits or not STEEL_RATIO[0] <= area / (b * depth) <= STEEL_RATIO[1]:
        return None
    width, side, unknown = np.array([b]), np.array([c_s]), np.array([np.nan])
    cage = Cage.of(np.array([text], object), width, np.array([h]), np.array([False]), unknown)
    return {
        "b [mm]": float(b),
        "h [mm]": float(h),
        "c_s [mm]": float(c_s),
        "bars": text,
        "c_b [mm]": round(steel[0].height - diameter / 2, 2),
        "e [mm]": round(float(clear_spacing(cage, width, side)[0]), 2),
        "layer_ratio": round(float(cage.layer_ratio[0]), 4),
    }
