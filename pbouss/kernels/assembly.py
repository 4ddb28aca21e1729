"""Sparsity patterns and matrix entries, for the rows that a rank owns."""

from pbouss.arrays import Array
from pbouss.kernels.jit import kernel


@kernel("void(i4[:, ::1], i8[::1], i4[::1])")
def list_cells_by_row(cell_dofs: Array, next_free: Array, cells: Array) -> None:
    """A counting sort: `next_free` comes in as the start of each row's stretch of `cells`."""
    for cell in range(len(cell_dofs)):
        for node in range(cell_dofs.shape[1]):
            row = cell_dofs[cell, node]
            if row < len(next_free):
                cells[next_free[row]] = cell
                next_free[row] += 1


@kernel("void(i4[:, ::1], i8[::1], i4[::1], i4[::1], i4[::1], i4[::1])")
def list_columns(
    cell_dofs: Array,
    cell_starts: Array,
    cells: Array,
    seen_in: Array,
    starts: Array,
    columns: Array,
) -> None:
    """Fill a CSR pattern; with no room in `columns`, only count. `seen_in` comes in as -1."""
    count = 0
    for row in range(len(starts) - 1):
        for entry in range(cell_starts[row], cell_starts[row + 1]):
            for node in range(cell_dofs.shape[1]):
                column = cell_dofs[cells[entry], node]
                if seen_in[column] != row:
                    seen_in[column] = row
                    if len(columns):
                        columns[count] = column
                    count += 1
        starts[row + 1] = count


@kernel("void(i4[:, ::1], f8[:, :, ::1], i4[::1], i4[::1], f8[::1])")
def add_element_matrices(
    cell_dofs: Array, matrices: Array, starts: Array, columns: Array, values: Array
) -> None:
    for cell in range(len(cell_dofs)):
        for i in range(cell_dofs.shape[1]):
            row = cell_dofs[cell, i]
            if row < len(starts) - 1:
                for j in range(cell_dofs.shape[1]):
                    entry = starts[row]
                    while columns[entry] != cell_dofs[cell, j]:
                        entry += 1
                    values[entry] += matrices[cell, i, j]


@kernel("void(i4[:, ::1], f8[:, ::1], f8[::1])")
def add_element_vectors(cell_dofs: Array, vectors: Array, total: Array) -> None:
    for cell in range(len(cell_dofs)):
        for node in range(cell_dofs.shape[1]):
            total[cell_dofs[cell, node]] += vectors[cell, node]
