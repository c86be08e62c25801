# The C++ interface for Cython: `from corewolfe.core cimport ...`. Nothing here needs the GIL.
# The headers in corewolfe.get_include() document it. Where C++ takes a variant, such as a
# MatrixView or a Method, construct it from one of its alternatives. Where it takes a function,
# assign a `cdef` one that is `noexcept nogil`. Hold a problem by pointer, or else turn on
# Cython's `cpp_locals`, which the functions that return a problem need.

from libc.stdint cimport int8_t, int64_t, uint64_t
from libc.stdint cimport int16_t, uint8_t, uint16_t
from libcpp cimport bool
from libcpp.memory cimport shared_ptr
from libcpp.optional cimport optional
from libcpp.string cimport string
from libcpp.vector cimport vector

cdef extern from "<span>" nogil:
    cdef cppclass Span "std::span"[T]:
        Span()
        Span(T* data, size_t size)
        Span(vector[T]& items)
        size_t size()
        T& operator[](size_t)

    cdef cppclass Point "std::span<const double>":
        Point()
        size_t size()
        double operator[](size_t)

cdef extern from "<array>" nogil:
    cdef cppclass Triple "std::array<std::int64_t, 3>":
        Triple()
        int64_t& operator[](size_t)

cdef extern from "corewolfe/corewolfe.hpp" namespace "corewolfe" nogil:
    ctypedef int64_t Index

    cdef enum class Layout:
        row_major
        column_major

    cdef cppclass DenseView[Value]:
        DenseView()
        Span[Value] values
        Index rows
        Index cols
        Layout layout
        Index gap

    cdef cppclass CsrView[Value, Position]:
        CsrView()
        Span[Value] values
        Span[Position] columns
        Span[Position] row_starts
        Index cols

    cdef cppclass CscView[Value, Position]:
        CscView()
        Span[Value] values
        Span[Position] row_indices
        Span[Position] column_starts
        Index rows
        Index first_index

    cdef cppclass MatrixView:
        MatrixView()
        MatrixView(DenseView[double])
        MatrixView(DenseView[float])
        MatrixView(CsrView[double, int])
        MatrixView(CsrView[double, Index])
        MatrixView(CsrView[float, int])
        MatrixView(CsrView[float, Index])

    cdef cppclass CsrCopy:
        CsrCopy(CscView[double, int]) except +
        CsrCopy(CscView[double, Index]) except +
        CsrCopy(CscView[float, int]) except +
        CsrCopy(CscView[float, Index]) except +
        MatrixView view()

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
        Corrective()
        pass

    cdef cppclass FrankWolfe:
        FrankWolfe()
        Step step
        Subproblem subproblem
        optional[double] radius

    cdef cppclass Smoothing:
        Smoothing()
        uint64_t seed

    cdef cppclass Method:
        Method()
        Method(Corrective)
        Method(FrankWolfe)
        Method(Smoothing)

    cdef cppclass Progress:
        Index iteration
        double objective
        double bound
        Index coreset_size
        Index active
        double seconds

    cdef cppclass Settings:
        Settings()
        optional[double] tol
        optional[Index] max_iter
        optional[double] time_limit
        optional[int] threads
        bool (*callback)(const Progress&) noexcept nogil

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
        vector[Progress] history
        string stall_cause
        vector[vector[double]] multipliers
        SparseVector ray
        vector[Index] at_bounds
        vector[SparseVector] atoms
        vector[double] atom_weights
        bool converged()

    cdef cppclass SvmForm:
        @staticmethod
        SvmForm with_c(double c)
        @staticmethod
        SvmForm with_r(double r)

    cdef enum class SvmLoss:
        hinge, squared_hinge

    cdef cppclass SvmOptions:
        SvmOptions()
        bool fit_intercept
        Span[double] penalty_factor
        SvmLoss loss

    cdef cppclass L1SVM:
        L1SVM(L1SVM) except +
        L1SVM(MatrixView examples, Span[int8_t] signs, SvmForm form) except +
        L1SVM(MatrixView examples, Span[int8_t] signs, SvmForm form, Span[double] weights) except +
        L1SVM with_form(SvmForm form) except +
        L1SVM with_options(SvmOptions options) except +
        L1SVM with_labels(Span[int8_t] signs, Span[double] weights) except +

    cdef cppclass SvmResult(Result):
        SparseVector coef
        double intercept

    cdef cppclass GeometricMedian:
        GeometricMedian(MatrixView points) except +
        GeometricMedian(MatrixView points, Span[double] weights) except +

    cdef cppclass MedianResult(Result):
        vector[double] median
        vector[double] coreset_weights

    cdef cppclass StackView[Value]:
        StackView()
        Span[Value] values
        Triple shape
        optional[Triple] strides

    cdef cppclass PointStack:
        PointStack()
        PointStack(StackView[double])
        PointStack(StackView[float])
        PointStack(StackView[int16_t])
        PointStack(StackView[uint16_t])
        PointStack(StackView[uint8_t])

    cdef cppclass StackOptions:
        StackOptions()
        Span[double] weights
        Span[uint8_t] mask
        optional[double] nodata

    cdef cppclass Medians:
        vector[double] medians
        vector[double] objectives
        vector[double] bounds
        vector[bool] converged

    Medians geometric_medians(PointStack points, StackOptions options, Settings) except +

    cdef cppclass BalanceLimits:
        BalanceLimits()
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

    cdef cppclass Grid:
        Grid()
        vector[Index] shape
        int connectivity
        vector[vector[int]] steps() except +

    cdef cppclass ContrastOptions:
        ContrastOptions()
        double strength
        Span[double] spacing
        optional[double] contrast
        Span[uint8_t] excluded

    cdef cppclass GridWeights:
        vector[double] weights
        double contrast

    GridWeights contrast_weights(Grid grid, MatrixView image, ContrastOptions options) except +

    cdef cppclass GridCut:
        GridCut(Grid grid, Span[double] weights, Span[Index] seeds) except +
        GridCut(Grid grid, Span[double] weights, Span[Index] seeds, MatrixView unary) except +

    cdef cppclass GridCutResult(CutResult):
        vector[double] flows

    cdef cppclass PcaPenalty:
        PcaPenalty()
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

    cdef cppclass SizedComponent:
        vector[double] loadings
        double variance
        double rho

    SizedComponent component_of_size(SparsePCA&, Index count) except +
    SizedComponent component_of_size(SparsePCA&, Index count, Span[double] start, Settings) except +

    cdef cppclass QuantileLoss:
        QuantileLoss()
        double quantile
        double alpha
        bool fit_intercept

    cdef cppclass QuantileOptions:
        QuantileOptions()
        Span[double] penalty_factor
        Span[double] lower
        Span[double] upper

    cdef cppclass QuantileRegression:
        QuantileRegression(QuantileRegression) except +
        QuantileRegression(MatrixView examples, Span[double] response) except +
        QuantileRegression(MatrixView examples, Span[double] response, QuantileLoss loss) except +
        QuantileRegression(
            MatrixView examples, Span[double] response, QuantileLoss loss, Span[double] weights
        ) except +
        QuantileRegression with_loss(QuantileLoss loss) except +
        QuantileRegression with_options(QuantileOptions options) except +

    cdef cppclass QuantileResult(Result):
        double intercept

    cdef enum class CompletionLoss:
        absolute, squared

    cdef cppclass MatrixCompletion:
        MatrixCompletion(MatrixView observed, double radius) except +
        MatrixCompletion(MatrixView observed, double radius, CompletionLoss loss) except +
        MatrixCompletion(MatrixCompletion) except +
        MatrixCompletion with_radius(double radius) except +

    cdef cppclass CompletionResult(Result):
        vector[double] left
        vector[double] singular_values
        vector[double] right
        double predict(Index row, Index column) except +

    cdef cppclass MaxAffine:
        MaxAffine()
        MatrixView a
        Span[double] b

    cdef cppclass LInfNorm:
        LInfNorm()
        MatrixView a
        Span[double] b

    cdef cppclass L1Norm:
        L1Norm()
        MatrixView a
        Span[double] b
        Span[double] weights

    cdef cppclass Hinge:
        Hinge()
        MatrixView a
        Span[double] b
        Span[double] weights

    cdef cppclass SumOfSquares:
        SumOfSquares()
        MatrixView a
        Span[double] b
        Span[double] weights

    cdef cppclass CVaR:
        CVaR()
        MatrixView a
        Span[double] b
        double level
        Span[double] weights

    cdef cppclass Linear:
        Linear()
        Span[double] c

    cdef cppclass Minorant:
        Minorant()
        vector[double] slope
        double offset

    cdef cppclass Oracle:
        Oracle()
        double (*value)(Point x) noexcept nogil
        vector[Minorant] (*minorants)(Point x, double eps) noexcept nogil

    cdef cppclass Smooth:
        Smooth()
        double (*function)(Point x, Span[double] gradient) noexcept nogil

    cdef cppclass TermFunction "decltype(corewolfe::Term::function)":
        TermFunction()
        TermFunction(MaxAffine)
        TermFunction(LInfNorm)
        TermFunction(L1Norm)
        TermFunction(Hinge)
        TermFunction(SumOfSquares)
        TermFunction(CVaR)
        TermFunction(Linear)
        TermFunction(Oracle)
        TermFunction(Smooth)

    cdef cppclass Term:
        Term()
        TermFunction function
        double multiple
        bool transposed

    cdef cppclass LinearConstraint:
        LinearConstraint()
        MatrixView a
        Span[double] lower
        Span[double] upper
        bool transposed

    cdef cppclass Domain:
        Index size()

    cdef cppclass DomainPtr:
        DomainPtr()
        DomainPtr(shared_ptr[Domain])

    cdef cppclass Composite:
        Composite(vector[Term] terms) except +
        Composite(vector[Term] terms, DomainPtr domain) except +
        Composite(vector[Term] terms, DomainPtr domain, vector[LinearConstraint]) except +

    SvmResult solve(L1SVM&, Method, Settings) except +
    QuantileResult solve(QuantileRegression&, Method, Settings) except +
    MedianResult solve(GeometricMedian&, Method, Settings) except +
    BalanceResult solve(BalancedDevelopment&, Method, Settings) except +
    CutResult solve(MultiwayCut&, Method, Settings) except +
    PcaResult solve(SparsePCA&, Method, Settings) except +
    CompletionResult solve(MatrixCompletion&, Method, Settings) except +
    GridCutResult solve(GridCut&, Method, Settings) except +
    Result solve(Composite&, Method, Settings) except +

    # With a warm start.
    SvmResult solve(L1SVM&, Method, Settings, const SvmResult*) except +
    QuantileResult solve(QuantileRegression&, Method, Settings, const QuantileResult*) except +
    MedianResult solve(GeometricMedian&, Method, Settings, const MedianResult*) except +
    BalanceResult solve(BalancedDevelopment&, Method, Settings, const BalanceResult*) except +
    CutResult solve(MultiwayCut&, Method, Settings, const CutResult*) except +
    PcaResult solve(SparsePCA&, Method, Settings, const PcaResult*) except +
    CompletionResult solve(MatrixCompletion&, Method, Settings, const CompletionResult*) except +
    GridCutResult solve(GridCut&, Method, Settings, const GridCutResult*) except +
    Result solve(Composite&, Method, Settings, const Result*) except +

cdef extern from "corewolfe/corewolfe.hpp" namespace "corewolfe::domains" nogil:
    DomainPtr simplex(Index size) except +
    DomainPtr capped_simplex(Index size, double r) except +
    DomainPtr box(Span[double] lower, Span[double] upper) except +
    DomainPtr l1_ball(Index size, double radius) except +
    DomainPtr l2_ball(Index size, double radius) except +
    DomainPtr product(vector[DomainPtr] factors) except +
    DomainPtr convex_hull(vector[DomainPtr] members) except +
