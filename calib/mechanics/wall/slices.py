"""A slice of a prismatic solid: bilinear cells in its cross-section (y, z), and linear displacements along x.

Its strain is `across @ u + along @ du/dx`, so a few matrices of the section give the stiffness of a slice of any length.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from calib.arrays import Array

GAUSS = 0.5 + np.array([-1, 1]) / np.sqrt(12)
# Strains are in the order xx, yy, zz, xy, xz, yz.
NORMAL = np.array([1.0, 1, 1, 0, 0, 0])


def _values(edges: Array, places: Array) -> Any:
    """From nodes to the given shares of each cell's length."""
    cells = len(edges) - 1
    return sparse.kron(sparse.eye(cells, cells + 1), 1 - places[:, None]) + sparse.kron(
        sparse.eye(cells, cells + 1, 1), places[:, None]
    )


def _slopes(edges: Array, places: Array) -> Any:
    cells = len(edges) - 1
    differences = sparse.diags(1 / np.diff(edges)) @ (sparse.eye(cells, cells + 1, 1) - sparse.eye(cells, cells + 1))
    return sparse.kron(differences, np.ones((len(places), 1)))


def weights_of_mean(edges: Array, low: float, high: float) -> Array:
    """The weights of the nodes in the mean over a stretch."""
    cuts = np.unique(np.clip(edges, low, high))
    middles, lengths = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts).round(6)
    return np.array([np.interp(middles, edges, unit) @ lengths for unit in np.eye(len(edges))]) / lengths.sum()


class Ends(NamedTuple):
    """A piece's stiffness and loads at its two ends. The rows of `coupling` are the far end's."""

    near: Array
    coupling: Array
    far: Array
    near_load: Array
    far_load: Array


class Slice(NamedTuple):
    """The section's matrices, which are sparse, and its loads."""

    across: Any
    shearing: Any
    mixed: Any
    along: Any
    load_across: Array
    load_along: Array

    def ends(self, lengths: Array, kept: Array) -> list[Ends]:
        """Of slices of these lengths, in the displacements that are kept."""
        matrices = [matrix[kept][:, kept].tocoo() for matrix in (self.across, self.shearing, self.along, self.mixed)]
        matrices.append(matrices[-1].T)
        places = np.concatenate([matrix.row + matrix.col * len(kept) for matrix in matrices])

        def weighted(*weights: float) -> Array:
            values = np.concatenate([weight * matrix.data for weight, matrix in zip(weights, matrices, strict=True)])
            return np.bincount(places, values, len(kept) ** 2).reshape(len(kept), -1).T

        across, along = self.load_across[kept], self.load_along[kept]
        return [
            Ends(
                near=weighted(h / 3, h / 4, 1 / h, -0.5, -0.5),
                coupling=weighted(h / 6, h / 4, -1 / h, -0.5, 0.5),
                far=weighted(h / 3, h / 4, 1 / h, 0.5, 0.5),
                near_load=h / 2 * across - along,
                far_load=h / 2 * across + along,
            )
            for h in lengths
        ]


