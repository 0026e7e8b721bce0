"""What the refits of a comparison have to say, without an alarm for every rival that is merely not the best."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from calib.assess.comparison.result import Entrant, Rankings, deciding
from calib.data.dataset import Dataset
from calib.fitting.diagnostics.dependence import hidden_groups
from calib.notices import Notice, of_fits, of_specimens

_OF_GROUPS = (of_specimens.GROUPS_MATTER, of_specimens.NAMES_ERR_ALIKE, of_specimens.NEIGHBOURS_ERR_ALIKE)
# Signs that a formula does not describe the data. Of a dozen formulas, most do not.
MISFITS = (
    of_fits.NOT_NORMAL,
    of_fits.UNEVEN_SCATTER,
    of_fits.RESIDUAL_TREND,
    of_fits.INPUT_TREND,
    of_fits.OUTLIER,
    of_fits.INFLUENTIAL_ROWS,
    of_fits.GROUPS_DIFFER_IN_SHAPE,
    of_fits.INNER_SLOPES_DIFFER,
    *_OF_GROUPS,
)


def leader(entrants: Mapping[str, Entrant], rankings: Rankings) -> str:
    """The first of the ranking, or without one the formula that scatters least."""
    places = deciding(rankings, "refitted") or deciding(rankings, "published")
    scatter = {name: np.nan_to_num(x.published.cov.estimate, nan=np.inf) for name, x in entrants.items()}
    return places[0].formula if places else min(scatter, key=scatter.__getitem__)


def overlooked_groups(entrant: Entrant, dataset: Dataset, by: str | None) -> list[Notice]:
    if not (entrant.ratios > 0).all():
        return []
    return [
        x
        for x in hidden_groups(dataset, entrant.sample, np.log(entrant.ratios))
        if not by or x.facts.get("column") != by
    ]


def fit_warnings(entrant: Entrant) -> list[Notice]:
    telling = [fit for fit in entrant.fits.values() if fit is entrant.refitted or not fit.converged]
    return [x for fit in telling for x in fit.notices_of("warning") if x not in entrant.sample.account]


def merged(by_formula: Mapping[str, list[Notice]], first: str) -> list[Notice]:
    """Each once, after the formulas that it concerns. A misfit that the first formula does not share is a note."""
    concerned: dict[Notice, dict[str, None]] = {}
    for name, notices in by_formula.items():
        for notice in notices:
            concerned.setdefault(notice, {})[name] = None
    found = []
    for notice, names in concerned.items():
        if notice.is_a(*MISFITS) and first not in names:
            found.append(replace(notice, level="note", formulas=tuple(names)))
        else:
            # Its remedy is an option of the comparison itself.
            found.append(notice if notice.is_a(*_OF_GROUPS) else replace(notice, formulas=tuple(names)))
    return found
