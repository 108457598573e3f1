"""The distributed back end: ScaLAPACK through petsc4py, over all ranks. None of them holds the whole matrix."""

from __future__ import annotations

import re

import numpy as np
from petsc4py import PETSc

from fss.adjustment.factor import Singular
from fss.adjustment.scalapack import LocalArray
from fss.adjustment.triangle import Triangle
from fss.arrays import Floats

_BLOCK = 128
# Right-hand sides per solve, which bounds their share of the memory.
_SIDES = 512


class PetscFactor:
    def __init__(self, matrix: Triangle) -> None:
        self._team, self._size = matrix.team, matrix.size
        self._matrix = _created(self._size, self._size)
        self._rows, self._columns = (indices.getIndices() for indices in self._matrix.getOwnershipIS())
        # Filling it directly takes one copy of the matrix; converting a dense one would take three or more.
        for owner, own in matrix.drain():
            panel = self._team.broadcast(own, owner)
            for first, block in ((panel.start, np.tril(panel.head)), (panel.stop, panel.body)):
                _fill(self._matrix, self._rows, self._columns, block, first, panel.start)
        self._matrix.assemble()
        try:
            self._matrix.factorCholesky(PETSc.IS().createStride(0, comm=PETSc.COMM_WORLD))
        except PETSc.Error as failure:
            if found := re.search(r"potrf.*?info ?= ?(\d+)", str(failure), re.IGNORECASE | re.DOTALL):
                raise Singular(int(found[1]) - 1) from None
            raise

    def solve(self, right: Floats) -> Floats:
        parts = [self._solve(right[:, first : first + _SIDES]) for first in range(0, right.shape[1], _SIDES)]
        return np.hstack(parts)

    def _solve(self, right: Floats) -> Floats:
        given, solved = _created(*right.shape), _created(*right.shape)
        _fill(given, *(indices.getIndices() for indices in given.getOwnershipIS()), right, 0, 0)
        given.assemble()
        solved.assemble()
        self._matrix.matSolve(given, solved)
        dense = solved.convert("dense", PETSc.Mat())
        result = np.vstack(self._team.gather(dense.getDenseArray(readonly=True).copy()))
        for done in (given, solved, dense):
            done.destroy()
        return result

    def variances_of(self, functionals: Floats) -> Floats:
        return np.einsum("ij,ij->j", functionals, self.solve(functionals))

    def variances(self) -> Floats:
        local = LocalArray.of(self._matrix.handle, self._size, _BLOCK, len(self._rows), len(self._columns))
        if all(self._team.gather(local is not None)) and local is not None:
            local.invert_lower_triangle()
            own = np.zeros(self._size)
            for column, values in zip(self._columns, local.values.T, strict=True):
                lower = values[np.searchsorted(self._rows, column) :]
                own[column] = lower @ lower
            variances = np.sum(self._team.gather(own), axis=0)
        else:
            variances = self.variances_by_solving()
        self._matrix.destroy()
        return variances

    def variances_by_solving(self) -> Floats:
        """With PETSc's public interface alone, at six times the operations."""
        firsts = range(0, self._size, _SIDES)
        return np.concatenate([self.variances_of(np.eye(self._size, min(_SIDES, self._size - k), -k)) for k in firsts])


def _created(rows: int, columns: int) -> PETSc.Mat:
    PETSc.Options().setValue("fss_mat_scalapack_block_sizes", _BLOCK)
    matrix = PETSc.Mat().create(PETSc.COMM_WORLD)
    matrix.setOptionsPrefix("fss_")
    matrix.setSizes((rows, columns))
    matrix.setType("scalapack")
    matrix.setFromOptions()
    matrix.setUp()
    return matrix


def _fill(matrix: PETSc.Mat, rows: np.ndarray, columns: np.ndarray, block: Floats, top: int, left: int) -> None:
    """Sets this rank's `rows` and `columns` from a block whose corner is at (`top`, `left`)."""
    rows = rows[(rows >= top) & (rows < top + block.shape[0])]
    columns = columns[(columns >= left) & (columns < left + block.shape[1])]
    # PETSc walks each row of the given values across its column-major array, so narrow strips stay in the cache.
    for first in range(0, len(columns) if len(rows) else 0, 8):
        strip = columns[first : first + 8]
        matrix.setValues(rows, strip, block[np.ix_(rows - top, strip - left)])
