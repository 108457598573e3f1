"""ScaLAPACK's triangular inverse for a PETSc matrix.

PETSc neither wraps `pdtrtri` nor hands out the local array, so the array is looked up in the matrix's private
record. Every field that is read is checked against what is known of the matrix. If one differs, as it may in
another release or build of PETSc, there is no array, and the caller takes the slower public way.
"""

from __future__ import annotations

import ctypes
import mmap
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from fss.arrays import Floats

# PETSc's object header and its table of operations end within so many pointers.
_LONGEST_HEADER = 400


class _Record(ctypes.Structure):
    """The start of PETSc's Mat_ScaLAPACK."""

    _fields_ = (
        ("grid", ctypes.c_void_p),
        ("descriptor", ctypes.c_int * 9),
        ("sizes", ctypes.c_int * 8),  # global, local and block sizes, and the first process; rows then columns
        ("values", ctypes.POINTER(ctypes.c_double)),
        ("leading", ctypes.c_int),
    )


@dataclass(frozen=True, eq=False)
class LocalArray:
    values: Floats
    record: _Record
    routine: Any

    @classmethod
    def of(cls, module: str, handle: int, size: int, block: int, rows: int, columns: int) -> LocalArray | None:
        """For the square PETSc matrix at `handle`, of which this rank holds `rows` by `columns`.

        `module` is the file of petsc4py's extension, through which the very libraries that it uses are found.
        """
        library = ctypes.CDLL(module)
        if not hasattr(library, "pdtrtri_"):
            return None
        layouts = ctypes.c_size_t(), ctypes.c_size_t()
        library.MatGetLayouts(ctypes.c_void_p(handle), *map(ctypes.byref, layouts))
        words = (ctypes.c_size_t * _LONGEST_HEADER).from_address(handle)
        # The pointer to the record follows those to the two layouts.
        wanted = [layout.value for layout in layouts]
        place = next((k + 2 for k in range(_LONGEST_HEADER - 2) if words[k : k + 2] == wanted), None)
        if place is None or not words[place]:
            return None
        record = _Record.from_address(words[place])
        if (
            record.descriptor[2:] != [size, size, block, block, 0, 0, max(rows, 1)]
            or record.sizes[:] != [size, size, rows, columns, block, block, 0, 0]
            or record.leading != max(rows, 1)
        ):
            return None
        values = (
            np.ctypeslib.as_array(record.values, (columns, rows)).T if rows and columns else np.zeros((rows, columns))
        )
        return cls(values, record, library.pdtrtri_)

    def release_zeros(self) -> None:
        """Hands the pages of an array of zeros back. Linux supplies zeros anew for those that are used again."""
        start = -(-self.values.ctypes.data // mmap.PAGESIZE) * mmap.PAGESIZE
        length = (self.values.ctypes.data + self.values.nbytes - start) // mmap.PAGESIZE * mmap.PAGESIZE
        if sys.platform == "linux" and length > 0:
            ctypes.CDLL(None).madvise(ctypes.c_void_p(start), ctypes.c_size_t(length), mmap.MADV_DONTNEED)

    def invert_lower_triangle(self, order: int) -> None:
        """Its leading block of this order, in place. Every rank must call it."""
        size, one, info = (ctypes.byref(ctypes.c_int(value)) for value in (order, 1, 0))
        length = ctypes.c_size_t(1)  # Fortran's hidden argument for each string
        self.routine(b"L", b"N", size, self.record.values, one, one, self.record.descriptor, info, length, length)
