"""A sentence or two for each section, the factors first."""

from collections.abc import Sequence

from calib.assess.comparison.result import Comparison
from calib.assess.reliability.code_calibration import CodeCalibration
from calib.assess.reliability.factor_result import Factor
from calib.fitting.result import Fit
from calib.notices import of_predictions
from calib.phrasing import listing, percent
from calib.report.blocks import Bullets
from calib.report.opening.standing import on_its_rows, standing, tied_with, verdicts_of
from calib.report.reader_words import with_full_names
from calib.report.view import Section, passes, view_of

# A study of this few steps has room for their whole headlines.
FEW_SECTIONS = 2


def _proposal(result: Factor | CodeCalibration, comparisons: dict[int, Comparison]) -> str:
    subject = result.subject
    after = _at_limit(result) + standing(subject, comparisons)
    if subject.measurand.unsafe is None or subject.members.conversion:
        return " ".join(view_of(result).findings(result)[:1]) + after
    base = "published" if subject.formula.is_published or not subject.fit else "refitted"
    scope = "for this one member only" if isinstance(result, Factor) else "over all members"
    if result.cracks:
        what = "A single crack" if result.cracks.cracks == 1 else f"The largest of {result.cracks.cracks} cracks"
    else:
        what = "A test"
    assumed = [x.facts for x in result.notices if x.is_a(of_predictions.ASSUMED_SCATTER, of_predictions.ASSUMED_BIAS)]
    proviso = "".join(f", if its bias is {x.get('bias', 1):g} and its CoV {x['cov']:g} as assumed" for x in assumed)
    return (
        f"{subject.formula.id} as {base}, times {result.factor.brief()}, {scope}. {what} {passes(subject.measurand)} "
        f"that with probability {percent(result.target)}{proviso}.{after}"
    )


def _at_limit(result: Factor | CodeCalibration) -> str:
    if not (result.limit and result.at_limit):
        return ""
    return f" For the limit of {result.limit} it is {percent(result.at_limit.estimate)}."


def _outcome(section: Section, is_one_of_few: bool) -> str:
    result = section.result
    if isinstance(result, Comparison) and "first" in (verdicts := verdicts_of(result)).values():
        first, state = next(iter(verdicts)), "After refitting" if result.deciding("refitted") else "As published"
        if set(verdicts.values()) == {"first", "tied"}:
            return f"{state}, the data cannot choose among the {len(verdicts)} formulas; {first} leads."
        return f"{state}, {first} predicts best of {len(verdicts)}{tied_with(verdicts)}."
    text = section.headline if is_one_of_few else section.in_brief
    # A curve's title does not say of which quantity it is.
    return with_full_names(text) if view_of(result).illustrates else text


def findings_of(sections: Sequence[Section], comparisons: dict[int, Comparison], adopted: set[str]) -> dict[int, str]:
    """By section. The factors come first, and stand for the comparisons and, if several, the fits that led to them."""
    factors = {n: x.result for n, x in enumerate(sections, 1) if isinstance(x.result, Factor | CodeCalibration)}
    said = {index: _proposal(result, comparisons) for index, result in factors.items() if comparisons}
    quoted = {on_its_rows(result.subject, comparisons) for result in factors.values()}
    stand_for_fits = len(said) > 1
    for index, section in enumerate(sections, 1):
        result = section.result
        is_told = index in quoted or (stand_for_fits and isinstance(result, Fit) and result.formula.id in adopted)
        if not (is_told or index in said):
            said[index] = _outcome(section, len(sections) <= FEW_SECTIONS)
    return said


def weight(section: Section) -> tuple[bool, bool, bool, bool]:
    """A full page leaves out the lightest findings."""
    result = section.result
    decides = isinstance(result, Factor | CodeCalibration | Comparison)
    return not result.converged, decides, not view_of(result).illustrates, bool(section.remarks) or not result.synthetic


def as_bullets(sections: Sequence[Section], findings: dict[int, str], dropped: list[int]) -> Bullets:
    is_mixed = not all(section.result.synthetic for section in sections)
    kept = [index for index in findings if index not in dropped]
    leads = [sections[index - 1].lead if is_mixed else f"{sections[index - 1].title}:" for index in kept]
    leads = [f"{x[:-1]} (section {index}):" if leads.count(x) > 1 else x for index, x in zip(kept, leads, strict=True)]
    texts = [findings[index] for index in kept]
    if not dropped:
        return Bullets(texts, leads=leads)
    return Bullets(
        [*texts, f"See section{'s' * (len(dropped) > 1)} {listing(sorted(dropped), 20)}."], leads=[*leads, "More:"]
    )
