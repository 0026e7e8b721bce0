"""Made-up records, in which every cycle closes to 0.3 of its peak width, with one fault each."""

import numpy as np
import pandas as pd
import pytest

import calib

FAULTS = {"open-at-the-start", "gauge-at-its-end", "opens-as-load-falls"}


def record(failing=False, noise=0.002):
    rows = []
    for specimen in "ABCD":
        start = 0
        for load, width in ((150, 0.3), (200, 0.5), (300, 0.9)):
            rows += [(specimen, load * x, start + (width - start) * x) for x in np.linspace(0, 1, 12)[1:]]
            rows += [(specimen, load * (1 - x), width * (1 - 0.7 * x**1.7)) for x in np.linspace(0, 1, 12)[1:]]
            start = 0.3 * width
        if failing:
            rows += [(specimen, 340 * x, start + (1.4 - start) * x) for x in np.linspace(0, 1, 12)[1:]]
            rows += [(specimen, 340 * (1 - x), 1.4 + 0.7 * x) for x in np.linspace(0, 0.5, 6)[1:]]
    table = pd.DataFrame(rows, columns=["specimen", "Q", "width"])
    return table.assign(width=table["width"] + np.random.default_rng(0).normal(0, noise, len(table)))


def faults(table):
    return FAULTS & {notice["code"] for notice in calib.fit("shear-crack.unloading", table).to_dict()["notices"]}


@pytest.mark.parametrize("noise", [0.002, 0.01])
def test_a_sound_record_has_no_fault(noise):
    assert not faults(record(noise=noise))
    assert not faults(record(noise=noise).round({"width": 1}))


def test_a_gauge_that_was_not_zeroed_and_no_reading_at_zero_load():
    assert faults(record().eval("width = width + 0.1")) == {"open-at-the-start"}


def test_a_gauge_that_runs_out_of_travel():
    assert faults(record().assign(width=record()["width"].clip(upper=0.7))) == {"gauge-at-its-end"}


def test_a_last_cycle_to_failure():
    assert faults(record(failing=True)) == {"opens-as-load-falls"}
