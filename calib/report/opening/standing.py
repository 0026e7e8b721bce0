"""How a formula stands in a study's comparisons."""

from calib.assess.comparison.entrants import is_unpublished
from calib.assess.comparison.result import Comparison, Entrant
from calib.assess.members import Subject
from calib.fitting.result import Fit


def verdicts_of(comparison: Comparison) -> dict[str, str]:
    """By formula: the first, those tied with it, and the rest. As refitted, since a code would adjust what it adopts."""
    places = comparison.deciding("refitted") or comparison.deciding("published")
    verdicts = {
        x.formula: "misses cracks" if x.missed else "first" if x is places[0] else "tied" if x.tied else "worse"
        for x in sorted(places, key=lambda place: not place.tied)
    }
    return verdicts | {name: "not ranked" for name in comparison.formulas if name not in verdicts}


def entrant_for(subject: Subject, comparison: Comparison) -> Entrant | None:
    """A typed formula may stand there under another name."""
    formula = subject.formula
    alike = [x for x in comparison.formulas.values() if is_unpublished(x.formula) and x.formula.trees == formula.trees]
    return comparison.formulas.get(formula.id) or next(iter(alike if formula.trees else ()), None)


def _is_as_ranked(fit: Fit, entrant: Entrant) -> bool:
    """With other coefficients held, it is another formula."""
    specs = entrant.formula.coefficients
    return fit.fixed == {name: spec.value for name, spec in specs.items() if not spec.free}


def on_its_rows(subject: Subject, comparisons: dict[int, Comparison]) -> int | None:
    """The comparison that holds this formula, in the form and on the very rows in which it was fitted."""
    for index, comparison in comparisons.items():
        if subject.fit and (entrant := entrant_for(subject, comparison)) and _is_as_ranked(subject.fit, entrant):
            own, other = subject.fit.model.sample, comparison.sample
            if own.source.checksum == other.source.checksum and set(own.rows) == set(other.rows):
                return index
    return None


def tied_with(verdicts: dict[str, str]) -> str:
    tied = [name for name, verdict in verdicts.items() if verdict == "tied"]
    return f", tied with {tied[0] if len(tied) == 1 else f'{len(tied)} others'}" if tied else ""


def _better_as_published(subject: Subject, comparison: Comparison) -> str | None:
    """A factor mends a published formula's level. If its shape is wrong too, the refit's rank is not its own."""
    formula, fit, places = subject.formula, subject.fit, comparison.deciding("published")
    is_reshaped = fit and fit.agreement.rejected and not all(map(formula.scale_power, fit.model.free))
    is_behind = any(place.formula == formula.id and not place.tied for place in places)
    return places[0].formula if is_reshaped and is_behind else None


def standing(subject: Subject, comparisons: dict[int, Comparison]) -> str:
    """Only a comparison on its own rows speaks for a formula. Without one, any may speak against it."""
    own, otherwise = on_its_rows(subject, comparisons), ""
    for index in [own] if own else comparisons:
        if (entrant := entrant_for(subject, comparisons[index])) is None:
            continue
        verdicts = verdicts_of(comparisons[index])
        best = next(iter(verdicts))
        said = {"worse": f"But {best} predicts clearly better", "misses cracks": "But it misses measured cracks"}
        if own:
            said["first"] = f"Refitted, it ranks first of {len(verdicts)}{tied_with(verdicts)}"
            said["tied"] = f"Refitted, it ties with {best}"
            if better := _better_as_published(subject, comparisons[index]):
                said["first"] = said["tied"] = (
                    f"But it ranks well only with its shape refitted: as published, {better} is clearly better"
                )
        if verdicts[entrant.formula.id] in said:
            return f" {said[verdicts[entrant.formula.id]]} (section {index})."
        if subject.fit and not _is_as_ranked(subject.fit, entrant):
            otherwise = " It was fitted with other coefficients held than were ranked."
    return otherwise
