"""A fit as one versioned JSON file, fit.json. It holds numbers and text only, so loading it runs nothing."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from calib.arrays import Array, read_only
from calib.data.dataset import LeftOut
from calib.data.specimens.sample import Precision, Sample
from calib.errors import InputError
from calib.files import PathLike, as_path, read_bytes
from calib.fitting.bayesian.posterior import Posterior
from calib.fitting.checks import Check
from calib.fitting.classical.uncertainty import Uncertainty
from calib.fitting.estimate import Estimate
from calib.fitting.model import Model, Varying
from calib.fitting.result import Fit
from calib.fitting.scale_factor import ScaleFactor
from calib.fitting.specification import ratio_formula, with_bounds
from calib.formulas.catalogue import catalogue
from calib.formulas.error_models import ERROR_MODELS
from calib.formulas.formula import Formula
from calib.formulas.priors import parse_prior
from calib.glossary import quantity_named
from calib.measurand import Conversion, Measurand
from calib.notices import Notice, Wording, of_fits
from calib.notices.notice import LEVELS
from calib.phrasing import Row
from calib.result import Provenance
from calib.schema import check_version
from calib.version import __version__

FIT_FILE = "fit.json"
FIT_VERSION = 3
_PLAIN = ("method", "interval", "converged", "seed")
_ESTIMATES = ("coefficients", "scatter", "outcomes")
_UNCERTAINTY = ("theta", "covariance", "covariance_slopes", "variances", "variance_covariance", "blind")


def _storable(value: Any) -> Any:
    """JSON has no NaN or infinity, so they are written as the text that `float` reads."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Wording):
        value = vars(value)
    if isinstance(value, Mapping):
        return {key: _storable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_storable(item) for item in value]
    return repr(value) if isinstance(value, float) and not math.isfinite(value) else value


def _first_values(fit: Fit) -> Array:
    """By which a function is known again."""
    return fit.model.of_rows(np.arange(min(fit.n, 20))).curve(fit.theta)


def stored(fit: Fit) -> bytes:
    model, sample, posterior = fit.model, fit.model.sample, fit.posterior
    record = {
        "version": FIT_VERSION,
        "calib": __version__,
        "formula": fit.formula.model_dump(),
        "error": model.error.name,
        "free": model.free,
        "values": model.values,
        "robust": model.robust,
        "first_values": _first_values(fit) if fit.formula.function else None,
        "varying": model.varying and vars(model.varying),
        **{name: getattr(fit, name) for name in _PLAIN},
        "notices": [_notice_record(notice) for notice in fit.notices],
        **{part: {name: vars(estimate) for name, estimate in getattr(fit, part).items()} for part in _ESTIMATES},
        "checks": [vars(check) for check in fit.checks],
        "scale_factor": fit.scale_factor and vars(fit.scale_factor),
        "sample": {
            **{name: getattr(sample, name) for name in ("inputs", "response", "censoring", "labels", "grouping")},
            **{name: getattr(sample, name) for name in ("units", "outside", "from_summary")},
            "rows": sample.rows,
            "places": [str(row) for row in sample.rows] if sample.rows.dtype == object else None,
            "precision": vars(sample.precision),
            "source": vars(sample.source),
            "conversion": sample.conversion and asdict(sample.conversion),
            "left_out": [vars(entry) for entry in sample.left_out],
        },
    }
    if posterior:
        record["posterior"] = {
            "priors": {name: [str(prior), prior.lower, prior.upper] for name, prior in posterior.priors.items()},
            **{name: getattr(posterior, name) for name in ("prior_origins", "diagnostics", "draws")},
        }
    else:
        record["uncertainty"] = {name: getattr(fit.uncertainty, name) for name in (*_UNCERTAINTY, "fixed_df")}
    return json.dumps(_storable(record), ensure_ascii=False, allow_nan=False).encode()


def load_fit(folder: PathLike, formula: Formula | None = None) -> Fit:
    """A saved fit. Code is never stored, so a formula backed by your own function must be passed again."""
    folder = as_path(folder)
    path = folder if os.path.isfile(folder) else folder / FIT_FILE
    if not os.path.exists(path):
        inner = sorted(folder.glob(f"*/{FIT_FILE}"))
        remedy = f"Did you mean {inner[0].parent}?" if inner else "Name the folder that a fit was saved to."
        raise InputError(f"{folder} holds no saved fit. {remedy}")
    try:
        record = json.loads(read_bytes(path))
        check_version(record["version"], path, FIT_VERSION)
        if record["version"] == 1:
            record = _from_version_1(record)
        if record["version"] <= 2:
            record = _from_version_2(record)
        fit = _rebuilt(record, _formula(record["formula"], formula, path))
        before = record.get("first_values")
        if formula and before and not np.allclose(_first_values(fit), _numbers(before), equal_nan=True):
            raise InputError(
                f"{path} was fitted with a function that gave other values. Pass that one, or run the fit again."
            )
        return fit
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise InputError(
            f"{path} is damaged ({type(error).__name__}: {error}). Restore it, or run the fit again."
        ) from None


