from fishstat._ext.laplace cimport Laplace


cdef class Marginal(Laplace):
    cdef readonly double objective, log_jacobian
    cdef readonly double[::1] gradient
    cdef double[::1] bend, drift, jacobian_by, share, own, beside, origin, earlier, direction
    cdef double[:, ::1] lever, information, moves, turns
    cdef const double[::1] given, scaled
    cdef const double[:, ::1] prior
    cdef const unsigned char[::1] integrated, held

    cdef inline void bends(self, int column, double slope, double bend) noexcept nogil:
        """`depends`, with that slope's own slope by the state that the row named last."""
        self.bend[self.entry] = bend
        self.depends(column, slope)

    cdef double integrate(self) noexcept nogil
    cdef double measure(self) noexcept nogil
    cdef void differentiate(self) noexcept nogil
    cdef bint prepare(self, double damping) noexcept nogil
    cdef void precondition(self, double* vector) noexcept nogil
    cdef double choose_direction(self) noexcept nogil
    cdef double stepped(self, double share) noexcept nogil
    cdef bint advance(self, double gain) noexcept nogil
    cdef int descend(self, double tolerance, int most, int* steps) noexcept nogil
