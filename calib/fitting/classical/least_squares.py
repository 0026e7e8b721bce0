"""The least-squares solution of a model, with its variances where it has groups or an uneven scatter."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from calib.arrays import Array
from calib.fitting.classical.levenberg_marquardt import solve_many
from calib.fitting.classical.linearisation import Linearisation
from calib.fitting.classical.objective import Objective
from calib.fitting.classical.restricted_likelihood import RestrictedLikelihood
from calib.fitting.classical.uncertainty import Uncertainty
from calib.fitting.model import Model
from calib.fitting.scale_factor import scale_coefficient

SCATTERED_STARTS = 16
SEARCH_ROWS = 1000
# Other minima are kept up to this many sigma^2 above the best: beyond it they hold no posterior mass.
RIVAL_MARGIN = 20.0


@dataclass(frozen=True, eq=False)
class Solution:
    objective: Objective
    linearisation: Linearisation
    uncertainty: Uncertainty
    converged: bool
    rivals: tuple[tuple[Array, float], ...]
    """Other local minima, each with its excess sum of squares over sigma^2."""
    widening: Array | float = 1.0
    """Each standard error over what it would be if the variances were known."""

    @property
    def model(self) -> Model:
        return self.objective.model

    @property
    def theta(self) -> Array:
        return self.uncertainty.theta

    @property
    def unknowns(self) -> dict[str, Array]:
        """As a single draw."""
        return self.model.unknowns(self.theta, self.uncertainty.variances)

    @property
    def own_variance(self) -> float:
        """Of a typical fitted row."""
        return float(
            np.mean(
                self.model.scatter.row_variances(
                    self.unknowns, self.model.sample.precision, self.model.curve(self.theta)
                )
            )
        )

    @property
    def exact(self) -> bool:
        """Whether the residuals are mere rounding."""
        size = 1.0 if self.model.error.relative else float(np.abs(self.model.sample.response).max())
        return bool(np.sqrt(self.uncertainty.variances[0]) <= 1e-11 * size)


def solve(model: Model, search: bool = True) -> Solution:
    """`search` also tries scattered starts, for a better minimum or an equally good one."""
    objective = Objective(model)
    theta, converged = _minimise(objective, model.start)
    others = _other_minima(objective, theta) if search and model.free else []
    for other in others:
        if objective.cost(other) < objective.cost(theta) * (1 - 1e-6) - 1e-20 * len(model.sample):
            others, (theta, converged) = [*others, theta], _minimise(objective, other)
    relative = np.ones(1)
    if model.grouped or not model.scatter.is_even:
        objective, theta, relative, converged = _with_variances(model, theta)
    restricted = RestrictedLikelihood(linearisation := Linearisation(model, theta))
    uncertainty = restricted.uncertainty(restricted.scaled(relative))
    rivals = _rivals(objective, theta, others, linearisation.df) if converged else ()
    return Solution(objective, linearisation, uncertainty, converged, rivals)


def _with_variances(model: Model, theta: Array) -> tuple[Objective, Array, Array, bool]:
    """The variances for the coefficients and the coefficients for the variances, by turns until they settle."""
    relative = RestrictedLikelihood(Linearisation(model, theta)).best()
    for _ in range(50):
        objective = Objective.of(model, theta, relative)
        theta = _polished(objective, theta)
        theta, converged = (theta, True) if _at_minimum(objective, theta) else _minimise(objective, theta)
        previous, relative = relative, RestrictedLikelihood(Linearisation(model, theta)).best(relative)
        if np.allclose(relative, previous, rtol=1e-4, atol=1e-6 * np.abs(previous).min(initial=1, where=previous != 0)):
            return objective, theta, previous, converged
    return objective, theta, relative, False


def _minimise(objective: Objective, start: Array) -> tuple[Array, bool]:
    if not len(start):
        return start, True
    quick = solve_many(objective, start[None], max_steps=15)
    best = _polished(objective, quick.theta[0])
    if quick.converged[0] and _at_minimum(objective, best):
        return best, True
    for scaling in ("jac", np.where(start == 0, 1, np.abs(start)), 1.0):
        found = _polished(objective, _trust_region(objective, start, scaling))
        if objective.cost(found) <= objective.cost(best) * (1 + 1e-9):
            best = found
            if _at_minimum(objective, best):
                return best, True
    # At a kink the slope does not vanish; there a minimum is where no step helps.
    last = solve_many(objective, best[None])
    return last.theta[0], bool(last.converged[0])


def _trust_region(objective: Objective, start: Array, scaling: object) -> Array:
    with np.errstate(all="ignore"):
        try:
            return optimize.least_squares(
                lambda theta: objective.terms(theta)[0],
                start,
                jac=lambda theta: np.nan_to_num(objective.terms(theta)[1].T, posinf=0, neginf=0),
                bounds=objective.model.bounds,
                x_scale=scaling,
                ftol=1e-15,
                xtol=1e-15,
                gtol=None,
                max_nfev=int(np.clip(5e7 / len(objective.model.sample), 200, 3000)),
            ).x
        except (ValueError, np.linalg.LinAlgError):
            return start


def _newton_step(objective: Objective, theta: Array) -> tuple[Array, float, float]:
    """The Gauss-Newton step within the bounds, the fall in cost that it promises, and the cost."""
    lower, upper = objective.model.bounds
    terms, jacobian = objective.terms(theta)
    step = np.zeros(len(theta))
    with np.errstate(all="ignore"):
        pull, norms, cost = jacobian @ terms, np.linalg.norm(jacobian, axis=1), float(terms @ terms)
    if not np.isfinite([*pull, *norms, cost]).all():
        return step, np.inf, np.inf
    moving = (norms > 0) & ~((theta <= lower) & (pull > 0)) & ~((theta >= upper) & (pull < 0))
    step[moving] = -np.linalg.lstsq((jacobian[moving] / norms[moving, None]).T, terms, rcond=1e-10)[0] / norms[moving]
    return step, float(np.sum((step @ jacobian) ** 2)), cost


def _polished(objective: Objective, theta: Array) -> Array:
    """Near the minimum the cost is flat to rounding, but the slope still points the way to the last digits."""
    step, promised, cost = _newton_step(objective, theta)
    for _ in range(30):
        trial = np.clip(theta + step, *objective.model.bounds)
        next_step, next_promised, next_cost = _newton_step(objective, trial)
        if not (next_promised < promised and next_cost <= cost * (1 + 1e-9)):
            break
        theta, step, promised, cost = trial, next_step, next_promised, next_cost
        if promised < 1e-16 * cost:
            break
    return theta


def _at_minimum(objective: Objective, theta: Array) -> bool:
    _, promised, cost = _newton_step(objective, theta)
    rounding = 1e-28 * float(np.sum(objective.model.sample.response**2))
    return bool(np.isfinite(cost) and promised <= 1e-8 * cost / len(objective.model.sample) + rounding)


def _other_minima(objective: Objective, theta: Array) -> list[Array]:
    model = objective.model
    # Its own fixed seed: a least-squares answer must not depend on the user's.
    rng = np.random.default_rng(0)
    shape = (SCATTERED_STARTS, len(theta))
    centres = np.where(rng.random((SCATTERED_STARTS, 1)) < 0.5, theta, np.where(model.start == 0, 1, model.start))
    starts = centres * np.exp(rng.normal(0, 1.2, shape)) * np.where(rng.random(shape) < 0.25, -1, 1)
    mirrored = theta * (1 - 2 * np.vstack([np.eye(len(theta)), np.ones(len(theta))]))
    starts = np.vstack([starts, mirrored])
    lower, upper = model.bounds
    starts = np.clip(np.where(starts < lower, -starts, starts), lower, upper)
    if len(model.sample) > SEARCH_ROWS:
        chosen = rng.permutation(len(model.sample)) < SEARCH_ROWS
        objective = Objective(model.of_rows(chosen))
    near = np.clip(model.start * np.exp(rng.normal(0, 0.3, shape))[::2], lower, upper)
    starts = np.vstack(
        [starts, _to_scale(objective.model, np.vstack([model.start, near, starts[:SCATTERED_STARTS:2]]))]
    )
    found = solve_many(objective, np.vstack([theta, starts]), max_steps=40)
    margin = found.cost[0] * (1 + RIVAL_MARGIN / len(objective.model.sample))
    minima = [found.theta[0]]
    for index in np.argsort(found.cost):
        point = found.theta[index]
        lower_cost = found.cost[index] < found.cost[0] * (1 - 1e-4)
        promising = lower_cost or (found.converged[index] and found.cost[index] <= margin)
        if promising and not any(np.allclose(point, known, rtol=0.02, atol=0) for known in minima):
            minima.append(point)
    return minima[1:4]


def _to_scale(model: Model, starts: Array) -> Array:
    """The starts with the coefficient that scales the formula set to suit the data; none if that cannot help.

    From a scale that is far off, the search moves the others too, as far as a branch of max or min that ignores them.
    """
    found = scale_coefficient(model)
    if found is None or len(model.free) == 1 or not model.error.has_scatter:
        return starts[:0]
    place, scaled = model.free.index(found[0]), starts.copy()
    with np.errstate(all="ignore"):
        scaled[:, place] *= np.median(model.sample.response / model.curve(starts), axis=-1) ** (1 / found[1])
    return np.clip(scaled[np.isfinite(scaled).all(axis=1)], *model.bounds)


def _rivals(objective: Objective, theta: Array, others: list[Array], df: int) -> tuple[tuple[Array, float], ...]:
    if not others or Linearisation(objective.model, theta).blind.size:
        return ()
    cost = objective.cost(theta)
    variance = max(cost / df, 1e-300)
    found = solve_many(objective, np.array(others))
    rivals: list[tuple[Array, float]] = []
    for point, other_cost in zip(found.theta[found.converged], found.cost[found.converged], strict=True):
        # Separate minima have a ridge between them.
        apart = all(
            max(objective.cost(known + share * (point - known)) for share in (0.3, 0.5, 0.7)) > other_cost + variance
            for known in [theta, *(rival for rival, _ in rivals)]
        )
        if (
            apart
            and other_cost - cost < RIVAL_MARGIN * variance
            and _at_minimum(objective, _polished(objective, point))
        ):
            rivals.append((point, float((other_cost - cost) / variance)))
    return tuple(rivals)