def _formula(table: dict[str, Any], given: Formula | None, path: Path) -> Formula:
    if not table["expression"]:
        backing = given or catalogue().get(table["id"].partition("[")[0])
        if backing is None or backing.function is None:
            raise InputError(f"{path} was fitted with a Python function. Load it with calib.load_fit(folder, formula).")
        table = table | {"function": backing.function}
    # A fit's bounds may exclude the published value, which those of a declaration may not.
    bounds = {name: (float(x["lower"]), float(x["upper"])) for name, x in table["coefficients"].items()}
    unbounded = {name: x | {"lower": -math.inf, "upper": math.inf} for name, x in table["coefficients"].items()}
    return with_bounds(Formula.from_table(table | {"coefficients": unbounded}, path), bounds)


def _numbers(values: Any) -> Array:
    return read_only(np.array(values, float))


def _texts(values: Any) -> Array:
    return read_only(np.array(values, object))


def _precision(record: Mapping[str, Any]) -> Precision:
    plain = Precision(**record)
    readers = {"weights": _numbers, "steps": _numbers, "by_values": _texts if plain.labels else _numbers}
    arrays: dict[str, Any] = {
        name: read(record[name]) for name, read in readers.items() if record.get(name) is not None
    }
    return replace(plain, labels=tuple(plain.labels), **arrays)


def _conversion(record: Mapping[str, Any]) -> Conversion:
    ratio = record["soffit_ratio"]
    return Conversion(Measurand(**record["to"]), _numbers(record["factors"]), ratio and float(ratio))


def _sample(record: Mapping[str, Any], formula: Formula) -> Sample:
    return Sample(
        inputs={name: (_texts if name in formula.text_inputs else _numbers)(x) for name, x in record["inputs"].items()},
        response=_numbers(record["response"]),
        censoring=read_only(record["censoring"]),
        rows=read_only(record["rows"])
        if record["places"] is None
        else _texts(list(map(Row, record["rows"], record["places"]))),
        labels=_texts(record["labels"]),
        grouping={column: _texts(labels) for column, labels in record["grouping"].items()},
        precision=_precision(record["precision"]),
        measurand=replace(formula.output.measurand, unit=record["units"].get(formula.output.name)),
        conversion=record["conversion"] and _conversion(record["conversion"]),
        source=Provenance(**record["source"] | {"parts": tuple(record["source"].get("parts", ()))}),
        left_out=tuple(
            LeftOut(entry["reason"], tuple(entry["rows"]), entry["routine"]) for entry in record["left_out"]
        ),
        outside={name: tuple(rows) for name, rows in record["outside"].items()},
        **{name: record[name] for name in ("units", "from_summary")},
    )


def _uncertainty(record: Mapping[str, Any], model: Model) -> Uncertainty | Posterior:
    if "posterior" in record:
        part = record["posterior"]
        priors = {
            name: parse_prior(text, float(low), float(high)) for name, (text, low, high) in part["priors"].items()
        }
        draws = {name: _numbers(part["draws"][name]) for name in (*priors, *model.group_coefficients)}
        if len({values.shape for values in draws.values()}) != 1:
            raise ValueError("the draws differ in length")
        diagnostics = {
            key: x if key == "engine" or not isinstance(x, str) else float(x) for key, x in part["diagnostics"].items()
        }
        return Posterior(draws, priors, part["prior_origins"], diagnostics)
    part, size, count = record["uncertainty"], len(model.free), len(model.scatter.names)
    shapes = ((size,), (size, size), (count, size, size), (count,), (count, count), (len(part["blind"]), size))
    arrays = {name: _numbers(part[name]).reshape(shape) for name, shape in zip(_UNCERTAINTY, shapes, strict=True)}
    return Uncertainty(**arrays, fixed_df=part["fixed_df"])


def _notice_record(notice: Notice) -> dict[str, Any]:
    """With its wording, so that it reads the same whatever becomes of its declaration."""
    return {name: getattr(notice, name) for name in ("code", "level", "wording", "rows", "facts")}


