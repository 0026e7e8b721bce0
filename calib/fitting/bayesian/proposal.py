"""A mixture of Student-t distributions, fitted to weighted draws, from which importance sampling proposes."""

from dataclasses import dataclass

import numpy as np

from calib.arrays import Array

# Tails this heavy cost a tenth of the effective draws, and keep Pareto-k from raising false alarms.
DF = 3
PARTS = 3
# One component spans the whole posterior, so that no region between the others is starved.
DEFENSIVE_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Proposal:
    shares: Array
    centres: Array
    roots: Array

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        standard = rng.standard_normal((count, self.centres.shape[1])) / np.sqrt(rng.chisquare(DF, (count, 1)) / DF)
        parts = np.split(standard, np.cumsum(rng.multinomial(count, self.shares))[:-1])
        return np.vstack(
            [centre + part @ root.T for centre, root, part in zip(self.centres, self.roots, parts, strict=True)]
        )

    def _log_parts(self, points: Array) -> Array:
        standard = np.linalg.inv(self.roots) @ (points.T - self.centres[:, :, None])
        heights = np.log(self.shares) - np.linalg.slogdet(self.roots)[1]
        return heights[:, None] - (DF + points.shape[1]) / 2 * np.log1p(
            np.einsum("kdn,kdn->kn", standard, standard) / DF
        )

    def log_density(self, points: Array) -> Array:
        """Up to a constant."""
        parts = self._log_parts(points)
        top = parts.max(axis=0)
        return top + np.log(np.exp(parts - top).sum(axis=0))

    def refitted(self, points: Array, weights: Array) -> "Proposal":
        """One component if the draws are worth few; else several, to follow a skewed or funnel-shaped posterior.

        Several are fitted by three weighted EM steps, as in Cappé and others' adaptive importance sampling, starting
        from a split along the most skewed coordinate.
        """
        size = points.shape[1]
        # Moments are taken in this proposal's own coordinates, where a small ridge is small in every direction.
        frame = self.roots[0]
        standard = np.linalg.solve(frame, (points - self.centres[0]).T).T
        whole = _matched(standard, weights[None], 1e-6 * np.eye(size))
        fitted = whole
        if 1 / (weights @ weights) > 15 * PARTS * size:
            centred = points - weights @ points
            skews = weights @ (centred * centred * centred) / (weights @ centred**2) ** 1.5
            order = np.argsort(points[:, np.abs(skews).argmax()])
            memberships = np.zeros((PARTS, len(points)))
            memberships[np.searchsorted([0.2, 0.8], np.cumsum(weights[order])), order] = 1
            ridge = 0.02 * whole.roots[0] @ whole.roots[0].T
            for _ in range(3):
                parts = _matched(standard, memberships * weights + 1e-300, ridge)
                logs = parts._log_parts(standard)
                memberships = np.exp(logs - logs.max(axis=0))
                memberships /= memberships.sum(axis=0)
            fitted = Proposal(
                np.r_[DEFENSIVE_SHARE, (1 - DEFENSIVE_SHARE) * parts.shares],
                np.vstack([whole.centres, parts.centres]),
                np.vstack([1.3 * whole.roots, parts.roots]),
            )
        return Proposal(fitted.shares, self.centres[0] + fitted.centres @ frame.T, frame @ fitted.roots)


def _matched(points: Array, weights: Array, ridge: Array) -> Proposal:
    """A component with the mean and covariance of each row of weights."""
    masses = weights.sum(axis=1)
    centres = weights @ points / masses[:, None]
    centred = points.T - centres[:, :, None]
    covariances = (centred * weights[:, None, :]) @ centred.transpose(0, 2, 1) / masses[:, None, None]
    return Proposal(masses / masses.sum(), centres, np.linalg.cholesky(covariances + ridge))