class CrossSection:
    """y = 0 is a plane of symmetry. The lowest nodes are held fast if `grounded`, and otherwise only in height."""

    def __init__(self, y: Array, z: Array, present: Array, poisson: Array, grounded: bool = True) -> None:
        self.y, self.z, self.poisson = y, z, poisson
        self.areas = np.outer(np.diff(y), np.diff(z))
        touching = np.pad(present, 1)
        self.nodes = np.flatnonzero(touching[1:, 1:] | touching[1:, :-1] | touching[:-1, 1:] | touching[:-1, :-1])
        self.node_y, self.node_z = (axis.ravel()[self.nodes] for axis in np.meshgrid(y, z, indexing="ij"))
        self.size, self.along_x = 3 * len(self.nodes), np.arange(len(self.nodes))
        lowest = self.node_z == z[0]
        self.held = np.r_[lowest & grounded, (lowest & grounded) | (self.node_y == 0), lowest]
        self._swelling = sparse.kron(NORMAL, sparse.eye(4 * present.size), "csr")
        self._at_points, self._at_centres = self._strains(GAUSS), self._strains(np.array([0.5]))

    def values_at(self, places: Array) -> Any:
        """From the nodes to the same places within every cell."""
        return sparse.kron(_values(self.y, places), _values(self.z, places)).tocsc()[:, self.nodes]

    def mean_over(self, y: tuple[float, float], z: tuple[float, float]) -> Array:
        """The weights of the nodes in the mean over a rectangle."""
        return np.outer(weights_of_mean(self.y, *y), weights_of_mean(self.z, *z)).ravel()[self.nodes]

    def _strains(self, places: Array) -> tuple[Any, Any]:
        """Each shear is taken at the middle of its own plane. Otherwise a long brick could not bend without shearing."""
        y, z, middle = self.y, self.z, np.full(len(places), 0.5)
        value, value_mid_y, value_mid_z, by_y, by_z, by_y_mid_z, by_z_mid_y = (
            sparse.kron(in_y, in_z).tocsc()[:, self.nodes]
            for in_y, in_z in [
                (_values(y, places), _values(z, places)),
                (_values(y, middle), _values(z, places)),
                (_values(y, places), _values(z, middle)),
                (_slopes(y, places), _values(z, places)),
                (_values(y, places), _slopes(z, places)),
                (_slopes(y, places), _values(z, middle)),
                (_values(y, middle), _slopes(z, places)),
            ]
        )
        no = 0 * value
        across = [
            [no, no, no],
            [no, by_y, no],
            [no, no, by_z],
            [by_y, no, no],
            [by_z, no, no],
            [no, by_z_mid_y, by_y_mid_z],
        ]
        along = [
            [value, no, no],
            [no, no, no],
            [no, no, no],
            [no, value_mid_y, no],
            [no, no, value_mid_z],
            [no, no, no],
        ]
        matrices = sparse.bmat(across, "csr"), sparse.bmat(along, "csr")
        for matrix in matrices:
            matrix.eliminate_zeros()
        return matrices

    def _lame(self, modulus: Array) -> tuple[Array, Array]:
        nu = self.poisson
        return modulus * nu / ((1 + nu) * (1 - 2 * nu)), modulus / (2 * (1 + nu))

    def slice(self, modulus: Array, free_strain: Array) -> Slice:
        """From values by cell."""
        lame, shear = (at_corners(x * self.areas / 4) for x in self._lame(modulus))
        elasticity = self._swelling.T @ sparse.diags(lame) @ self._swelling + sparse.diags(np.kron(1 + NORMAL, shear))
        across, along = self._at_points
        restrained, stretched = elasticity @ np.kron(NORMAL, at_corners(free_strain)), elasticity @ along
        # Across the section, displacements along x only shear it, and they alone shear it along x.
        sideways = (across.T @ (elasticity @ across)).tocsr()
        lengthwise = sparse.diags(np.isin(np.arange(self.size), self.along_x).astype(float)) @ sideways
        return Slice(
            sideways - lengthwise,
            lengthwise,
            (across.T @ stretched).tocsr(),
            (along.T @ stretched).tocsr(),
            across.T @ restrained,
            along.T @ restrained,
        )

    def with_bars(self, plain: Slice, patches: Array, stiffness: Array, free_strain: Array) -> Slice:
        """Bonded bars, each following the mean strain of its patch. `stiffness` is modulus times area."""
        strain = sparse.csr_matrix(np.pad(patches, ((0, 0), (0, self.size - len(self.nodes)))))
        return plain._replace(
            along=plain.along + strain.T @ sparse.diags(stiffness, dtype=float) @ strain,
            load_along=plain.load_along + strain.T @ (stiffness * free_strain),
        )

    def normal_strains(self, near: Array, far: Array, length: float) -> Array:
        """At the centres of a slice's cells: by direction, y and z."""
        across, along = self._at_centres
        return (across @ (near + far) / 2 + along @ (far - near) / length).reshape(6, *self.areas.shape)[:3]

    def stress_along(self, strains: Array, modulus: Array, free_strain: Array) -> Array:
        lame, shear = self._lame(modulus)
        return lame * (strains - free_strain).sum(axis=0) + 2 * shear * (strains[0] - free_strain)


def at_corners(by_cell: Array) -> Array:
    """A cell's value at each of its four points, in the order of `CrossSection.values_at`."""
    return by_cell.repeat(2, axis=0).repeat(2, axis=1).ravel()
