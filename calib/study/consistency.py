"""What one step of a study assumes, held against what another has measured."""

from dataclasses import replace

from calib.assess.comparison.result import Comparison
from calib.assess.reliability.code_calibration import CodeCalibration
from calib.assess.reliability.factor_result import Factor
from calib.notices import Notice, of_predictions
from calib.study.result import FinishedStep


def with_contradictions(finished: tuple[FinishedStep, ...]) -> tuple[FinishedStep, ...]:
    comparisons = {index: x.result for index, x in enumerate(finished, 1) if isinstance(x.result, Comparison)}
    return tuple(
        replace(step, result=step.result.noting(*_contradictions(step.result, comparisons)))
        if isinstance(step.result, Factor | CodeCalibration)
        else step
        for step in finished
    )


def _contradictions(factor: Factor | CodeCalibration, comparisons: dict[int, Comparison]) -> list[Notice]:
    notices = []
    for assumed in (x for x in factor.notices if x.is_a(of_predictions.ASSUMED_SCATTER, of_predictions.ASSUMED_BIAS)):
        bias, cov = assumed.facts.get("bias", 1.0), assumed.facts["cov"]
        for section, comparison in comparisons.items():
            entrant = comparison.formulas.get(factor.subject.formula.id)
            mean, scatter = (entrant.published.mean, entrant.published.cov) if entrant else (None, None)
            if (
                mean
                and scatter
                and (bias < mean.lower or bias > mean.upper or cov < scatter.lower or cov > scatter.upper)
            ):
                notices.append(
                    of_predictions.ASSUMPTION_CONTRADICTED(
                        bias=bias, cov=cov, section=section, measured_bias=mean.brief(), measured_cov=scatter.brief()
                    )
                )
    return notices
