"""The commands for curves and records of the mechanical models."""

from typing import Annotated

import calib
from calib.cli.options import DataArgument, Many, Reading, Reporting, argument, option, stretches


def sweep(
    formulas: Annotated[
        list[str], argument("The formulas, or variants such as 'fujii.width[bond_law=parabola]'.", "FORMULA...")
    ],
    along: Annotated[Many, option("The input to run through.", "NAME=LOW:HIGH")] = None,
    data: Annotated[str | None, option("The member. Or describe it with --set.", "DATA")] = None,
    relative: Annotated[bool, option("Give each formula's difference from the first.", None, "--relative")] = False,
    *,
    reading: Reading,
    reporting: Reporting,
) -> None:
    """Follow formulas along one input."""
    reporting.deliver(calib.sweep(formulas, reading.load(data), along=stretches(along, "--along"), relative=relative))


def pullout(
    data: DataArgument,
    by: Annotated[str | None, option("The column that marks replicates.", "COLUMN")] = None,
    *,
    reading: Reading,
    reporting: Reporting,
) -> None:
    """Reduce pull-out curves to the bond stress at s/φ = 0.002, at 0.005 and at the peak."""
    reporting.deliver(calib.pullout(reading.load(data), by=by))


def crack_widths(
    data: DataArgument,
    whole: Annotated[
        bool, option("The table is of the whole wall, with no plane of symmetry at 0.", None, "--whole")
    ] = False,
    *,
    reading: Reading,
    reporting: Reporting,
) -> None:
    """Crack widths from another solver's table of position and crack_strain."""
    reporting.deliver(calib.crack_widths(reading.load(data), whole=whole))
