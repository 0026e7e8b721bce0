"""The probability that a new member lies beyond a limit, from every source of scatter at once."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import optimize, special

from calib.arrays import TAILS, Array
from calib.assess.crack_scatter import CrackScatter
from calib.fitting.estimate import Estimate
from calib.fitting.forecast.parameter_draws import Nodes
from calib.formulas.error_models import LOGNORMAL, ErrorModel

_SCORES = np.linspace(-6, 6, 25)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
QUADRATURE_NODES = len(_SCORES)


@dataclass(frozen=True, eq=False)
class Exceedance:
    """What is not known of the formula runs down `curves`, and the members that might be built run across.

    Those are the variants of one member; or with `weights`, equally many of each of several.
    """

    curves: Array
    sd: Array
    """Of the residual: shaped like `curves`, or one column."""
    error: ErrorModel
    above: bool
    cracks: CrackScatter | None = None
    ess: float = np.inf
    nodes: Nodes | None = None
    weights: Array = field(default_factory=lambda: np.ones(1))

    def over(self, bases: Array) -> "Exceedance":
        """Of each member's value over its base."""
        bases = np.repeat(bases, self.curves.shape[1] // len(bases))
        return replace(self, curves=self.curves / bases, sd=self.sd if self.error.relative else self.sd / bases)

    def _mean_beyond(self, limit: Array | float) -> Array:
        with np.errstate(all="ignore"):
            bound = np.maximum(limit, 0) if self.error is LOGNORMAL else limit
            scores = self.error.residual(bound, self.curves, np) / self.sd
        # A formula with relative error that gives zero, as below cracking, gives it with certainty.
        scores = np.where(
            self.error.relative & (self.curves <= 0), np.where(limit >= self.curves, np.inf, -np.inf), scores
        )
        return special.ndtr(-scores if self.above else scores)

    @cached_property
    def _cracks_dominate(self) -> bool:
        relative = np.median(self.sd) / (1 if self.error.relative else np.median(np.abs(self.curves)))
        return bool(self.cracks and self.cracks.largest_moments()[1] > relative)

    def _probabilities(self, limit: float) -> Array:
        """The narrower of the two scatters goes on a grid, so that the wider smooths the sum."""
        if self.cracks is None:
            return self._mean_beyond(limit)
        total = np.zeros(self.curves.shape)
        for score, weight in zip(_SCORES, _WEIGHTS, strict=True):
            if self._cracks_dominate:
                means = self.error.response(score * self.sd, self.curves)
                total += weight * np.where(means > 0, self.cracks.beyond(limit / np.maximum(means, 1e-300)), 0)
            elif (ratio := self.cracks.largest_at(score)) > 0:
                total += weight * self._mean_beyond(limit / ratio)
        return total

    def _by_variant(self, limit: float) -> Array:
        """Draws by members by variants."""
        each = self._probabilities(limit)
        each = self.nodes.by_draw(each) if self.nodes else each
        return each.reshape(len(each), len(self.weights), -1)

    def by_member(self, limit: float) -> Array:
        return self._by_variant(limit).mean(axis=(0, 2))

    def beyond(self, limit: float) -> Estimate:
        """The probability; its interval over what is not known of the formula; and as `se`, its Monte Carlo error."""
        each = self._by_variant(limit)
        by_draw, of_variants = each.mean(axis=2) @ self.weights, each.mean(axis=0).var(axis=1) @ self.weights
        error = np.sqrt(by_draw.var() / min(len(by_draw), self.ess) + of_variants / each.shape[2])
        return Estimate(by_draw.mean(), error, *(np.quantile(by_draw, TAILS) if len(by_draw) > 1 else ()))

    def value_at(self, probability: float, end: str = "estimate") -> float:
        """The limit that has this probability, or whose interval has it at one `end`."""
        if end != "estimate" and len(self.sd) == 1:
            return np.nan

        def excess(limit: float) -> float:
            found = np.clip(getattr(self.beyond(limit), end), 1e-300, 1 - 1e-16)
            return float(special.ndtri(found) - special.ndtri(probability))

        middle = float(np.median(self.curves))
        step = max(
            abs(middle) / 2,
            float(np.quantile(self.curves, 0.99) - middle),
            float(np.max(self.curves) - middle) if middle == 0 else 0,
            0 if self.error.relative else float(np.median(self.sd)),
        )
        for _ in range(60 if step else 0):
            if excess(middle - step) * excess(middle + step) <= 0:
                return float(optimize.brentq(excess, middle - step, middle + step, xtol=1e-7 * step))
            step *= 3
        return np.nan if step else middle

    def unsteadiness(self, probability: float, value: float) -> float:
        """The Monte Carlo error of the value that has this probability, as a share of it."""
        error = self.beyond(value).se if np.isfinite(value) and value else 0.0
        return abs(self.value_at(min(probability + error, 0.5)) / value - 1) if error > 0 else 0.0

    def value(self, probability: float) -> Estimate:
        ends = sorted(self.value_at(probability, end) for end in ("lower", "upper"))
        return Estimate(self.value_at(probability), np.nan, *ends)
