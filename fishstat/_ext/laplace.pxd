from fishstat._ext.block_tridiagonal cimport BlockTridiagonal

cdef enum:  # as base._laplace.Status
    CONVERGED, NOT_SETTLED, NO_MODE, SINGULAR


cdef class Laplace:
    cdef readonly BlockTridiagonal normal
    cdef readonly double misfit
    cdef readonly double[::1] residual, slope, variance, precision, carry
    cdef readonly int[::1] first, column
    cdef readonly double[:, ::1] moments
    cdef int rows, groups, row, entry, remembered, most_steps
    cdef bint robust
    cdef const int[::1] group
    cdef const unsigned char[::1] follows
    cdef const double[::1] weight
    cdef const double[:, ::1] noise
    cdef double[::1] state, step, before, covariance
    cdef double[:, ::1] outcomes, changes

    cdef inline void depends(self, int column, double slope) noexcept nogil:
        """Add a derivative to the row being written. A column may come more than once."""
        self.column[self.entry] = column
        self.slope[self.entry] = slope
        self.entry += 1

    cdef inline void close(self, double residual) noexcept nogil:
        """End the row being written."""
        self.residual[self.row] = residual
        self.row += 1
        self.first[self.row] = self.entry

    cdef void write_rows(self, const double* x) noexcept nogil
    cdef double evaluate(self) noexcept nogil
    cdef void set_noise(self) noexcept nogil
    cdef double innovation(self, int i) noexcept nogil
    cdef double kept(self, int i, bint expected) noexcept nogil
    cdef void add_product(self, int i, int j, double weight) noexcept nogil
    cdef double covariance_of(self, int i, int j) noexcept nogil
    cdef void assemble(self, bint expected) noexcept nogil
    cdef bint spread(self) noexcept nogil
    cdef int find_mode(self, double tolerance) noexcept nogil
    cdef void sum_moments(self) noexcept nogil
    cdef double bounded(self, int g, double correlation) noexcept nogil
    cdef void update_noise(self, double stretch) noexcept nogil
    cdef void accelerate(self) noexcept nogil
    cdef int iterate(self, double tolerance, int most, int* rounds, bint accelerated) noexcept nogil
