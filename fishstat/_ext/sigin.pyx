"""The error bound of an inverse matrix (Stamper 1975, Appendix III), in cubic time.

The paper's sum of cofactors equals |inv X| S |inv X|. Rows of a key are too short for vector
instructions, so LANES matrices are worked at once: element (i, j) of matrix m is held at
(i n + j) LANES + m.
"""

from libc.math cimport INFINITY, fabs
from libc.stdlib cimport calloc, free

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
    #define CLONED_VOID __attribute__((target_clones("avx2", "default"), flatten)) void
    #else
    #define CLONED_VOID void
    #endif
    """
    # A function with this return type is compiled twice, and the loader picks one for the CPU.
    ctypedef void cloned_void "CLONED_VOID"

cdef enum:
    LANES = 8

cdef enum:
    _FINE, _TOO_UNCERTAIN, _SINGULAR, _OVERFLOW

FINE, TOO_UNCERTAIN, SINGULAR, OVERFLOW = _FINE, _TOO_UNCERTAIN, _SINGULAR, _OVERFLOW

# At this condition number an inverse has at most two right digits.
cdef double WORST_CONDITION = 1e14


cdef inline void subtract(
    double* row, const double* other, const double* factor, Py_ssize_t n
) noexcept nogil:
    cdef double step[LANES]
    cdef Py_ssize_t j, m
    for j in range(n):
        for m in range(LANES):
            step[m] = factor[m] * other[j * LANES + m]
        for m in range(LANES):
            row[j * LANES + m] -= step[m]


cdef inline void dot(
    const double* a, Py_ssize_t a_step, const double* b, Py_ssize_t b_step,
    double* out, Py_ssize_t n,
) noexcept nogil:
    cdef double total[LANES]
    cdef Py_ssize_t _, m
    for m in range(LANES):
        total[m] = 0
    for _ in range(n):
        for m in range(LANES):
            total[m] += a[m] * b[m]
        a += a_step
        b += b_step
    for m in range(LANES):
        out[m] = total[m]


cdef inline void swap(double* a, double* b, Py_ssize_t step, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t j
    if a != b:
        for j in range(n):
            a[j * step], b[j * step] = b[j * step], a[j * step]


cdef void invert(double* a, Py_ssize_t* swaps, Py_ssize_t n) noexcept nogil:
    """Gauss-Jordan elimination in place, with partial pivoting. A pivot of 0 leaves inf or NaN."""
    cdef Py_ssize_t i, j, k, m, best, row = n * LANES
    cdef double factor[LANES]
    cdef double largest, size
    cdef double* pivot
    for k in range(n):
        pivot = a + k * row
        for m in range(LANES):
            best, largest = k, 0
            for i in range(k, n):
                size = fabs(a[i * row + k * LANES + m])
                best = i if size > largest else best
                largest = size if size > largest else largest
            swaps[k * LANES + m] = best
            swap(pivot + m, a + best * row + m, LANES, n)
        for m in range(LANES):
            factor[m] = 1 / pivot[k * LANES + m]
            pivot[k * LANES + m] = 1
        for j in range(n):
            for m in range(LANES):
                pivot[j * LANES + m] *= factor[m]
        for i in range(n):
            if i != k:
                for m in range(LANES):
                    factor[m] = a[i * row + k * LANES + m]
                    a[i * row + k * LANES + m] = 0
                subtract(a + i * row, pivot, factor, n)
    for k in range(n - 1, -1, -1):
        for m in range(LANES):
            swap(a + k * LANES + m, a + swaps[k * LANES + m] * LANES + m, row, n)


cdef void multiply(const double* a, const double* b, double* out, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, j, row = n * LANES
    for i in range(n):
        for j in range(n):
            dot(a + i * row, LANES, b + j * LANES, row, out + i * row + j * LANES, n)


cdef void sums_below(
    const double* a, Py_ssize_t across, Py_ssize_t down, const double* weights,
    double limit, bint* below, Py_ssize_t n,
) noexcept nogil:
    """Whether every weighted sum of a row is below `limit`; swap the steps for columns."""
    cdef double total[LANES]
    cdef Py_ssize_t i, m
    for m in range(LANES):
        below[m] = True
    for i in range(n):
        dot(a + i * down, across, weights, LANES, total, n)
        for m in range(LANES):
            below[m] &= total[m] < limit


cdef void radius_below(double* a, double limit, bint* below, Py_ssize_t n) noexcept nogil:
    """Non-negative `a` has spectral radius below `limit` when a - limit I has negative pivots."""
    cdef double factor[LANES]
    cdef Py_ssize_t i, k, m, row = n * LANES
    cdef double* pivot
    for m in range(LANES):
        below[m] = True
    for k in range(n):
        pivot = a + k * (row + LANES)
        for m in range(LANES):
            pivot[m] -= limit
            below[m] &= pivot[m] < 0
        for i in range(1, n - k):
            for m in range(LANES):
                factor[m] = pivot[i * row + m] / pivot[m]
            subtract(pivot + i * row + LANES, pivot + LANES, factor, n - k - 1)


cdef inline void gather(
    const double* stack, Py_ssize_t count, double* out, Py_ssize_t size
) noexcept nogil:
    """Interleave `count` matrices; spare lanes repeat the last."""
    cdef Py_ssize_t j, m
    cdef const double* matrices[LANES]
    for m in range(LANES):
        matrices[m] = stack + min(m, count - 1) * size
    for j in range(size):
        for m in range(LANES):
            out[j * LANES + m] = matrices[m][j]


cdef cloned_void bound_lanes(
    const double* x, const double* sd, double* out, unsigned char* status, Py_ssize_t count,
    double limit, double* work, Py_ssize_t* swaps, Py_ssize_t n,
) noexcept nogil:
    cdef Py_ssize_t i, m, size = n * n, row = n * LANES
    cdef double* inverse = work
    cdef double* other = work + n * row
    cdef double* product = work + 2 * n * row
    cdef double* ones = work + 3 * n * row
    cdef double* sums = ones + row
    cdef bint by_rows[LANES]
    cdef bint by_columns[LANES]
    cdef bint finite[LANES]
    cdef bint small[LANES]
    for i in range(row):
        ones[i] = 1
    gather(x, count, inverse, size)
    for i in range(n * row):
        other[i] = fabs(inverse[i])
    invert(inverse, swaps, n)
    for i in range(n * row):
        inverse[i] = fabs(inverse[i])
    # Skeel's condition numbers: one ignores the scale of the rows, the other that of the columns.
    for i in range(n):
        dot(other + i * row, LANES, ones, LANES, sums + i * LANES, n)
    sums_below(inverse, LANES, row, sums, WORST_CONDITION, by_rows, n)
    for i in range(n):
        dot(other + i * LANES, row, ones, LANES, sums + i * LANES, n)
    sums_below(inverse, row, LANES, sums, WORST_CONDITION, by_columns, n)
    gather(sd, count, other, size)
    multiply(inverse, other, product, n)
    multiply(product, inverse, other, n)
    sums_below(other, LANES, row, ones, INFINITY, finite, n)
    radius_below(product, limit, small, n)
    for m in range(count):
        for i in range(size):
            out[m * size + i] = other[i * LANES + m]
        if not (by_rows[m] or by_columns[m]):
            status[m] = _SINGULAR
        else:
            status[m] = _OVERFLOW if not finite[m] else _FINE if small[m] else _TOO_UNCERTAIN


def bound(
    const double[:, :, ::1] mean, const double[:, :, ::1] sd, double limit,
    double[:, :, ::1] out, unsigned char[::1] status,
):
    """Fill `out` with each matrix's bound and `status` with one of this module's constants.

    TOO_UNCERTAIN means that |inv X| S has a spectral radius of `limit` or more.
    """
    cdef Py_ssize_t k = 0, count = mean.shape[0], n = mean.shape[1]
    if not (
        count == sd.shape[0] == out.shape[0] == status.shape[0]
        and n == mean.shape[2] == sd.shape[1] == sd.shape[2] == out.shape[1] == out.shape[2]
        and n > 0
    ):
        raise ValueError("The arrays must be stacks of square matrices of the same shape.")
    if count == 0:
        return
    cdef double* work = <double*> calloc((3 * n + 2) * n + 1, LANES * sizeof(double))
    cdef Py_ssize_t* swaps = <Py_ssize_t*> calloc(n, LANES * sizeof(Py_ssize_t))
    # Vectors that straddle two cache lines are slow.
    cdef Py_ssize_t spare = LANES - <size_t> work // sizeof(double) % LANES
    try:
        if work == NULL or swaps == NULL:
            raise MemoryError
        with nogil:
            while k < count:
                bound_lanes(
                    &mean[k, 0, 0], &sd[k, 0, 0], &out[k, 0, 0], &status[k],
                    min(count - k, <Py_ssize_t> LANES), limit, work + spare, swaps, n,
                )
                k += LANES
    finally:
        free(work)
        free(swaps)
