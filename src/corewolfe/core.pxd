# The C++ interface for Cython: `from corewolfe.core cimport ...`. Nothing here needs the GIL.
# The headers in corewolfe.get_include() document it. Where C++ takes a variant, such as a
# MatrixView or a Method, construct it from one of its alternatives.

from libc.stdint cimport int8_t, int64_t, uint64_t
from libcpp cimport bool
from libcpp.optional cimport optional
from libcpp.vector cimport vector

cdef extern from "<span>" nogil:
    cdef cppclass Span "std::span"[T]:
        Span()
        Span(T* data, size_t size)

cdef extern from "corewolfe/corewolfe.hpp" namespace "corewolfe" nogil:
    ctypedef int64_t Index

    cdef enum class Layout:
        row_major
        column_major

    cdef cppclass DenseView[Value]:
        Span[Value] values
        Index rows
        Index cols
        Layout layout
        Index gap

    cdef cppclass CsrView[Value, Position]:
        Span[Value] values
        Span[Position] columns
        Span[Position] row_starts
        Index cols

    cdef cppclass MatrixView:
        MatrixView()
        MatrixView(DenseView[double])
        MatrixView(DenseView[float])
        MatrixView(CsrView[double, int])
        MatrixView(CsrView[double, Index])
        MatrixView(CsrView[float, int])
        MatrixView(CsrView[float, Index])

    cdef cppclass SparseVector:
        Index size
        vector[Index] indices
        vector[double] values
        vector[double] dense() except +

    cdef enum class Step:
        open_loop
        line_search

    cdef enum class Subproblem:
        linear
        affine

    cdef cppclass Corrective:
        pass

    cdef cppclass FrankWolfe:
        Step step
        Subproblem subproblem
        optional[double] radius

    cdef cppclass Smoothing:
        uint64_t seed

    cdef cppclass Method:
        Method()
        Method(Corrective)
        Method(FrankWolfe)
        Method(Smoothing)

    cdef cppclass Settings:
        optional[double] tol
        optional[Index] max_iter
        optional[double] time_limit
        optional[int] threads

    cdef enum class Status:
        converged
        iteration_limit
        time_limit
        stalled
        stopped
        infeasible
        unbounded

    cdef cppclass Result:
        SparseVector x
        SparseVector dual
        double objective
        double bound
        double gap
        vector[Index] coreset
        Index iterations
        double seconds
        Status status
        double tol
        bool converged()

    cdef cppclass SvmForm:
        @staticmethod
        SvmForm with_c(double c)
        @staticmethod
        SvmForm with_r(double r)

    cdef cppclass L1SVM:
        L1SVM(MatrixView examples, Span[int8_t] signs, SvmForm form) except +
        L1SVM(MatrixView examples, Span[int8_t] signs, SvmForm form, Span[double] weights) except +

    cdef cppclass SvmResult(Result):
        SparseVector coef
        double intercept

    cdef cppclass GeometricMedian:
        GeometricMedian(MatrixView points) except +
        GeometricMedian(MatrixView points, Span[double] weights) except +

    cdef cppclass MedianResult(Result):
        vector[double] median
        vector[double] coreset_weights

    cdef cppclass BalanceLimits:
        Span[double] attributes
        Span[double] products

    cdef cppclass BalancedDevelopment:
        BalancedDevelopment(MatrixView supply, Span[double] requirements, Span[double] prices) except +
        BalancedDevelopment(
            MatrixView supply, Span[double] requirements, Span[double] prices, BalanceLimits limits
        ) except +

    cdef cppclass BalanceResult(Result):
        SparseVector plan
        double cost

    cdef cppclass MultiwayCut:
        MultiwayCut(MatrixView graph, Span[Index] seeds) except +
        MultiwayCut(MatrixView graph, Span[Index] seeds, MatrixView unary) except +

    cdef cppclass CutResult(Result):
        vector[Index] labels
        double cut
        vector[Index] classes

    cdef cppclass PcaPenalty:
        double rho
        Span[double] failure
        double eta

    cdef cppclass SparsePCA:
        SparsePCA(SparsePCA) except +
        SparsePCA(MatrixView covariance, PcaPenalty penalty) except +
        @staticmethod
        SparsePCA from_data(MatrixView data, PcaPenalty penalty) except +

    cdef cppclass PcaResult(Result):
        vector[double] component
        double variance
        bool rank_one

    cdef cppclass QuantileLoss:
        double quantile
        double alpha
        bool fit_intercept

    cdef cppclass QuantileRegression:
        QuantileRegression(MatrixView examples, Span[double] response, QuantileLoss loss) except +
        QuantileRegression(
            MatrixView examples, Span[double] response, QuantileLoss loss, Span[double] weights
        ) except +

    cdef cppclass QuantileResult(Result):
        double intercept

    cdef enum class CompletionLoss:
        absolute, squared

    cdef cppclass MatrixCompletion:
        MatrixCompletion(MatrixView observed, double radius) except +
        MatrixCompletion(MatrixView observed, double radius, CompletionLoss loss) except +

    cdef cppclass CompletionResult(Result):
        vector[double] left
        vector[double] singular_values
        vector[double] right
        double predict(Index row, Index column) except +

    SvmResult solve(L1SVM&, Method, Settings) except +
    QuantileResult solve(QuantileRegression&, Method, Settings) except +
    MedianResult solve(GeometricMedian&, Method, Settings) except +
    BalanceResult solve(BalancedDevelopment&, Method, Settings) except +
    CutResult solve(MultiwayCut&, Method, Settings) except +
    PcaResult solve(SparsePCA&, Method, Settings) except +
    CompletionResult solve(MatrixCompletion&, Method, Settings) except +
