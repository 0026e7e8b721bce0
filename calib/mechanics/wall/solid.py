"""An ageing solid on a tensor grid, loaded in increments of free strain, that cracks across x.

Crack strain and the bars' plastic strain are internal strains on an elastic body. Each increment minimises the energy
over them (L-BFGS-B), with one factorisation of the elastic stiffness. A minimum is a stable state, so cracks localise
as they do in a real member, and the softening needs no tangent matrix.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, optimize, sparse

from calib.arrays import Array

# The stress may miss the crack's law by this much, in MPa.
TOLERANCE = 0.02


@dataclass(frozen=True)
class Bar:
    """Along x, fully bonded."""

    y: float
    z: float
    area: float


@dataclass(frozen=True, eq=False)
class Material:
    """One increment's values: by cell (x, y, z), and for the bars by bar."""

    modulus: Array
    free_strain: Array
    strength: Array
    fracture_energy: Array
    bar_free_strain: Array


class Steel(NamedTuple):
    modulus: float = 0.0
    yield_stress: float = 0.0


NO_STEEL = Steel()


class Solid:
    def __init__(
        self,
        edges: Sequence[Array],
        present: Array,
        poisson: Array,
        cracking: Array,
        held: Callable[[Array], Array],
        bars: Sequence[Bar] = (),
        steel: Steel = NO_STEEL,
        mirrored: bool = False,
    ) -> None:
        """`held` gives the fixed directions of the nodes.

        With `mirrored`, x = 0 is a plane of symmetry, so the first cells are half of a crack band.
        """
        from skfem import Basis, ElementHex1, ElementVector, MeshHex

        self.edges, self.steel = edges, steel
        mesh = MeshHex.init_tensor(*edges)
        mesh = mesh.restrict(np.flatnonzero(present[self._cells(mesh.p[:, mesh.t].mean(axis=1))]))
        self.cells = self._cells(mesh.p[:, mesh.t].mean(axis=1))
        basis = Basis(mesh, ElementVector(ElementHex1()), intorder=3)
        # Numbered slice by slice along x, the stiffness is a narrow band.
        order = np.lexsort(mesh.p[[1, 2, 0]])
        free = basis.nodal_dofs[:, order].T[~held(mesh.p[:, order]).T]
        self.size, number = len(free), np.full(basis.N, -1)
        number[free] = np.arange(len(free))

        nu = poisson[self.cells][:, None]
        lame, shear = nu / ((1 + nu) * (1 - 2 * nu)), 1 / (2 * (1 + nu))
        dofs = number[basis.element_dofs]

        def operator(strain: Callable[[Array], Array]) -> Any:
            """From displacements to a strain at every integration point."""
            values = np.array([strain(function[0].grad) for function in basis.basis])
            points = np.broadcast_to(np.arange(basis.dx.size).reshape(basis.dx.shape), values.shape)
            columns = np.broadcast_to(dofs[:, :, None], values.shape)
            return sparse.csr_array(
                (values[columns >= 0], (points[columns >= 0], columns[columns >= 0])), (basis.dx.size, self.size)
            )

        self._swelling = operator(lambda g: (g[0, 0] + g[1, 1] + g[2, 2]) * basis.dx / (1 - 2 * nu)).T.tocsr()
        self._per_element = basis.dx.shape[1]
        pairs = self._place_points(basis, cracking, mirrored)
        self._stressing = pairs @ operator(lambda g: lame * (g[0, 0] + g[1, 1] + g[2, 2]) + 2 * shear * g[0, 0])
        nu = poisson[self.point_cells]
        self._axial, self._bulk = (1 - nu) / ((1 + nu) * (1 - 2 * nu)), 1 / (1 - 2 * nu)

        along_x = np.full([len(axis) for axis in edges], -1)
        along_x[tuple(np.searchsorted(axis, place - 1e-6) for axis, place in zip(edges, mesh.p, strict=True))] = number[
            basis.nodal_dofs[0]
        ]
        self._stretching, self._bar_volumes, self._bar_of = self._embedded(
            bars, along_x, int(self.point_cells[0].max()) + 1
        )
        self._prepare_assembly(basis, number, lame, shear)

        self.uncracked_stress, self.stress, self.crack_strain, self._widest = np.zeros((4, len(self.volumes)))
        self.bar_stress = np.zeros(len(self._bar_volumes))
        self.misfit = 0.0
        """The most by which any increment's stresses missed their laws."""

    def _place_points(self, basis: Any, cracking: Array, mirrored: bool) -> Any:
        """Sets the points that may crack. Returns the matrix that averages integration points onto them."""
        # A trilinear brick cannot stretch unevenly along x, so its two points on each line along x crack as one.
        places = np.round(np.asarray(basis.global_coordinates()).reshape(3, -1), 4)
        element = np.repeat(np.arange(basis.mesh.nelements), self._per_element)
        kept = np.flatnonzero(cracking[self.cells][element])
        lines, line_of = np.unique(
            np.column_stack([self.cells[0][element], *places[1:], element])[kept], axis=0, return_inverse=True
        )
        pairs = sparse.csr_array((np.full(len(kept), 0.5), (line_of.ravel(), kept)), (len(lines), basis.dx.size))
        self.point_cells = tuple(index[lines[:, 3].astype(int)] for index in self.cells)
        self.point_places = lines[:, 1:3]
        self.volumes = 2 * pairs @ basis.dx.ravel()
        self.bands = np.diff(self.edges[0])[self.point_cells[0]] * np.where(mirrored & (self.point_cells[0] == 0), 2, 1)
        return pairs

    def _prepare_assembly(self, basis: Any, number: Array, lame: Array, shear: Array) -> None:
        """The stiffness is linear in the cells' moduli, so one matrix takes them to its lower band.

        The steel's part is a last column, with the factor 1.
        """
        from skfem import BilinearForm
        from skfem.helpers import ddot, sym_grad, trace

        mesh = basis.mesh
        form = BilinearForm(
            lambda u, v, _: lame * trace(sym_grad(u)) * trace(sym_grad(v)) + 2 * shear * ddot(sym_grad(u), sym_grad(v))
        )
        entries = form.elemental(basis)
        steel_part = (
            self._stretching.T @ sparse.diags_array(self.steel.modulus * self._bar_volumes) @ self._stretching
        ).tocoo()
        rows, columns = (
            np.r_[number[index], own] for index, own in zip(entries.indices, steel_part.coords, strict=True)
        )
        owners = np.r_[
            np.tile(np.arange(mesh.nelements), len(entries.data) // mesh.nelements),
            np.full(steel_part.nnz, mesh.nelements),
        ]
        lower = (rows >= columns) & (columns >= 0)
        self._bandwidth = int((rows - columns)[lower].max()) + 1
        slots = columns[lower].astype(np.int64) * self._bandwidth + (rows - columns)[lower]
        self._slots, slot_of = np.unique(slots, return_inverse=True)
        self._assembly = sparse.csr_array(
            (np.r_[entries.data, steel_part.data][lower], (slot_of, owners[lower])),
            (len(self._slots), mesh.nelements + 1),
        )

    def _cells(self, points: Array) -> tuple[Array, ...]:
        return tuple(np.searchsorted(axis, place) - 1 for axis, place in zip(self.edges, points, strict=True))

    def _embedded(self, bars: Sequence[Bar], along_x: Array, slices: int) -> tuple[Any, Array, Array]:
        """Each bar's strain in each slice from the four edges around it; its volume there; and which bar it is."""
        lengths = np.diff(self.edges[0])[:slices]
        stretching = sparse.lil_array((len(bars) * slices, self.size))
        for index, bar in enumerate(bars):
            shares = [
                [np.interp(place, axis, unit) for unit in np.eye(len(axis))]
                for axis, place in zip(self.edges[1:], (bar.y, bar.z), strict=True)
            ]
            weights = np.outer(shares[0], shares[1])
            for j, k in zip(*np.nonzero(weights), strict=True):
                for end, sign in ((0, -1), (1, 1)):
                    columns = along_x[end : slices + end, j, k]
                    moving = np.flatnonzero(columns >= 0)
                    stretching[index * slices + moving, columns[moving]] = sign * weights[j, k] / lengths[moving]
        return (
            stretching.tocsr(),
            np.outer([bar.area for bar in bars], lengths).ravel(),
            np.repeat(np.arange(len(bars)), slices),
        )

    def advance(self, material: Material) -> None:
        band = np.zeros(self.size * self._bandwidth)
        band[self._slots] = self._assembly @ np.r_[material.modulus[self.cells], 1]
        factor = linalg.cholesky_banded(
            band.reshape(self.size, -1).T, lower=True, overwrite_ab=True, check_finite=False
        )
        modulus, E_s = material.modulus[self.point_cells], self.steel.modulus

        def stresses(load: Array) -> tuple[Array, Array]:
            moved = linalg.cho_solve_banded((factor, True), load, check_finite=False)
            return modulus * (self._stressing @ moved), E_s * (self._stretching @ moved)

        bar_strain = material.bar_free_strain[self._bar_of]
        load = self._swelling @ np.repeat((material.modulus * material.free_strain)[self.cells], self._per_element)
        concrete, steel = stresses(load + self._stretching.T @ (E_s * self._bar_volumes * bar_strain))
        concrete -= modulus * self._bulk * material.free_strain[self.point_cells]
        self.uncracked_stress = self.uncracked_stress + concrete
        self.stress, self.bar_stress = self.stress + concrete, self.bar_stress + steel - E_s * bar_strain

        def relief(opening: Array, yielding: Array) -> tuple[Array, Array]:
            concrete, steel = stresses(
                self._stressing.T @ (modulus * self.volumes * opening)
                + self._stretching.T @ (E_s * self._bar_volumes * yielding)
            )
            return concrete - modulus * self._axial * opening, steel - E_s * yielding

        strength = np.maximum(material.strength[self.point_cells], 1e-6)
        if self._widest.any() or (self.stress > strength + TOLERANCE).any():
            self._crack(
                relief,
                modulus,
                strength,
                2 * np.maximum(material.fracture_energy[self.point_cells], 1e-9) / strength / self.bands,
            )

    def _crack(
        self, relief: Callable[[Array, Array], tuple[Array, Array]], modulus: Array, strength: Array, spent: Array
    ) -> None:
        """A crack softens linearly until its strain is `spent`. Below its widest it carries nothing, and can close."""
        count, closable = len(modulus), np.flatnonzero(self._widest)
        sizes = np.r_[self.volumes, self.volumes[closable], self._bar_volumes]
        # In these scaled unknowns every point is equally stiff.
        scale = np.sqrt(sizes * np.r_[modulus, modulus[closable], np.full(len(self._bar_volumes), self.steel.modulus)])
        lower, upper = np.zeros(len(sizes)), np.full(len(sizes), np.inf)
        reopening = slice(count, count + len(closable))
        lower[reopening], upper[reopening] = (
            -self.crack_strain[closable],
            (self._widest - self.crack_strain)[closable].clip(0),
        )
        last: dict[str, Array] = {}

        def energy(scaled: Array) -> tuple[float, Array]:
            strains = scaled / scale
            opening, yielding = strains[:count].copy(), strains[reopening.stop :]
            opening[closable] += strains[reopening]
            concrete, steel = relief(opening, yielding)
            before, after = (np.minimum(x / spent, 1) for x in (self._widest, self._widest + strains[:count]))
            work = self.volumes @ (
                strength * spent * (after - before) * (1 - (after + before) / 2)
                - (self.stress + concrete / 2) * opening
            )
            work += self._bar_volumes @ ((self.steel.yield_stress - self.bar_stress - steel / 2) * yielding)
            stress = self.stress + concrete
            misfit = np.r_[
                strength * (1 - after) - stress, -stress[closable], self.steel.yield_stress - self.bar_stress - steel
            ]
            last.update(opening=opening, stress=stress, bars=self.bar_stress + steel, misfit=misfit)
            return float(work), misfit * sizes / scale

        tolerance = TOLERANCE * np.sqrt(np.median(self.volumes / modulus))
        bounds = optimize.Bounds(lower * scale, upper * scale)
        options = {"gtol": tolerance, "ftol": 0, "maxiter": 600, "maxcor": 6}
        found = optimize.minimize(
            energy, np.zeros(len(sizes)), jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        energy(found.x)
        off = np.abs(np.clip(found.x - found.jac, bounds.lb, bounds.ub) - found.x) * scale / sizes
        self.misfit = max(self.misfit, float(off[: reopening.stop].max()))
        self.crack_strain = np.maximum(self.crack_strain + last["opening"], 0)
        self._widest, self.stress, self.bar_stress = (
            np.maximum(self._widest, self.crack_strain),
            last["stress"],
            last["bars"],
        )
