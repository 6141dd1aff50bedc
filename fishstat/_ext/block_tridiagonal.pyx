"""A positive definite matrix with one block a time step, and a border for constants.

Only neighbouring blocks are coupled, so a Cholesky factor costs time linear in the steps. So do the
entries of the inverse inside that pattern, by the backward pass of Takahashi et al. (1973).

Each step has a panel in column-major order: its own block, below that its coupling to the next
step, and below that its coupling to the border. The border's own block follows the last panel.
"""

import numpy as np

from libc.math cimport NAN, isfinite, log, sqrt
from libc.string cimport memcpy, memset
from scipy.linalg.cython_blas cimport dgemm, dsyrk
from scipy.linalg.cython_lapack cimport dpotrf, dtrtri

cdef enum:
    SMALL = 64  # up to this order, LAPACK's calls cost more than their arithmetic


cdef inline void multiply(
    char* turns, int rows, int columns, int inner, double factor,
    double* left, int left_height, double* right, int right_height,
    double kept, double* out, int out_height,
) noexcept nogil:
    """out = kept * out + factor * left * right, where "T" in `turns` transposes that side."""
    if rows and columns:
        dgemm(
            turns, turns + 1, &rows, &columns, &inner, &factor, left, &left_height,
            right, &right_height, &kept, out, &out_height,
        )


cdef double small_inverse_root(double* matrix, double* root, int size, int height) noexcept nogil:
    cdef int i, j
    cdef double pivot, product = 1, total = 0
    cdef double* column
    for j in range(size):  # the factor's columns, with the inverse of each diagonal entry
        column = matrix + j * height
        if not column[j] > 0:
            return NAN
        product *= column[j]
        if not 1e-100 < product < 1e100:
            total, product = total + log(product), 1
        column[j] = pivot = 1 / sqrt(column[j])
        for i in range(j + 1, size):
            column[i] *= pivot
        for i in range(j + 1, size):
            add(matrix + i * height + i, -column[i], column + i, size - i)
    for j in range(size - 1, -1, -1):
        column, pivot = root + j * height, matrix[j * height + j]
        column[j] = pivot
        for i in range(j + 1, size):
            column[i] = 0
        for i in range(j + 1, size):
            add(column + i, -pivot * matrix[j * height + i], root + i * height + i, size - i)
    return total + log(product)


cdef double inverse_root(double* matrix, double* root, int size, int height) noexcept nogil:
    """Put the inverse of the lower Cholesky factor in `root`; return the log determinant."""
    cdef int i, failed = 0
    cdef double total = 0
    if size <= SMALL:
        return small_inverse_root(matrix, root, size, height)
    for i in range(size):
        memcpy(root + i * height + i, matrix + i * height + i, (size - i) * sizeof(double))
    dpotrf("L", &size, root, &height, &failed)
    if failed:
        return NAN
    for i in range(size):
        total += 2 * log(root[i * height + i])
    dtrtri("L", "N", &size, root, &height, &failed)
    return total


