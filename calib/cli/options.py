"""Options that several commands share, and how their text is read. Nothing heavy is imported here."""

import functools
import inspect
import math
import typing
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from calib.errors import ConvergenceError, InputError
from calib.notices import Notice, of_options
from calib.phrasing import listing

if TYPE_CHECKING:
    from calib.data.dataset import Dataset
    from calib.result import Result

Many = list[str] | None


def option(help: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, show_default=False)


def argument(help: str, metavar: str) -> Any:
    return typer.Argument(help=help, metavar=metavar, show_default=False)


FormulaArgument = Annotated[
    str, argument('A catalogue id, a TOML file, or text such as "f_t = k * f_c**n".', "FORMULA")
]
DataArgument = Annotated[str, argument("A dataset id, or a CSV or spreadsheet file.", "DATA")]
Group = Annotated[
    Many,
    option(
        "The column that marks dependent rows, or none. Repeat it for nested groups, the outermost first.", "COLUMN"
    ),
]
Weight = Annotated[
    str | None, option("A row's own variance is inversely as this, such as its number of cracks.", "COLUMN")
]
ScatterBy = Annotated[
    str | None, option("An sd for each label, or as a power of a number or of 'calculated'.", "COLUMN")
]
Resolution = Annotated[str | None, option("Readings are rounded to this step, and 0 means under half of it.", "VALUE")]
Robust = Annotated[bool, option("Student-t errors, so that stray rows count for less.", None, "--robust")]
Error = Annotated[str | None, option("lognormal, normal, proportional or binary. Default: the formula's own.", "MODEL")]
Unsafe = Annotated[
    str | None, option("high or low: the unsafe side, where neither the formula nor its quantity says.", "SIDE")
]
Force = Annotated[bool, option("Replace what exists.", None, "--force")]


@dataclass(frozen=True)
class Reading:
    map: Annotated[Many, option("The column that holds a quantity.", "NAME=COLUMN")] = None
    set: Annotated[Many, option("A constant for every row, such as c_b=3cm.", "NAME=VALUE")] = None
    where: Annotated[Many, option("Keep the rows that meet this, such as 'f_c > 30'.", "EXPRESSION")] = None
    unit: Annotated[Many, option("The unit of a column, where its header does not say.", "NAME=UNIT")] = None
    na: Annotated[Many, option("A further mark for a missing value, in all columns or in one.", "[COLUMN=]TEXT")] = None
    sheet: Annotated[Many, option("The sheet of a workbook. Several are stacked, and '*' is all.", "NAME")] = None
    join: Annotated[Many, option("Add the columns of another sheet, or of a file (FILE or FILE#SHEET).", "SOURCE")] = (
        None
    )
    on: Annotated[Many, option("The key of a join. Repeat it for a key of several columns.", "COLUMN[=COLUMN]")] = None
    long: Annotated[Many, option("Wide to long, as in 'f_c=fc_{age}d'.", "NAME=HEADER")] = None
    header_row: Annotated[int | None, option("The row at which the header begins.", "N")] = None
    decimal: Annotated[str | None, option("The decimal mark, . or , where 1,234 is ambiguous.", "MARK")] = None
    encoding: Annotated[str | None, option("The encoding of a text file, such as cp932.", "NAME")] = None
    visible: Annotated[bool, option("Leave out what a workbook hides or strikes out.", None, "--visible")] = False
    digitised: Annotated[bool, option("The values were read off a figure.", None, "--digitised")] = False
    omit: Annotated[Many, option("Leave out this row, named as in the messages: 7, or '7 (sheet A)'.", "ROW")] = None
    ignore: Annotated[Many, option("Do not read this column, whatever its header suggests.", "COLUMN")] = None

    def load(self, data: str | None) -> "Dataset":
        from calib.data.loading import load

        paired = {name: pairs(getattr(self, name), f"--{name}") for name in ("map", "set", "unit")}
        options: dict[str, Any] = (
            vars(self)
            | paired
            | {name: getattr(self, name) or () for name in ("where", "na", "on", "long", "omit", "ignore")}
        )
        return load(data, **options)


@dataclass(frozen=True)
class Printing:
    json: Annotated[bool, option("Print one JSON object.", None, "--json")] = False
    seed: Annotated[
        int | None, typer.Option(help="Seed of the random numbers. Default: 0.", min=0, max=2**32 - 1, metavar="N")
    ] = None

    def show(self, text: object, values: Callable[[], Any]) -> None:
        from calib.files import json_text

        print(json_text(values()) if self.json else text)

    def show_with(self, notices: list[Notice], text: str, values: dict[str, Any]) -> None:
        """For a command that gives no result, but may have something to warn of."""
        warnings = [notice.text for notice in notices if notice.level == "warning"]
        lines = [*(f"Warning: {warning}" for warning in warnings), text]
        self.show("\n".join(lines), lambda: values | {"warnings": warnings, "notices": [x.to_dict() for x in notices]})


