"""One declaration per formula. Values, derivatives, the PyMC graph and the typeset equation all come from it."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from calib.arrays import Array
from calib.errors import CalibError, InputError, require_choice, unknown
from calib.formulas.declaration import Coefficient, Curve, ErrorName, Input, Outcome, Output
from calib.formulas.expression.branches import rows_reaching
from calib.formulas.expression.evaluation import Apply, Slopes, apply_numpy, differentiate, evaluate, folded, power_of
from calib.formulas.expression.parsing import Constant, Node, names, parse, text_comparisons
from calib.formulas.expression.typesetting import latex, latex_number, symbol
from calib.glossary import GLOSSARY, NOT_IMPLIED
from calib.schema import Declaration
from calib.units import convert, convertible, has_offset

RESERVED = ("sigma", "group_sigma")
MAX_TERMS = 200
_RESULT = "="


class Formula(Declaration):
    id: str
    title: str = ""
    source: str = ""
    equation: str = ""
    """Its number in the source."""
    checked: str = ""
    """How far it has been checked against the source."""
    remarks: str = ""
    output: Output
    inputs: dict[str, Input] = Field(default_factory=dict)
    coefficients: dict[str, Coefficient] = Field(default_factory=dict)
    terms: dict[str, str] = Field(default_factory=dict)
    term_units: dict[str, str] = Field(default_factory=dict)
    """For showing a calculation. They convert nothing."""
    expression: str = ""
    function: Callable[..., Any] | None = Field(default=None, exclude=True)
    """In place of an expression: takes inputs and coefficients by name."""
    vectorised: bool = False
    """Whether `function` accepts a column of values for each coefficient."""
    error: ErrorName = "lognormal"
    grouped_interval: Literal["profile", "jackknife"] = "profile"
    """Jackknife where groups are expected to differ in shape, not only in level."""
    history_form: str = ""
    """The id of the formula that is fitted in this one's place to a raw load-width history."""
    requirements: dict[str, str] = Field(default_factory=dict)
    """Conditions that a member should meet, each with the warning for rows that do not."""
    covers: tuple[Literal["flexure", "tension", "forming"], ...] = ()
    """With flexure, it is for stabilised cracks of beams and slabs, and is warned of elsewhere. The others widen that."""
    outcomes: dict[str, Outcome] = Field(default_factory=dict)
    curves: tuple[Curve, ...] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if bool(self.expression) == (self.function is not None):
            raise InputError("Give the formula an expression, such as expression = 'k * f_c^n'.")
        if len(self.terms) > MAX_TERMS:
            raise InputError(f"The formula has over {MAX_TERMS} terms. Write it as a Python function.")
        self._require_distinct_names()
        self._require_known_names()
        for outcome in self.outcomes.values():
            for name in names(parse(outcome.expression)):
                require_choice("coefficient", name, self.coefficients)
        for condition in self.requirements:
            parse(condition)
        for curve in self.curves:
            require_choice("term", curve.term, self.terms)
            require_choice("input", curve.against, self.inputs)
        return self

    def _require_distinct_names(self) -> None:
        declared = [self.output.name, *self.inputs, *self.coefficients, *self.terms]
        for name in declared:
            if declared.count(name) > 1:
                raise InputError(
                    f"'{name}' is declared twice. Give the output, inputs, coefficients and terms their own names."
                )
            if name == "pi" or (name in RESERVED and name in self.coefficients):
                raise InputError(f"The name '{name}' is reserved. Choose another.")

    def _require_known_names(self) -> None:
        known = [*self.inputs, *self.coefficients]
        for term, tree in self.trees.items():
            for name in names(tree):
                if name not in known:
                    raise unknown("name", name, known, "Declare it as an input, a coefficient or an earlier term.")
            known.append(term)

    @classmethod
    def from_table(cls, table: Mapping[str, Any], where: object) -> Self:
        formula = super().from_table(table, where)
        # Checked here, so that building the catalogue does not wait a second for Pint.
        unit, computed_in = formula.output.unit or "", formula.output.computed_in
        if computed_in is not None and not convertible(computed_in, unit):
            raise InputError(
                f"{where}: computed_in = '{computed_in}' cannot be converted to '{unit}'. Correct one of them."
            )
        if computed_in is not None and has_offset(computed_in, unit) and not formula.output.measurand.difference:
            raise InputError(
                f"{where}: {computed_in} and {unit} differ by an offset. Add it in the expression, or set difference = true."
            )
        return formula

    @cached_property
    def trees(self) -> dict[str, Node]:
        """The terms in order, and last the result."""
        texts = {} if self.function else self.terms | {_RESULT: self.expression}
        return {name: parse(text) for name, text in texts.items()}

    @cached_property
    def text_inputs(self) -> frozenset[str]:
        compared = {name for tree in self.trees.values() for name in text_comparisons(tree)}
        options = {name for name, spec in self.inputs.items() if isinstance(spec.default, str)}
        return frozenset(compared | options)

    @cached_property
    def output_scale(self) -> float:
        unit, computed_in = self.output.unit, self.output.computed_in
        return 1.0 if computed_in is None else convert(1.0, computed_in, unit or "", difference=True)

    @property
    def published(self) -> dict[str, float]:
        return {name: coefficient.value for name, coefficient in self.coefficients.items()}

    @property
    def is_published(self) -> bool:
        """Whether every coefficient has a published value, and not just a place to start."""
        return all(coefficient.published for coefficient in self.coefficients.values())

    def with_output(self, **changes: Any) -> "Formula":
        return self.model_copy(update={"output": self.output.model_copy(update=changes)})

    def at(self, values: Mapping[str, float]) -> "Formula":
        """With these values of its coefficients in place of the published ones."""
        changed = {name: self.coefficients[name].model_copy(update={"value": x}) for name, x in values.items()}
        return self.model_copy(update={"coefficients": self.coefficients | changed})

    def needed(self, values: Mapping[str, Any], count: int) -> dict[str, Array]:
        """For each input, which of `count` rows use it. A coefficient that is not among `values` may have any value."""
        if self.function:
            return dict.fromkeys(self.inputs, np.ones(count, bool))
        reached = rows_reaching(self.trees, values, count)
        return {name: reached.get(name, np.zeros(count, bool)) for name in self.inputs}

    def __call__(self, **values: Any) -> Any:
        """The value for inputs in the declared units. Coefficients not given take their published values."""
        for name in values:
            require_choice("input or coefficient", name, [*self.inputs, *self.coefficients])
        defaults = {name: spec.default for name, spec in self.inputs.items() if spec.default is not None}
        values = defaults | self.published | values
        for name in (self.text_inputs & GLOSSARY.keys() & values.keys()) - set(NOT_IMPLIED):
            for option in np.unique(values[name]):
                require_choice(name, str(option), GLOSSARY[name].choices or [option])
        try:
            arrays = {
                name: np.asarray(value, str if name in self.text_inputs else float) for name, value in values.items()
            }
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{self.id} takes plain numbers in its declared units ({error}). For units, use calib.predict."
            ) from None
        absent = [name for name in self.inputs if name not in arrays]
        if absent and (
            missing := [name for name, rows in self.needed(arrays, 1).items() if name in absent and rows.any()]
        ):
            raise InputError(f"{self.id} also needs {', '.join(missing)}.")
        return np.asarray(self.evaluate(arrays | dict.fromkeys(absent, np.nan)))[()]

    @property
    def result_tree(self) -> Node:
        return self.trees[_RESULT]

    def evaluate_terms(self, values: Mapping[str, Any], apply: Apply = apply_numpy) -> dict[str, Any]:
        known = dict(values)
        with np.errstate(all="ignore"):
            for name, tree in self.trees.items():
                known[name] = evaluate(tree, known, apply)
        return known

    def evaluate(self, values: Mapping[str, Any], apply: Apply = apply_numpy) -> Any:
        """Inputs are rows; a coefficient is a number, or a column of numbers to get a row of results for each."""
        result = self._call_function(values) if self.function else self.evaluate_terms(values, apply)[_RESULT]
        return result if self.output_scale == 1 else result * self.output_scale

    def given(self, values: Mapping[str, Any]) -> "Formula":
        """The formula of its remaining coefficients, with these inputs and coefficients built in."""
        remaining = {name: spec for name, spec in self.coefficients.items() if name not in values}
        function = self.function and partial(self.function, **values)
        bound = self.model_copy(update={"inputs": {}, "coefficients": remaining, "function": function})
        known: dict[str, Node] = {name: Constant(value) for name, value in values.items()}
        trees = {}
        with np.errstate(all="ignore"):
            for name, tree in self.trees.items():
                trees[name] = folded(tree, known)
                if isinstance(trees[name], Constant) and name != _RESULT:
                    known[name] = trees.pop(name)
        bound.__dict__["trees"] = trees
        return bound

    def _call_function(self, values: Mapping[str, Any]) -> Array:
        assert self.function
        columns = {name: values[name] for name in self.coefficients if np.ndim(values[name]) == 2}
        if columns and not self.vectorised:
            draws = zip(*(column[:, 0] for column in columns.values()), strict=True)
            results = [self._call_function({**values, **dict(zip(columns, draw, strict=True))}) for draw in draws]
            return np.array([np.atleast_1d(result) for result in results])
        try:
            with np.errstate(all="ignore"):
                return np.asarray(
                    self.function(**{name: values[name] for name in [*self.inputs, *self.coefficients]}), float
                )
        except CalibError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(
                f"The function {self.id} failed ({error}). It is given whole columns, which it must not change: use "
                "numpy.sqrt for math.sqrt, numpy.where for if, and x = x / 10 for x /= 10."
            ) from error

    def slopes(self, values: Mapping[str, Any], by: Sequence[str]) -> tuple[Any, Slopes]:
        """The value and its derivative by each name in `by`: exact, or by central differences for a function."""
        if self.function:
            return self.evaluate(values), {name: self._difference(values, name) for name in by}
        known = {name: (value, {name: 1.0} if name in by else {}) for name, value in values.items()}
        with np.errstate(all="ignore"):
            for name, tree in self.trees.items():
                known[name] = differentiate(tree, known)
        value, slopes = known[_RESULT]
        return value * self.output_scale, {name: slopes.get(name, 0.0) * self.output_scale for name in by}

    def _difference(self, values: Mapping[str, Any], name: str) -> Array:
        value = values[name]
        step = 6e-6 * np.where(value == 0, 1.0, np.abs(value))
        spec = self.coefficients.get(name)
        low, high = (np.clip(x, spec.lower, spec.upper) if spec else x for x in (value - step, value + step))
        return (self.evaluate({**values, name: high}) - self.evaluate({**values, name: low})) / (high - low)

    def scale_power(self, coefficient: str) -> float | None:
        """p if the whole formula is proportional to coefficient**p, as to 1/a or to phi."""
        known: dict[str, float | None] = {coefficient: 1.0}
        for name, tree in self.trees.items():
            known[name] = power_of(tree, known)
        return known.get(_RESULT) or None

    def lines(self, values: Mapping[str, float] | None = None) -> list[str]:
        """The equation and its terms as text, with `values` in place of those coefficients' names."""
        if self.function:
            return [f"{self.output.name} = function({', '.join([*self.inputs, *self.coefficients])})"]
        numbers = {name: f"({value:g})" if value < 0 else f"{value:g}" for name, value in (values or {}).items()}
        texts = {self.output.name: self.expression} | self.terms
        return [
            f"{name} = " + re.sub(r"\w+", lambda word: numbers.get(word[0], word[0]), text)
            for name, text in texts.items()
        ]

    def latex(self, values: Mapping[str, float] | None = None, coloured: Collection[str] = ()) -> list[str]:
        """The equation and its terms in LaTeX, with `values` in place of those coefficients' symbols."""
        variables = [self.output.name, *self.inputs, *self.terms] if self.output.unit is not None else []
        symbols = {name: GLOSSARY[name].symbol for name in variables if name in GLOSSARY}
        symbols |= {name: f"{{\\color{{teal}}{symbol(name)}}}" for name in coloured}
        symbols |= {name: latex_number(value, 6) for name, value in (values or {}).items()}
        trees = {self.output.name: self.trees[_RESULT]} if self.trees else {}
        trees |= {name: self.trees[name] for name in self.terms if self.trees}
        return [
            f"{symbols.get(name) or _left_side(name, symbols)} = {latex(tree, symbols)}" for name, tree in trees.items()
        ]

    def __repr__(self) -> str:
        return "\n  ".join([f"Formula {self.id}", *self.lines()])

    __str__ = __repr__


def _left_side(name: str, symbols: Mapping[str, str]) -> str:
    try:
        return symbol(name) if name.isidentifier() else latex(parse(name), symbols)
    except InputError:
        return symbol(name)
