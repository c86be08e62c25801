"""Solves an SVM through the C++ interface, without the GIL."""

from libc.stdint cimport int8_t

from corewolfe.core cimport (
    DenseView, L1SVM, MatrixView, Method, Settings, Span, SvmForm, SvmResult, solve,
)


def hull_distance(double[:, ::1] X, int8_t[::1] signs, double r):
    """Return the objective, the bound and the coreset."""
    cdef DenseView[double] view
    cdef L1SVM* problem
    cdef Settings settings
    cdef SvmResult result
    with nogil:
        view.values = Span[double](&X[0, 0], X.shape[0] * X.shape[1])
        view.rows = X.shape[0]
        view.cols = X.shape[1]
        problem = new L1SVM(
            MatrixView(view), Span[int8_t](&signs[0], signs.shape[0]), SvmForm.with_r(r)
        )
        try:
            result = solve(problem[0], Method(), settings)
        finally:
            del problem
    return result.objective, result.bound, result.coreset
