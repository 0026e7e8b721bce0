"""Static condensation of a row of elastic pieces, each joined only to the next."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg import blas

from calib.arrays import Array
from calib.mechanics.wall.slices import Ends


class _Eliminated(NamedTuple):
    """What finds a station's displacements again, from those of the station before it and the openings."""

    moving: Array
    factor: Array
    by_previous: Array
    by_openings: Array


class Chain:
    """Piece i lies between the stations i and i + 1. All stations but the first are eliminated, from the far end.

    `held` masks a station's fixed displacements. At a station in `jumps`, the piece beyond moves more than the piece
    before, by that matrix times the station's openings. Those are numbered from the far end too.
    """

    def __init__(self, pieces: Sequence[Ends], held: Mapping[int, Array], jumps: Mapping[int, Array]) -> None:
        self._jumps, self._stations, size = jumps, [], len(pieces[0].near_load)
        # The energy of all that is eliminated, in the present station's displacements and in [1, openings].
        own, coupling, border = np.zeros((size, size), order="F"), np.zeros((size, 1)), np.zeros((1, 1))
        for station, ends in reversed(list(enumerate(pieces))):
            own += ends.far
            coupling[:, 0] -= ends.far_load
            done = _eliminated(own, ends.coupling, coupling, held.get(station + 1, np.zeros(size, bool)))
            self._stations.append(done)
            # Only the lower triangle is kept up.
            own = blas.dsyrk(-1, done.by_previous, 1, ends.near, trans=1, lower=1)
            coupling = -(done.by_previous.T @ done.by_openings)
            coupling[:, 0] -= ends.near_load
            border -= done.by_openings.T @ done.by_openings
            if station in jumps:
                mixed, pulled = jumps[station].T @ coupling, blas.dsymm(1, own, jumps[station], lower=1)
                border = np.block([[border, mixed.T], [mixed, jumps[station].T @ pulled]])
                coupling = np.hstack([coupling, pulled])
        self._own = own
        self.first_load = -coupling[:, 0]
        self.opening_stiffness, self.opening_load = border[1:, 1:], -border[1:, 0]

    @property
    def first_stiffness(self) -> Array:
        lower = np.tril(self._own, -1)
        return lower + lower.T + np.diag(np.diag(self._own))

    def displacements(self, first: Array, openings: Sequence[Array] = (), loaded: bool = True) -> tuple[Array, Array]:
        """At the near and the far end of every piece."""
        border, by_station = (
            np.r_[float(loaded), *openings],
            dict(zip(sorted(self._jumps)[::-1], openings, strict=True)),
        )
        near, far = [first], []
        for station, done in enumerate(reversed(self._stations), 1):
            right = done.by_previous @ near[-1] + done.by_openings @ border[: done.by_openings.shape[1]]
            moved = np.zeros(len(first))
            moved[done.moving] = -blas.dtrsv(done.factor, right, lower=1, trans=1)
            far.append(moved)
            near.append(moved + self._jumps[station] @ by_station[station] if station in by_station else moved)
        return np.array(near[:-1]), np.array(far)


def _eliminated(own: Array, previous: Array, coupling: Array, held: Array) -> _Eliminated:
    moving = (np.diag(own) > 0) & ~held
    if not moving.all():
        own, previous, coupling = own[moving][:, moving], previous[moving], coupling[moving]
    factor = linalg.cholesky(own, lower=True, overwrite_a=True, check_finite=False)
    by_previous, by_openings = (blas.dtrsm(1, factor, matrix, lower=1) for matrix in (previous, coupling))
    return _Eliminated(moving, factor, by_previous, by_openings)
