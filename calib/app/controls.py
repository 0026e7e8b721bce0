"""The page's controls. Each stands for an argument of the library, and knows how its text becomes that argument."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from calib.assess.crack_scatter import DISTRIBUTIONS
from calib.errors import InputError
from calib.fitting.classical.estimates import INTERVALS
from calib.fitting.options import METHODS
from calib.formulas.error_models import ERROR_MODELS

Kind = Literal["text", "number", "integer", "flag", "choice", "column", "lines", "pairs", "spans", "own"]
"""`own` is for those that their panel draws itself, such as the ticks on the sheet."""

QUESTIONS = {
    "fit": "Refit the coefficients",
    "compare": "Compare formulas",
    "eta": "η, from the mean crack to a large one",
    "predict": "Predict a member",
    "factor": "Set a factor",
}
FIT, COMPARE, ETA, PREDICT, FACTOR = QUESTIONS
DATA = "data"
"""In place of a kind of step, for the arguments of `calib.load`."""


class ControlError(InputError):
    """An error that is known to belong to one control."""

    def __init__(self, message: str, control: str) -> None:
        super().__init__(message)
        self.control = control


@dataclass(frozen=True)
class Control:
    name: str
    label: str
    kind: Kind
    steps: tuple[str, ...] = ()
    """Those that take it."""
    hint: str = ""
    choices: tuple[str, ...] = ()
    advanced: bool = False
    argument: str = ""
    """Where the library's name is not the control's."""

    @property
    def key(self) -> str:
        return self.argument or self.name

    def value(self, text: str) -> Any:
        try:
            return _READERS.get(self.kind, str.strip)(text)
        except ValueError:
            raise ControlError(f"{self.label}: '{text.strip()[:80]}' is not {_FORMS[self.kind]}.", self.name) from None

    def text(self, value: Any) -> str:
        """The way back, for a study that is opened."""
        if isinstance(value, Mapping):
            return "\n".join(f"{name} = {self.text(x)}" for name, x in value.items())
        if isinstance(value, list | tuple):
            return (":" if self.kind == "spans" else "\n").join(map(str, value))
        return ("on" if value else "") if self.kind == "flag" else str(value)


def lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]


def _number(text: str) -> float:
    value = float(text.strip().removesuffix("%")) / (100 if text.strip().endswith("%") else 1)
    if not math.isfinite(value):
        raise ValueError
    return value


def _integer(text: str) -> int:
    if abs(value := int(text)) >= 2**63:
        raise ValueError
    return value


def _pairs(text: str) -> dict[str, str]:
    pairs = [[part.strip() for part in line.split("=", 1)] for line in lines(text)]
    if not all(len(pair) == 2 and all(pair) for pair in pairs) or len({pair[0] for pair in pairs}) < len(pairs):
        raise ValueError
    return {pair[0]: pair[1] for pair in pairs}


def _spans(text: str) -> dict[str, list[float]]:
    ends = {name: [end.strip() for end in span.split(":")] for name, span in _pairs(text).items()}
    return {name: [float(low or -math.inf), float(high or math.inf)] for name, (low, high) in ends.items()}


_READERS: dict[str, Callable[[str], Any]] = {
    "number": _number,
    "integer": _integer,
    "flag": bool,
    "lines": lines,
    "pairs": _pairs,
    "spans": _spans,
}
_FORMS = {
    "number": "a number. Write it with a decimal point, like 0.05, or as 5 %",
    "integer": "a whole number",
    "pairs": "of the form NAME = VALUE. Give each name once, on a line of its own",
    "spans": "of the form NAME = LOW:HIGH, each on a line of its own",
}

_READ, _BOTH = (DATA,), (FIT, COMPARE)
_CONTROLS = (
    Control("source", "Data", "own"),
    Control("sheet", "Sheets", "own", _READ, "Several are stacked."),
    Control("join", "Join", "own", _READ, "Adds the columns of another sheet or file."),
    Control("map", "Quantity", "own", _READ),
    Control("unit", "Unit", "own", _READ),
    Control("marks", "Missing mark", "own"),
    Control("ignore", "Columns in use", "own", _READ),
    Control("omit", "Rows in use", "own", _READ),
    Control("group", "Groups", "own", _BOTH, "Rows that err alike, as from one laboratory or one beam."),
    Control("set", "Constants", "pairs", _READ, "The same on every row, like c_b = 3 cm. One on each line."),
    Control("where", "Keep rows", "lines", _READ, "Like f_c > 30, or series == 'S'."),
    Control("na", "Missing marks", "lines", _READ, "In any column, like -999."),
    Control("header_row", "Header row", "integer", _READ, "Where the header begins.", advanced=True),
    Control("decimal", "Decimal mark", "choice", _READ, "Where 1,234 could be either.", (".", ","), advanced=True),
    Control("encoding", "Encoding", "text", _READ, "Of a text file, like cp932.", advanced=True),
    Control("on", "Join on", "lines", _READ, "The key columns, one on each line.", advanced=True),
    Control("long", "Wide to long", "lines", _READ, "Like width=w at {sigma_s} MPa.", advanced=True),
    Control("visible", "Visible cells only", "flag", _READ, "Without what is hidden or struck out.", advanced=True),
    Control("digitised", "Digitised", "flag", _READ, "The values were read off a figure.", advanced=True),
    Control("formulas", "Formulas", "own"),
    Control("typed", "Your own formula", "own", hint="Like f_t = k * f_c^n. To compare several, give each a line."),
    Control("start", "Starting values", "own"),
    Control("question", "Question", "own"),
    Control("fit", "Basis", "own"),
    Control("members", "Members", "own"),
    Control("member", "The member", "own"),
    Control("bayes", "Bayesian", "flag", (FIT,), "Also says how sure each probability is."),
    Control("by", "Split by", "text", (COMPARE,), "A column, or a condition like n_layers > 1."),
    Control("sigma", "σ", "number", (ETA,), "The sd of crack/mean. Leave it empty to take it from the data's cracks."),
    Control("model_cov", "Assumed CoV", "number", (ETA, FACTOR), "The formula's own scatter, like 0.2."),
    Control("exceedance", "Target probability", "number", (ETA, FACTOR), "Like 0.05, or 5 %."),
    Control("limit", "Limit", "text", (PREDICT, FACTOR), "Gives the probability of passing it, like 0.3 mm."),
    Control("further", "Further values", "pairs", hint="Of the member, like member = slab.", advanced=True),
    Control("error", "Error model", "choice", _BOTH, "By default, the formula's.", tuple(ERROR_MODELS), advanced=True),
    Control("free", "Free", "lines", _BOTH, "The coefficients to estimate, one on each line.", advanced=True),
    Control("fix", "Hold", "pairs", (FIT,), "Like a = 1.3.", advanced=True),
    Control("bounds", "Bounds", "spans", (FIT,), "Like n = 0:1.", advanced=True),
    Control("prior", "Priors", "pairs", (FIT,), "Like a = normal(1.3, 0.2).", advanced=True),
    Control("method", "Method", "choice", (FIT,), choices=METHODS, advanced=True),
    Control("interval", "Interval", "choice", (FIT,), choices=INTERVALS, advanced=True),
    Control("resamples", "Resamples", "integer", (FIT,), "Of a bootstrap.", advanced=True),
    Control("draws", "Draws", "integer", (FIT,), "Of a Bayesian fit.", advanced=True),
    Control("weight", "Weight", "column", _BOTH, "Such as the number of cracks in a row's mean.", advanced=True),
    Control("scatter_by", "Scatter by", "column", _BOTH, "A label, a number, or calculated.", advanced=True),
    Control("resolution", "Resolution", "text", _BOTH, "The step of the readings, like 0.05 mm.", advanced=True),
    Control("robust", "Robust", "flag", _BOTH, "Stray rows count for less.", advanced=True),
    Control("varying", "Varying", "text", (FIT,), "A coefficient that differs between groups.", advanced=True),
    Control("measured", "Measured column", "column", (COMPARE,), advanced=True),
    Control(
        "rival", "Rival columns", "lines", (COMPARE,), "Predictions from elsewhere.", advanced=True, argument="rivals"
    ),
    Control("factor", "A given η", "number", (ETA, COMPARE), "Gives how often it is exceeded.", advanced=True),
    Control("n", "Cracks behind σ", "integer", (ETA,), advanced=True),
    Control("column", "Crack column", "column", (ETA,), advanced=True),
    Control("specimens", "Specimen column", "column", (ETA,), advanced=True, argument="group"),
    Control("known_group", "Known group", "text", (PREDICT,), "Like North, or North/B2.", advanced=True),
    Control("beta", "Reliability index", "number", (FACTOR,), "In place of the target probability.", advanced=True),
    Control("model_bias", "Assumed bias", "number", (FACTOR,), "The mean of measured/calculated.", advanced=True),
    Control("test_cov", "The tests' own CoV", "number", (FACTOR,), "It is taken out.", advanced=True),
    Control("vary", "Uncertain inputs", "pairs", (FACTOR,), "Like c_b = 5 mm, or f_c = 15%.", advanced=True),
    Control("along", "Along", "spans", (FACTOR,), "Like c_b = 25:65.", advanced=True),
    Control("shares", "Members' weights", "column", (FACTOR,), "How common each is.", advanced=True, argument="weight"),
    Control("crack_sigma", "σ of single cracks", "number", (COMPARE, FACTOR), advanced=True),
    Control("cracks", "Largest of", "integer", (ETA, FACTOR), "So many cracks.", advanced=True),
    Control("distribution", "Distribution", "choice", (ETA, FACTOR), "Of single cracks.", DISTRIBUTIONS, advanced=True),
    Control("unsafe", "Unsafe side", "choice", (*_BOTH, PREDICT, FACTOR), choices=("high", "low"), advanced=True),
    Control("seed", "Seed", "integer", hint="Of the random numbers.", advanced=True),
    Control("title", "Title of the report", "text", advanced=True),
)
CONTROLS = {control.name: control for control in _CONTROLS}
LABELS = {name: control.label for name, control in CONTROLS.items()}
OF_THE_DATA = ("marks", "group", "specimens", *(x.name for x in _CONTROLS if DATA in x.steps))
"""Each file has its own values of these."""


def of_steps(*kinds: str) -> list[Control]:
    """Those that a general field can draw."""
    return [control for control in _CONTROLS if control.kind != "own" and set(control.steps) & set(kinds)]
