"""The kernels' regula falsi, for equations written in Python."""

from libc.math cimport INFINITY, NAN

from fishstat._ext.regula_falsi cimport (
    ROOT_FOUND, ROOT_ITERATION_LIMIT, ROOT_NOT_A_NUMBER, ROOT_NOT_BRACKETED, Root, root_between,
    root_near,
)

FOUND = ROOT_FOUND
NOT_BRACKETED = ROOT_NOT_BRACKETED
ITERATION_LIMIT = ROOT_ITERATION_LIMIT
NOT_A_NUMBER = ROOT_NOT_A_NUMBER


cdef double call_python(double x, void* data) noexcept with gil:
    cdef list call = <list>data  # the function, then the exception that it raised
    if len(call) == 1:
        try:
            return call[0](x)
        except BaseException as error:
            call.append(error)
    return NAN


cdef tuple outcome(Root root, list call):
    if len(call) > 1:
        raise call[1]
    return root.x, root.iterations, root.status


def between(function, double a, double b, double tol=1e-12, int max_iter=300):
    """Return (root, iterations, status) for a root between a and b."""
    cdef list call = [function]
    return outcome(root_between(call_python, <void*>call, a, b, tol, max_iter), call)


def near(
    function, double start, double step, double lowest=-INFINITY, double highest=INFINITY,
    double tol=1e-12, int max_iter=300,
):
    """Return (root, iterations, status), searching for a bracket from start."""
    cdef list call = [function]
    return outcome(
        root_near(call_python, <void*>call, start, step, lowest, highest, tol, max_iter), call
    )