def _notice(record: Mapping[str, Any]) -> Notice:
    if record["level"] not in LEVELS:
        raise ValueError(f"a notice has the level {record['level']!r}")
    wording, facts = Wording(**record["wording"]), MappingProxyType(record["facts"])
    return Notice(record["code"], record["level"], wording, tuple(record["rows"]), facts)


def _from_version_1(record: dict[str, Any]) -> dict[str, Any]:
    """Version 1 kept notices as bare text, recorded no conversion, and called high the unsafe side of any formula."""
    kinds = {"warnings": of_fits.SAVED_WARNING, "assumed": of_fits.SAVED_ASSUMPTION, "notes": of_fits.SAVED_NOTE}
    notices = [kind(text=text) for key, kind in kinds.items() for text in record[key]]
    if any("converted to" in text for text in record["notes"]):
        notices.append(of_fits.SAVED_CONVERSION())
    formula, sample = record["formula"], record["sample"]
    output, quantity = dict(formula["output"]), quantity_named(formula["output"]["name"])
    if output["unsafe"] == "high" and formula["source"] not in {known.source for known in catalogue().values()}:
        output["unsafe"] = quantity and quantity.unsafe
        if output["unsafe"] == "low":
            notices.append(of_fits.SAVED_SIDE(quantity=output["name"]))
    by_likelihood = record["method"] == "least-squares" and (any(sample["censoring"]) or record["error"] == "binary")
    return record | {
        "formula": formula | {"output": output},
        "method": "maximum-likelihood" if by_likelihood else record["method"],
        "sample": sample | {"conversion": None, "left_out": [x | {"routine": False} for x in sample["left_out"]]},
        "checks": [{key: value for key, value in check.items() if key != "failure"} for check in record["checks"]],
        "notices": _storable([_notice_record(notice) for notice in notices]),
    }


def _from_version_2(record: dict[str, Any]) -> dict[str, Any]:
    """Version 2 had at most one level of groups, and kept a variance for it even where there was none."""
    sample = record["sample"]
    grouping = {} if sample["groups"] is None else {sample["group_column"]: sample["groups"]}
    record = record | {
        "robust": False,
        "varying": None,
        "sample": sample | {"grouping": grouping, "precision": {}, "places": None},
    }
    if "uncertainty" in record and not grouping:
        both = record["uncertainty"]
        first = {name: both[name][:1] for name in ("covariance_slopes", "variances")}
        record["uncertainty"] = both | first | {"variance_covariance": [both["variance_covariance"][0][:1]]}
    return record


def _off_by_a_unit(formula: Formula, model: Model, coefficients: Mapping[str, Estimate]) -> list[Notice]:
    """A saved fit to a summary may hold a coefficient into which the factor of `computed_in` has gone."""
    if not model.sample.from_summary or formula.output_scale == 1:
        return []
    curve = model.curve(np.array([coefficients[name].estimate for name in model.free]))
    off = np.log(curve.mean() / model.sample.response.mean())
    is_off = abs(off + np.log(formula.output_scale)) < abs(off)
    return [of_fits.OFF_BY_A_UNIT(name=model.free[0], factor=1 / formula.output_scale)] if is_off else []


def _rebuilt(record: Mapping[str, Any], formula: Formula) -> Fit:
    def estimates(part: str) -> Mapping[str, Estimate]:
        return MappingProxyType({name: Estimate(**values) for name, values in record[part].items()})

    sample, free = _sample(record["sample"], formula), tuple(record["free"])
    fitted = ratio_formula(formula, free[0]) if sample.from_summary else formula
    varying = record["varying"] and Varying(**record["varying"])
    model = Model(fitted, sample, ERROR_MODELS[record["error"]], free, record["values"], record["robust"], varying)
    return Fit(
        formula=formula,
        model=model,
        method=record["method"],
        interval=record["interval"],
        coefficients=estimates("coefficients"),
        scatter=estimates("scatter"),
        outcomes=estimates("outcomes"),
        uncertainty=_uncertainty(record, model),
        checks=tuple(Check(**check | {"p_value": float(check["p_value"])}) for check in record["checks"]),
        scale_factor=record["scale_factor"] and ScaleFactor(**record["scale_factor"]),
        converged=record["converged"],
        notices=[*_off_by_a_unit(formula, model, estimates("coefficients")), *map(_notice, record["notices"])],
        sources=(sample.source,),
        seed=record["seed"],
    )
