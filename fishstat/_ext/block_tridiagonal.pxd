cdef inline double dot(const double* left, const double* right, int size) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(size):
        total += left[i] * right[i]
    return total


cdef inline void add(double* out, double factor, const double* values, int size) noexcept nogil:
    cdef int i
    for i in range(size):
        out[i] += factor * values[i]


cdef class BlockTridiagonal:
    cdef readonly int steps, block, border, size
    cdef readonly double log_determinant
    cdef readonly double[::1] cells
    cdef int states, height
    cdef double[::1] root, work
    cdef Py_ssize_t[::1] state_start, border_start

    cdef inline Py_ssize_t slot(self, int i, int j) noexcept nogil:
        """Where in `cells` the entry (i, j) lies. It must be inside the pattern."""
        if i > j:
            i, j = j, i
        return j + (self.state_start[i] if j < self.states else self.border_start[i])

    cdef void reset(self, double diagonal) noexcept nogil
    cdef bint decompose(self) noexcept nogil
    cdef bint decompose_scalars(self) noexcept nogil
    cdef void forward(self, double* vector) noexcept nogil
    cdef void backward(self, double* vector) noexcept nogil
    cdef void invert(self) noexcept nogil