cdef class BlockTridiagonal:
    """`cells` holds the matrix until `decompose` spends it, and the inverse after `invert`."""

    def __init__(self, int steps, int block, int border):
        if steps < 1 or block < 1 or border < 0 or <double>steps * block + border > 1e9:
            raise ValueError("The matrix needs a step and a state.")
        self.steps, self.block, self.border = steps, block, border
        self.states, self.height = steps * block, 2 * block + border
        self.size = self.states + border
        cdef Py_ssize_t i, corner = <Py_ssize_t>self.states * self.height
        self.cells = np.zeros(corner + <Py_ssize_t>border * border + 1)
        self.root = np.zeros(self.cells.shape[0])
        self.work = np.zeros(<Py_ssize_t>self.height * self.height)
        self.state_start = np.zeros(self.size, np.intp)
        self.border_start = np.zeros(self.size, np.intp)
        for i in range(self.states):
            self.state_start[i] = i * self.height - i // block * block
            self.border_start[i] = i * self.height + 2 * block - self.states
        for i in range(border):
            self.border_start[self.states + i] = corner + i * border - self.states

    cdef void reset(self, double diagonal) noexcept nogil:
        cdef int i
        memset(&self.cells[0], 0, self.cells.shape[0] * sizeof(double))
        for i in range(self.size):
            self.cells[self.slot(i, i)] = diagonal

    cdef bint decompose(self) noexcept nogil:
        """Factor the matrix; False if it is not positive definite."""
        cdef int b = self.block, k = self.border, m = self.height, t
        cdef Py_ssize_t panel = <Py_ssize_t>b * m
        cdef double* cells = &self.cells[0]
        cdef double* root = &self.root[0]
        cdef double* corner = cells + self.steps * panel
        cdef double minus = -1, one = 1, total = 0
        if b == 1:
            return self.decompose_scalars()
        for t in range(self.steps):
            total += inverse_root(cells, root, b, m)
            if not isfinite(total):
                return False
            multiply("NT", b + k, b, b, 1, cells + b, m, root, m, 0, root + b, m)
            cells += panel
            if t + 1 < self.steps:
                multiply("NT", b, b, b, -1, root + b, m, root + b, m, 1, cells, m)
                multiply("NT", k, b, b, -1, root + 2 * b, m, root + b, m, 1, cells + 2 * b, m)
            # A step at a time, as one large product would wake BLAS's threads for little work.
            if k > SMALL:
                dsyrk("L", "N", &k, &b, &minus, root + 2 * b, &m, &one, corner, &k)
            else:
                multiply("NT", k, k, b, -1, root + 2 * b, m, root + 2 * b, m, 1, corner, k)
            root += panel
        self.log_determinant = total + inverse_root(cells, root, k, k)
        return isfinite(self.log_determinant)

    cdef bint decompose_scalars(self) noexcept nogil:
        """`decompose` for one state a step, where calls to BLAS would be nearly all the work."""
        cdef int k = self.border, m = self.height, t, j
        cdef double* cells = &self.cells[0]
        cdef double* root = &self.root[0]
        cdef double* corner = cells + <Py_ssize_t>self.steps * m
        cdef double total = 0
        for t in range(self.steps):
            if not cells[0] > 0:
                return False
            total += log(cells[0])
            root[0] = 1 / sqrt(cells[0])
            for j in range(1, m):
                root[j] = cells[j] * root[0]
            cells += m
            if t + 1 < self.steps:
                cells[0] -= root[1] * root[1]
                add(cells + 2, -root[1], root + 2, k)
            for j in range(k):
                add(corner + j * k + j, -root[2 + j], root + 2 + j, k - j)
            root += m
        self.log_determinant = total + inverse_root(cells, root, k, k)
        return isfinite(self.log_determinant)

    cdef void forward(self, double* vector) noexcept nogil:
        """Solve with the factor L, in place."""
        cdef int b = self.block, k = self.border, m = self.height, t, j
        cdef double* root = &self.root[0]
        cdef double* constants = vector + self.states
        for t in range(self.steps):
            times_lower(root, vector, b, m)
            for j in range(b):
                if t + 1 < self.steps:
                    add(vector + b, -vector[j], root + b, b)
                add(constants, -vector[j], root + 2 * b, k)
                root += m
            vector += b
        times_lower(root, constants, k, k)

    cdef void backward(self, double* vector) noexcept nogil:
        """Solve with L', in place. Standard normals become a draw whose precision is the matrix."""
        cdef int b = self.block, k = self.border, m = self.height, t, j
        cdef double* root = &self.root[<Py_ssize_t>self.states * m]
        cdef double* constants = vector + self.states
        times_upper(root, constants, k, k)
        vector = constants
        for t in range(self.steps - 1, -1, -1):
            vector -= b
            root -= <Py_ssize_t>b * m
            for j in range(b):
                if t + 1 < self.steps:
                    vector[j] -= dot(root + j * m + b, vector + b, b)
                vector[j] -= dot(root + j * m + 2 * b, constants, k)
            times_upper(root, vector, b, m)

    cdef void invert(self) noexcept nogil:
        """Fill `cells` from the factor. The blocks on the diagonal are filled whole."""
        cdef int b = self.block, k = self.border, m = self.height, u = b + k, t, i, j
        cdef Py_ssize_t panel = <Py_ssize_t>b * m
        cdef double* cells = &self.cells[self.steps * panel]
        cdef double* root = &self.root[self.steps * panel]
        cdef double* later = &self.work[0]  # the inverse for the next step and the border
        cdef double* gain = later + <Py_ssize_t>u * u
        cdef double* turned = gain + u * b
        memset(later, 0, <Py_ssize_t>u * u * sizeof(double))
        multiply("TN", k, k, k, 1, root, k, root, k, 0, cells, k)
        for j in range(k):
            memcpy(later + (b + j) * u + b, cells + j * k, k * sizeof(double))
        for t in range(self.steps):
            cells -= panel
            root -= panel
            for j in range(b):  # transposed here, as BLAS is slow to do it for small matrices
                for i in range(b):
                    turned[i * b + j] = root[j * m + i]
            multiply("NT", b, u, b, 1, turned, b, root + b, m, 0, gain, b)
            multiply("NT", u, b, u, -1, later, u, gain, b, 0, cells + b, m)
            multiply("NT", b, b, b, 1, turned, b, turned, b, 0, cells, m)
            multiply("NN", b, b, u, -1, gain, b, cells + b, m, 1, cells, m)
            for j in range(b):
                # From one triangle, as rounding errors that are not symmetric can grow.
                for i in range(j, b):
                    later[j * u + i] = later[i * u + j] = cells[j * m + i]
                for i in range(k):
                    later[j * u + b + i] = later[(b + i) * u + j] = cells[j * m + 2 * b + i]

    def factor(self):
        """Factor what `cells` holds and put its inverse there; False if not positive definite."""
        cdef bint done
        with nogil:
            done = self.decompose()
            if done:
                self.invert()
        return done

    def solve(self, double[:, ::1] rows, bint half=False):
        """Replace each row by the solution for it; with `half`, by that of L' alone."""
        cdef Py_ssize_t i
        if rows.shape[1] != self.size:
            raise ValueError("Each row needs one value for each unknown.")
        with nogil:
            for i in range(rows.shape[0]):
                if not half:
                    self.forward(&rows[i, 0])
                self.backward(&rows[i, 0])


cdef inline void times_lower(double* root, double* vector, int size, int height) noexcept nogil:
    cdef int j
    for j in range(size - 1, -1, -1):
        add(vector + j + 1, vector[j], root + j * height + j + 1, size - j - 1)
        vector[j] *= root[j * height + j]


cdef inline void times_upper(double* root, double* vector, int size, int height) noexcept nogil:
    cdef int j
    for j in range(size):
        vector[j] = dot(root + j * height + j, vector + j, size - j)
