"""The variances of a linearised fit by restricted maximum likelihood, and the sampling distribution that follows."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, optimize

from calib.arrays import Array
from calib.fitting.classical.linearisation import Linearisation
from calib.fitting.classical.uncertainty import Uncertainty
from calib.fitting.model import Model

MAX_VARIANCE_RATIO = 1e6
# In the search: of ln(variance) between labels, and of the power times the spread of the logarithms it acts on.
_FARTHEST_LABEL, _FARTHEST_POWER = 20.0, 5.0
_STEP = 1e-3


class Coordinates:
    """For a search: each variance relative to the first, on a scale where a step of 1 is large and a level may reach 0."""

    def __init__(self, model: Model, curve: Array) -> None:
        scatter, rows = model.scatter, model.sample.precision
        self.scatter, self.levels = scatter, slice(scatter.levels.start - 1, scatter.levels.stop - 1)
        weight = 1.0 if rows.weights is None else float(rows.weights.mean())
        self.sizes = np.array([weight * level.sizes.mean() for level in model.nesting.levels])
        self.spread = (float(scatter.log_sizes(rows, curve).std()) or 1.0) if scatter.has_power else 1.0
        self.bounds = [(-_FARTHEST_LABEL, _FARTHEST_LABEL)] * self.levels.start
        self.bounds += [
            (0.0, float(np.log1p(MAX_VARIANCE_RATIO * level.sizes.mean()))) for level in model.nesting.levels
        ]
        self.bounds += [(-_FARTHEST_POWER, _FARTHEST_POWER)] if scatter.has_power else []

    def vector(self, point: Array) -> Array:
        labels, levels, power = np.split(point, [self.levels.start, self.levels.stop])
        return np.concatenate([[1.0], np.exp(labels), np.expm1(levels) / self.sizes, power / self.spread])

    def point(self, vector: Array) -> Array:
        labels, levels, power = np.split(vector[1:], [self.levels.start, self.levels.stop])
        return np.concatenate(
            [np.log(labels / vector[0]), np.log1p(levels / vector[0] * self.sizes), power * self.spread]
        )


@dataclass(frozen=True, eq=False)
class _Moments:
    """Of some columns, for the innermost groups: cross-products about their means, those means, and their precisions."""

    within: Array
    means: Array
    precisions: Array
    log_determinant: float


class RestrictedLikelihood:
    """The columns are the basis X of the slopes and, last, the residuals r. V is the covariance of the rows.

    `added` is a known variance on top of each row's own, as from rounding.
    """

    def __init__(self, linear: Linearisation, added: Array | float = 0.0) -> None:
        self.linear, self.model, self.added = linear, linear.model, added
        self.scatter, self.curve = linear.model.scatter, linear.model.curve(linear.theta)
        self.columns = np.vstack([linear.basis, linear.residuals])

    def row_variances(self, vector: Array) -> Array:
        own = self.scatter.row_variances(
            self.scatter.named(np.r_[np.abs(vector[: self.scatter.levels.stop]), vector[self.scatter.levels.stop :]]),
            self.model.sample.precision,
            self.curve,
        )
        return np.broadcast_to(own + self.added, len(self.curve))

    def _moments(self, row_variances: Array) -> _Moments:
        precisions, columns, log_determinant = 1 / row_variances, self.columns, float(np.log(row_variances).sum())
        if not self.model.grouped:
            return _Moments((columns * precisions) @ columns.T, columns[:, :0], precisions[:0], log_determinant)
        inner = self.model.nesting.levels[-1]
        totals = inner.sums(precisions)
        means = inner.sums(columns * precisions) / totals
        centred = columns - means[:, inner.codes]
        return _Moments((centred * precisions) @ centred.T, means, totals, log_determinant)

    def _products(self, moments: _Moments, levels: Array) -> tuple[Array, Array]:
        """The columns' cross-products under V^-1, and ln|V|, for each row of the levels' variances.

        Going outwards, a group's mean is one reading of its parent, with its own level's variance added.
        """
        means, precisions = moments.means, moments.precisions
        products = np.broadcast_to(moments.within, (len(levels), *moments.within.shape))
        log_determinant = np.full(len(levels), moments.log_determinant)
        for depth in reversed(range(levels.shape[1])):
            inflation = 1 + levels[:, depth, None] * precisions
            log_determinant = log_determinant + np.log(inflation).sum(axis=1)
            weights, centred = (precisions / inflation)[:, None, :], means
            if depth:
                parent = self.model.nesting.parents[depth - 1]
                precisions = parent.sums(weights[:, 0])
                means = parent.sums(weights * means) / precisions[:, None, :]
                centred = centred - means[..., parent.codes]
            products = products + (centred * weights) @ np.swapaxes(centred, -1, -2)
        return products, log_determinant

    @cached_property
    def _unit_moments(self) -> _Moments:
        return self._moments(self.row_variances(np.eye(len(self.scatter.names))[0]))

    def _deviances(self, vectors: Array) -> Array:
        """df ln(r'Pr) + ln|V| + ln|X'V^-1 X| for relative variances, with the scale profiled out (Patterson and Thompson)."""
        if self.scatter.fitted.by is None:
            products, log_determinant = self._products(self._unit_moments, vectors[:, self.scatter.levels])
        else:
            each = [self._products(self._moments(self.row_variances(x)), x[None, self.scatter.levels]) for x in vectors]
            products, log_determinant = (np.concatenate(parts) for parts in zip(*each, strict=True))
        information = of_movable = np.linalg.slogdet(products[:, :-1, :-1])[1]
        if self.linear.movable is not None:
            # A coefficient at a bound takes up no more of the residuals, however much it could beyond it.
            kept = linalg.block_diag(self.linear.movable, 1)
            products = kept @ products @ kept.T
            of_movable = np.linalg.slogdet(products[:, :-1, :-1])[1]
        return self.linear.df * (np.linalg.slogdet(products)[1] - of_movable) + log_determinant + information

    def best(self, start: Array | None = None) -> Array:
        """The vector with the least deviance, relative to its first variance."""
        coordinates = Coordinates(self.model, self.curve)
        size = len(coordinates.bounds)
        moves = 1e-4 * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])

        def deviances(points: Array) -> Array:
            with np.errstate(all="ignore"):
                found = self._deviances(np.array([coordinates.vector(point) for point in points]))
            return np.where(np.isfinite(found), found, 1e100)

        def descent(point: Array) -> tuple[float, Array]:
            heights = deviances(point + moves)
            return heights[0], (heights[1 : size + 1] - heights[size + 1 :]) / 2e-4

        point = np.zeros(size) if start is None else coordinates.point(start)
        # The deviance may have a second dip along a level, so each is first scanned, from the innermost outwards.
        for index in reversed(range(size)[coordinates.levels]) if start is None else ():
            trials = point + np.outer(np.linspace(0, 1, 16) ** 2 * coordinates.bounds[index][1], np.eye(size)[index])
            point = trials[deviances(trials).argmin()]
        if size:
            options = {"ftol": 1e-14, "gtol": 1e-5}
            point = optimize.minimize(
                descent, point, jac=True, method="L-BFGS-B", bounds=coordinates.bounds, options=options
            ).x
        return coordinates.vector(point)

    def scaled(self, relative: Array) -> Array:
        """The variances themselves, with the scale that the residuals give."""
        if not self.model.error.has_scatter:
            return relative
        products, _ = self._products(self._moments(self.row_variances(relative)), relative[None, self.scatter.levels])
        return self.scatter.scaled(relative, float(products[0, -1, -1]) / self.linear.df)

    def steps(self, vector: Array) -> Array:
        """For each entry, a change that would matter: for a level, the variance of its best known group's mean."""
        steps = vector.copy()
        precisions = self._moments(self.row_variances(vector)).precisions
        for depth in reversed(range(len(self.model.nesting))):
            place = self.scatter.levels.start + depth
            steps[place] += 1 / precisions.max()
            if depth:
                precisions = self.model.nesting.parents[depth - 1].sums(precisions / (1 + vector[place] * precisions))
        if self.scatter.has_power:
            steps[-1] = 1 / max(np.abs(self.scatter.log_sizes(self.model.sample.precision, self.curve)).max(), 1e-3)
        return steps

    def uncertainty(self, vector: Array) -> Uncertainty:
        """C = (X'V^-1 X)^-1 and its slopes by the variances, whose information is tr(P V_i P V_j)/2 (Harville).

        While V changes linearly, that trace is minus the second derivative of ln|V| + ln|X'V^-1 X|.
        """
        # Worked relative to the first variance, which is 0 for an exact fit.
        scale = float(vector[0])
        relative = self.scatter.scaled(vector, 1 / scale) if scale else np.eye(len(vector))[0]
        unit = RestrictedLikelihood(self.linear, self.added / (scale or 1))
        covariance, slopes, information = unit._derivatives(relative)
        sizes, to_theta = self.scatter.scaled(np.ones(len(vector)), scale), self.linear.to_theta
        norms = 1 / np.sqrt(np.where(np.diag(information) > 0, np.diag(information), 1))
        inverse = np.linalg.pinv(information * np.outer(norms, norms), rcond=1e-7) * np.outer(norms, norms)
        by_entry = self.scatter.scaled(np.full(len(vector), scale or 1), 1 / (scale or 1))
        return Uncertainty(
            theta=self.linear.theta,
            covariance=scale * to_theta @ covariance @ to_theta.T,
            covariance_slopes=by_entry[:, None, None] * (to_theta @ slopes @ to_theta.T),
            variances=vector,
            variance_covariance=inverse * np.outer(sizes, sizes),
            blind=self.linear.blind,
            fixed_df=None if self.model.error.has_scatter else 1e9,
        )

    def _derivatives(self, vector: Array) -> tuple[Array, Array, Array]:
        """C in the basis, its slopes, and the variances' information. By central differences, unless there is one."""
        size, rows, levels = len(vector), self.row_variances(vector), self.scatter.levels
        row_slopes = self.scatter.row_variance_slopes(vector, self.model.sample.precision, self.curve)

        def at(move: Array) -> tuple[Array, float]:
            products, log_determinant = self._products(
                self._moments(rows + move @ row_slopes), (vector + move)[None, levels]
            )
            information = products[0, :-1, :-1]
            return np.linalg.inv(information), float(log_determinant[0] + np.linalg.slogdet(information)[1])

        covariance, middle = at(np.zeros(size))
        if size == 1 and not np.any(self.added):
            return covariance, covariance[None], np.array([[self.linear.df / 2]])
        steps = _STEP * self.steps(vector)
        moves = np.diag(steps)
        ahead, behind = [at(move) for move in moves], [at(-move) for move in moves]
        slopes = np.array(
            [(one[0] - other[0]) / (2 * step) for one, other, step in zip(ahead, behind, steps, strict=True)]
        )
        bends = np.diag([one[1] + other[1] - 2 * middle for one, other in zip(ahead, behind, strict=True)])
        for i, j in itertools.combinations(range(size), 2):
            both = at(moves[i] + moves[j])[1] + at(-moves[i] - moves[j])[1] - 2 * middle
            bends[i, j] = bends[j, i] = (both - bends[i, i] - bends[j, j]) / 2
        return covariance, slopes, -bends / np.outer(steps, steps) / 2