@dataclass(frozen=True)
class Reporting(Printing):
    out: Annotated[Path | None, option("Write report.html and results.json to this folder.", "DIR")] = None
    format: Annotated[Many, option("Also write markdown, docx, xlsx, latex, or figures as svg or pdf.", "NAME")] = None
    force: Force = False

    def __post_init__(self) -> None:
        """Before the work is done, not after."""
        if self.format:
            from calib.report.output import known_formats

            known_formats(names(self.format))

    def deliver(self, result: "Result", default_folder: Path | None = None) -> None:
        folder = self.out or default_folder
        if self.format and not folder:
            raise InputError("--format writes files. Say where, with --out DIR.")
        if self.seed is not None and self.seed != result.seed:
            result = result.noting(of_options.option_unused("seed", "nothing is drawn at random here"))
        # Saved first, since whatever reads the output may close it early; and shown even if it cannot be saved.
        try:
            report = folder and result.save(folder, formats=names(self.format), force=self.force)
        finally:
            self.show(result, result.to_dict)
        if report:
            typer.echo(f"\nReport: {report}", err=self.json)
        if not result.converged:
            raise ConvergenceError("A fit did not converge; see its warnings.")


def with_shared(command: Callable[..., None]) -> Callable[..., None]:
    """Spread each parameter of one of the classes above into that class's options."""
    signature = inspect.signature(command)
    bundles = {
        name: p.annotation for name, p in signature.parameters.items() if p.annotation in (Reading, Printing, Reporting)
    }
    parameters = [p for name, p in signature.parameters.items() if name not in bundles]
    parameters += [p for bundle in bundles.values() for p in inspect.signature(bundle).parameters.values()]

    single = {p.name: p for p in parameters if _takes_one_value(p)}
    parameters = [_repeatable(p) if p.name in single else p for p in parameters]

    @functools.wraps(command)
    def spread(**given: Any) -> None:
        given |= {name: _only(parameter, given[name]) for name, parameter in single.items()}
        built = {
            name: bundle(**{key: given.pop(key) for key in bundle.__dataclass_fields__})
            for name, bundle in bundles.items()
        }
        command(**given, **built)

    spread.__signature__ = signature.replace(parameters=[p.replace(kind=p.KEYWORD_ONLY) for p in parameters])  # type: ignore[attr-defined]
    spread.__annotations__ = {p.name: p.annotation for p in parameters}
    return spread


def _takes_one_value(parameter: inspect.Parameter) -> bool:
    kind, details = typing.get_args(parameter.annotation)
    return isinstance(details, typer.models.OptionInfo) and kind not in (bool, Many)


def _repeatable(parameter: inspect.Parameter) -> inspect.Parameter:
    """The parser keeps only the last of a repeated option, unless it is told to expect a list."""
    kind, details = typing.get_args(parameter.annotation)
    item = (typing.get_args(kind) or [kind])[0]
    default = parameter.empty if parameter.default is parameter.empty else None
    return parameter.replace(annotation=Annotated[list[item] | None, details], default=default)  # type: ignore[valid-type]


def _only(parameter: inspect.Parameter, values: list[Any] | None) -> Any:
    if not values:
        return parameter.default
    if len(set(values)) > 1:
        flag = "--" + parameter.name.replace("_", "-")
        raise InputError(f"{flag} is given as {listing(values)}, but takes one value. Keep one.")
    return values[0]


def pairs(texts: Many, flag: str, last: bool = False) -> dict[str, str]:
    """`last` splits at the last =, where the name may hold one."""
    found: dict[str, str] = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in (text.rpartition if last else text.partition)("="))
        if not name or not value:
            raise InputError(f"{flag} '{text}' is not of the form NAME=VALUE. Write it with = and no spaces.")
        if found.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} twice, as {found[name]} and {value}. Keep one.")
    return found


def spans(texts: Many, flag: str) -> dict[str, tuple[float, float]]:
    """NAME=LOW:HIGH, where an empty end is open."""
    found = {}
    for name, text in pairs(texts, flag).items():
        try:
            low, high = text.split(":")
            found[name] = float(low or -math.inf), float(high or math.inf)
        except ValueError:
            raise InputError(f"{flag} {name}={text} is not of the form NAME=LOW:HIGH, like {name}=0:2.") from None
    return found


def stretches(texts: Many, flag: str) -> dict[str, Any]:
    """As `spans`, but each end may carry a unit."""
    found: dict[str, Any] = {}
    for name, text in pairs(texts, flag).items():
        ends = tuple(end.strip() for end in text.split(":"))
        has_unit = (
            len(ends) == 2
            and all(end[:1] in "-.0123456789" and end for end in ends)
            and any(x[-1].isalpha() for x in ends)
        )
        found |= {name: ends} if has_unit else spans([f"{name}={text}"], flag)
    return found


def names(texts: Many) -> list[str]:
    return [name.strip() for text in texts or () for name in text.split(",")]


def names_by_formula(texts: Many) -> list[str]:
    """ID:a,b is ID:a and ID:b."""
    parts = [text.rpartition(":") for text in texts or ()]
    return [f"{id}{colon}{name}" for id, colon, listed in parts for name in names([listed])]
