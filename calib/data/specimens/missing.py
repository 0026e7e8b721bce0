"""What to tell a user whose data lacks a quantity: the least that would do, and the column that may be it."""

from typing import Protocol

from calib.data.dataset import Column, Dataset
from calib.data.specimens.derivation.route import Derivation
from calib.data.specimens.derivation.routes import beam_routes_to, quantities_behind
from calib.errors import InputError
from calib.glossary import GLOSSARY, resemblance
from calib.measurand import COUNTERPARTS
from calib.notices import option
from calib.phrasing import listing
from calib.units import convertible, is_unit


class Finder(Protocol):
    dataset: Dataset

    def has(self, name: str) -> bool: ...

    def available(self, name: str) -> bool: ...

    def routes(self, name: str) -> list[Derivation]: ...


# A header this like a name is offered as a guess; one this like it is pointed out unasked.
WORTH_ASKING, WORTH_WARNING = 0.66, 0.8
# What a test report gives, and nobody would work out from the others.
_BASIC = ("b", "h", "f_c", "bars", "c_s", "M", "phi", "shear_span")


def lacking_for(name: str, finder: Finder, above: tuple[str, ...] = ()) -> list[str]:
    """The fewest quantities to add for `name`: itself, unless the data has a part of what it is derived from."""
    has = finder.available if above else finder.has
    if has(name):
        return []
    ways, is_intermediate = [], bool(above) and name not in GLOSSARY
    for route in finder.routes(name) if name in GLOSSARY or above else []:
        if name not in _BASIC and not set(route.needs) & {*above, "gauges"}:
            way = list(dict.fromkeys(x for need in route.needs for x in lacking_for(need, finder, (*above, name))))
            begun = any(map(finder.has, set(quantities_behind(route)) - {"eps_ratio"}))
            if is_intermediate or route.assumption or begun or (above and way == ["bars"]):
                ways.append(way)
    return min(ways, key=len, default=[name])


def likeliest_column(dataset: Dataset, name: str, least: float = WORTH_ASKING) -> Column | None:
    """Among those that stand for nothing else."""
    mapped = [dataset.column(header) for header in dataset.mapping.values()]
    known = GLOSSARY.get(name)
    scores = {}
    for column in dataset.columns:
        other_kind = known and column.unit and is_unit(column.unit) and not convertible(column.unit, known.unit)
        if column.quantity is None and column not in mapped and not other_kind:
            scores[column] = resemblance(column.name, name)
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best and scores[best] >= least else None


def missing_quantity(finder: Finder, name: str, purpose: str, measured: bool = False) -> InputError:
    def described(quantity: str) -> str:
        return f"{quantity} ({GLOSSARY[quantity].meaning})" if quantity in GLOSSARY else quantity

    dataset, has, lacking = finder.dataset, finder.has, [name] if measured else lacking_for(name, finder)
    problem = f"{dataset.name} has no {'column' if dataset.columns else 'value'} for {described(name)}, which {purpose} needs."
    if name in COUNTERPARTS and has(COUNTERPARTS[name]):
        return InputError(
            f"{problem} It has {COUNTERPARTS[name]}, which is another quantity. Choose a formula that gives that, or state "
            f"the conversion, as in {option('set', 1.5, of='max_over_mean')}."
        )
    if lacking and lacking != [name]:
        problem += f" It can be derived, but for that the data lacks {listing(map(described, lacking))}."
    elif not measured and finder.routes(name) and (routes := beam_routes_to(name)):
        problem += f" It can also be derived from {listing(quantities_behind(routes[0]))}."
    if {"sigma_s", "M"} & {name, *lacking}:
        problem += " For a tie, give member as tie, and its force as N with a unit."
    return InputError(f"{problem} {_remedy(dataset, list(dict.fromkeys([name, *lacking])))}")


def _remedy(dataset: Dataset, names: list[str]) -> str:
    """Any of `names` would help; the last is the most basic."""
    for name in names:
        if name in ("h", "d", "phi") and any(column.name == "D" for column in dataset.columns):
            return (
                "Its column D may be a depth or a diameter, so it is not guessed. "
                f"If it is {name}, pass {option('map', 'D', of=name)}."
            )
        if column := likeliest_column(dataset, name):
            return f"Did you mean '{column.name}'? If it is {name}, pass {option('map', column.name, of=name)}."
    name = names[-1]
    if not dataset.columns:
        return f"Give it with {option('set', 'VALUE', of=name)}."
    return (
        f"Add the column, name it with {option('map', 'COLUMN', of=name)}, "
        f"or give a constant with {option('set', 'VALUE', of=name)}."
    )
