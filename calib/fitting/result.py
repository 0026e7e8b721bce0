"""The result of a fit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.data.specimens.measured_side import is_transformed
from calib.data.specimens.sample import Sample, calculated
from calib.errors import ConvergenceError, InputError
from calib.fitting.agreement import Agreement, agreement
from calib.fitting.bayesian.export import as_arviz
from calib.fitting.bayesian.posterior import Posterior
from calib.fitting.checks import Check
from calib.fitting.classical.objective import Objective
from calib.fitting.classical.uncertainty import Uncertainty
from calib.fitting.diagnostics.residuals import influence
from calib.fitting.estimate import Estimate
from calib.fitting.forecast.known_group import KnownGroup
from calib.fitting.forecast.prediction import ChanceForecast, Forecast, PosteriorForecast, StudentForecast
from calib.fitting.model import Model
from calib.fitting.rounding import Rounding, along_median_curve, rounded
from calib.fitting.scale_factor import ScaleFactor
from calib.fitting.scatter.variances import POWER, VARYING, part
from calib.formulas.formula import Formula
from calib.measurand import Measurand
from calib.notices import of_fits
from calib.result import Result

# With more rows than this, a posterior is narrow enough for its medians to give its curve.
MOST_PROJECTED = 2000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit(Result):
    view = "fit"

    formula: Formula
    model: Model
    method: str
    interval: str
    coefficients: Mapping[str, Estimate]
    scatter: Mapping[str, Estimate]
    outcomes: Mapping[str, Estimate]
    uncertainty: Uncertainty | Posterior
    checks: tuple[Check, ...] = ()
    scale_factor: ScaleFactor | None = None

    @property
    def n(self) -> int:
        return len(self.model.sample)

    @property
    def measurand(self) -> Measurand:
        """What the fitted curve refers to."""
        return self.model.sample.measurand.as_measured()

    @property
    def sigma(self) -> float:
        """The sd of the residuals; with groups, that within one."""
        return self.scatter.get("sigma", Estimate()).estimate

    @property
    def group_sigma(self) -> float | None:
        return self.scatter["group_sigma"].estimate if "group_sigma" in self.scatter else None

    @property
    def group_sigmas(self) -> dict[str, float]:
        """The sd of each level, by its column."""
        scatter = self.model.scatter
        return {
            column: self.scatter[name].estimate
            for column, name in zip(scatter.columns, scatter.level_names, strict=True)
        }

    @property
    def varying(self) -> dict[str, Estimate]:
        """The sd between the outermost groups, of a coefficient that was let vary."""
        return {
            name: self.scatter[part(VARYING, name)] for name in self.coefficients if part(VARYING, name) in self.scatter
        }

    @property
    def by_group(self) -> dict[str, Estimate]:
        """That coefficient in each group."""
        groups, posterior = self.model.sample.groups, self.posterior
        if posterior is None or groups is None or not self.model.varying:
            return {}
        names = zip(dict.fromkeys(groups), self.model.group_coefficients, strict=True)
        return {label: Estimate.of_draws(posterior.draws[name]) for label, name in names}

    @property
    def fixed(self) -> dict[str, float]:
        return {name: value for name, value in self.model.values.items() if name not in self.model.free}

    @property
    def posterior(self) -> Posterior | None:
        return self.uncertainty if isinstance(self.uncertainty, Posterior) else None

    @property
    def theta(self) -> Array:
        if isinstance(self.uncertainty, Posterior):
            return np.median(self.uncertainty.theta(self.model.free), axis=0)
        return self.uncertainty.theta

    @property
    def covariance(self) -> Array:
        if isinstance(self.uncertainty, Uncertainty):
            return self.uncertainty.covariance
        centred = self.uncertainty.theta(self.model.free)
        centred = centred - centred.mean(axis=0)
        return centred.T @ centred / len(centred)

    @property
    def correlation(self) -> pd.DataFrame:
        se = np.array([estimate.se for estimate in self.coefficients.values()])
        return pd.DataFrame(self.covariance / np.outer(se, se), index=self.model.free, columns=self.model.free)

    @property
    def refitted(self) -> Formula:
        return self.formula.at(self.model.named(self.curve_theta))

    @cached_property
    def curve_theta(self) -> Array:
        """The coefficients of the fitted curve. They are the estimates, unless a posterior's medians miss its curve."""
        if (
            not (self.posterior and self.converged and len(self.model.free) > 1)
            or len(self.model.sample) > MOST_PROJECTED
        ):
            return self.theta
        return along_median_curve(self.model, self.theta, self.posterior.theta(self.model.free))

    @cached_property
    def rounded(self) -> Rounding | None:
        """The estimates as a code would print them. None where the fit has none to propose."""
        is_known = all(np.isfinite([x.estimate, x.lower, x.upper]).all() for x in self.coefficients.values())
        by_prior = any(x.is_a(of_fits.PRIOR_DECIDES) and x.facts["name"] in self.model.free for x in self.notices)
        # A percent of a logarithm is no percent of a prediction.
        if not (self.converged and self.model.free and is_known) or by_prior or is_transformed(self.model.sample):
            return None
        return rounded(self.model, self.curve_theta)

    @cached_property
    def agreement(self) -> Agreement:
        if not self.converged:
            return Agreement({}, None, None)
        df = float(self.n - len(self.model.free))
        if isinstance(self.uncertainty, Uncertainty):
            df = float(self.uncertainty.spread(np.eye(len(self.model.free)))[1].min(initial=df))
        by_prior = [
            notice.facts["name"]
            for notice in self.notices
            if notice.is_a(of_fits.PRIOR_DECIDES, of_fits.PRIOR_PULLS, of_fits.PRESSED_ON_BOUND)
        ]
        return agreement(self.formula, self.model, self.coefficients, self.scatter, self.covariance, df, by_prior)

    def frame(self) -> pd.DataFrame:
        estimates = {**self.coefficients, **self.outcomes, **self.scatter}
        return self._stamped(pd.DataFrame({name: vars(estimate) for name, estimate in estimates.items()}).T)

    def residuals(self) -> pd.DataFrame:
        """Each row's measured and calculated value, residual, and influence on the fit."""
        sample = self.model.sample
        if sample.from_summary:
            raise InputError("A fit to a published summary has no specimens, and so no residuals.")
        columns = {
            "row": sample.rows,
            "specimen": sample.labels,
            **({} if sample.groups is None else {"group": sample.groups}),
            **{f"group: {column}": labels for column, labels in list(sample.grouping.items())[1:]},
            "measured": sample.response,
            **({"censoring": sample.censoring} if self.model.censored else {}),
            "calculated": self.model.curve(self.theta),
            "residual": self.model.residuals(self.theta),
        }
        frame, scatter = pd.DataFrame(columns), self.model.scatter
        if self.model.has_residuals:
            variances = np.array([self.scatter[name].estimate ** (1 if name == POWER else 2) for name in scatter.names])
            frame = frame.join(influence(Objective.of(self.model, self.theta, variances), self.theta))
        return self._stamped(frame)

    def forecast(self, members: Sample, known: KnownGroup | None = None) -> Forecast:
        """For members of a new group, unless one of the fitted groups is named."""
        if not self.converged:
            raise ConvergenceError(f"This fit did not converge, so it predicts nothing. {self.warnings[0]}")
        if isinstance(self.uncertainty, Uncertainty):
            return StudentForecast(self.formula, self.model, self.uncertainty, members, known)
        if not self.scatter:
            return ChanceForecast(self.model, self.uncertainty, members)
        return PosteriorForecast(self.formula, self.model, self.uncertainty, members, known, self.seed)

    @cached_property
    def probability_above(self) -> float | None:
        """That a new specimen like these measures more than the formula as published."""
        published = self.formula.is_published
        if (
            not (published and self.converged and self.scatter and self.model.error.relative)
            or self.model.sample.from_summary
        ):
            return None
        in_order = np.argsort(self.model.sample.row_ranks)
        members = self.model.sample.take(in_order[np.linspace(0, self.n - 1, min(self.n, 100)).astype(int)])
        return float(self.forecast(members).tail(calculated(self.formula, members)).probability.mean())

    @property
    def unsafe_probability(self) -> float | None:
        if self.probability_above is None or self.measurand.unsafe is None:
            return None
        return self.probability_above if self.measurand.unsafe_above else 1 - self.probability_above

    def to_arviz(self, replicates: bool = False) -> Any:
        """The posterior as ArviZ data, with the log-likelihood of each row given the others of its groups.

        With `replicates`, 200 of its draws, with data replicated from each.
        """
        if self.posterior is None:
            raise InputError("Only a Bayesian fit has a posterior. Fit with bayes=True.")
        return as_arviz(self.formula, self.model, self.posterior, replicates, self.seed)

    def estimates_to_dict(self) -> dict[str, Any]:
        published = {name: spec.value for name, spec in self.formula.coefficients.items() if spec.published}
        verdicts = {name: standing.verdict for name, standing in self.agreement.standings.items()}
        return {
            "coefficients": {
                name: vars(x) | {"published": published.get(name), "verdict": verdicts.get(name)}
                for name, x in self.coefficients.items()
            },
            "sigma": self.sigma,
            "group_sigma": self.group_sigma,
            "group_sigmas": self.group_sigmas,
            "scatter": {name: vars(estimate) for name, estimate in self.scatter.items()},
        }

    def _values(self) -> dict[str, Any]:
        sample, posterior = self.model.sample, self.posterior
        values = {
            "formula": self.formula.id,
            "refers_to": self.measurand.to_dict(),
            "measured_as": sample.refers_to.as_measured().to_dict(),
            "method": self.method,
            "error": self.model.error.name,
            "interval": self.interval,
            "n": self.n,
            "censored": int(np.count_nonzero(sample.censoring)),
            "group": sample.group_column,
            "groups": sample.group_count if self.model.grouped else None,
            "levels": dict(zip(sample.grouping, sample.level_counts, strict=True)),
            "weight": sample.precision.weight_column,
            "scatter_by": sample.precision.by,
            "scatter_reference": sample.precision.reference if self.model.scatter.has_power else None,
            "resolution": sample.precision.resolution,
            "robust": self.model.robust,
            **self.estimates_to_dict(),
            "fixed": self.fixed,
            "rounded": self.rounded and vars(self.rounded),
            "varying": {
                name: vars(x) | {"by_group": {label: vars(own) for label, own in self.by_group.items()}}
                for name, x in self.varying.items()
            },
            "joint_p_value": self.agreement.joint_p_value,
            "measured_over_published": self.agreement.ratio and vars(self.agreement.ratio),
            "probability_above": self.probability_above,
            "unsafe_probability": self.unsafe_probability,
            "outcomes": {name: vars(estimate) for name, estimate in self.outcomes.items()},
            "correlation": self.correlation.to_dict(),
            "scale_factor": self.scale_factor and {"name": self.scale_factor.name, **self.scale_factor.estimators},
            "checks": [
                {"name": c.name, "method": c.method, "p_value": c.p_value, "passed": c.passed} for c in self.checks
            ],
            "units": sample.units,
            "left_out": [entry.to_dict() for entry in sample.left_out],
            "out_of_range": sample.outside,
        }
        if posterior:
            values |= {"diagnostics": posterior.diagnostics, "priors": {k: str(p) for k, p in posterior.priors.items()}}
        return values
