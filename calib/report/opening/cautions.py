"""The warnings that could change the decision, merged and ranked."""

from collections.abc import Sequence
from dataclasses import replace

from calib.assess.reliability.code_calibration import CodeCalibration
from calib.assess.reliability.factor_result import Factor
from calib.notices import Notice, of_comparisons, of_fits, of_options, of_predictions, of_scatter, of_specimens
from calib.phrasing import counted, listing, row_list
from calib.report.blocks import Bullets
from calib.report.view import Section

# These undo the very number that the page quotes, or the choice of one formula for all.
_DECISIVE = (
    of_fits.OFF_BY_A_UNIT,
    of_predictions.ASSUMPTION_CONTRADICTED,
    of_predictions.EXTRAPOLATED,
    of_predictions.OTHER_KIND,
    of_predictions.GIVEN_TO_THE_FIT_ONLY,
    of_options.UNIT_NOT_CARRIED,
    of_options.MAPPING_NOT_CARRIED,
    of_specimens.ROWS_ENTANGLED,
    of_predictions.ESTIMATED_IN_THE_FIT,
    of_predictions.OUTSIDE_THE_CHOICE,
    of_predictions.FAR_TAIL,
    of_predictions.UNSTEADY_FACTOR,
    of_predictions.FEW_DRAWS_DECIDE,
    of_predictions.DISTANT_LIMIT,
    of_predictions.LIMIT_IN_OTHER_UNIT,
    of_predictions.VARIED_OFF_CENTRE,
    of_fits.OFF_CENTRE,
    of_fits.LABEL_OFF_CENTRE,
    of_fits.STRAY_GROUP,
    of_fits.RE_ESTIMATE_DIFFERS,
    of_scatter.KINDS_DIFFER,
    of_scatter.GROUP_SCATTER_DIFFERS,
    of_comparisons.SUBSETS_DIFFER,
    of_specimens.UNDECLARED_GROUPS,
    of_specimens.GROUPS_MATTER,
    of_specimens.NAMES_ERR_ALIKE,
    of_specimens.NEIGHBOURS_ERR_ALIKE,
    of_specimens.SINGLE_READINGS,
)
# These tell of an input that made no difference.
_IDLE = (of_options.VALUES_UNUSED, of_options.OPTION_UNUSED, of_comparisons.ONLY_SCALE_VALIDATED)


def cautions_of(sections: Sequence[Section], warnings: Sequence[Notice]) -> list[str]:
    """One of each kind. First come those of a step that failed, then the decisive, then those that reach a factor."""
    every = range(1, len(sections) + 1)
    failed = {index for index in every if not sections[index - 1].result.converged}
    deciding = {index for index in every if isinstance(sections[index - 1].result, Factor | CodeCalibration)}
    kinds: dict[str, list[Notice]] = {}
    for notice in warnings:
        kinds.setdefault(notice.code, []).append(notice)

    def urgency(notice: Notice) -> tuple[int, ...]:
        places = set(notice.sections or every)
        is_chosen = notice.is_a(of_specimens.ROWS_LEFT_OUT) and notice.facts["condition"]
        gravity = 1 if notice.is_a(*_DECISIVE) else -1 if is_chosen or notice.is_a(*_IDLE) else 0
        return bool(places & failed), gravity, bool(places & deciding), notice.leads, not notice.formulas, len(places)

    ranked = sorted(kinds.values(), key=lambda alike: max(map(urgency, alike)), reverse=True)
    return [_caution(max(alike, key=urgency), alike) for alike in ranked]


def _caution(notice: Notice, alike: Sequence[Notice]) -> str:
    """The section lists the rows. Here they are counted."""
    text = replace(notice, sections=()).worded("report")
    if len(notice.rows) > 3:
        rows = row_list(notice.rows)
        text = text.replace(f", namely {rows}", "").replace(rows, counted(len(notice.rows), "row"))
    places = [f"Section{'s' * (len(notice.sections) > 1)} {listing(notice.sections)}"] if notice.sections else []
    if len(alike) > 1:
        others = sorted({index for x in alike for index in x.sections} - set(notice.sections))
        places.append(f"likewise {listing(others)}" if others and places else f"{len(alike) - 1} more like it")
    return f"{text} ({'; '.join(places)}.)" if places else text


def distrusted(cautions: list[str], count: int) -> Bullets:
    rest = [f"The sections give {counted(len(cautions) - count, 'further kind')} of warning."]
    return Bullets(cautions[:count] + (rest if len(cautions) > count else []), "What to distrust", "warning")
