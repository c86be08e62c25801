"""A small problem of each kind. Each function returns its objective, which `run.py` checks."""

cimport cython
from libc.math cimport NAN
from libc.stdint cimport int8_t, uint8_t
from libcpp cimport bool
from libcpp.memory cimport unique_ptr
from libcpp.vector cimport vector

cimport corewolfe.core as cw
from corewolfe.core cimport Index, Span

cdef cw.Settings settings
settings.tol = 1e-8


cdef cw.MatrixView dense(vector[double]& values, Index rows):
    cdef cw.DenseView[double] view
    view.values = Span[double](values)
    view.rows = rows
    view.cols = values.size() // rows
    return cw.MatrixView(view)


@cython.cpp_locals(True)
def svm():
    """A problem has no empty state, so one that a function returns needs `cpp_locals`."""
    cdef vector[double] examples = [2, -2]
    cdef vector[int8_t] signs = [1, -1]
    cdef cw.SvmOptions options = cw.SvmOptions()
    options.loss = cw.SvmLoss.squared_hinge
    cdef cw.L1SVM plain = cw.L1SVM(dense(examples, 2), Span[int8_t](signs), cw.SvmForm.with_c(1))
    cdef cw.L1SVM problem = plain.with_options(options)
    return cw.solve(problem, cw.Method(), settings).objective


def quantile():
    """The one feature is 0, 1, 2, 3, in compressed columns. The second solve starts warm."""
    cdef vector[double] values = [1, 2, 3], y = [0, 9, 2, 3]
    cdef vector[int] rows = [1, 2, 3], starts = [0, 3]
    cdef cw.CscView[double, int] x
    x.values = Span[double](values)
    x.row_indices = Span[int](rows)
    x.column_starts = Span[int](starts)
    x.rows = 4
    cdef unique_ptr[cw.CsrCopy] copy
    copy.reset(new cw.CsrCopy(x))
    cdef unique_ptr[cw.QuantileRegression] problem
    problem.reset(new cw.QuantileRegression(copy.get().view(), Span[double](y)))
    cdef cw.QuantileResult first = cw.solve(problem.get()[0], cw.Method(), settings)
    return cw.solve(problem.get()[0], cw.Method(), settings, &first).objective


def median():
    cdef vector[double] corners = [0, 0, 6, 0, 0, 8, 6, 8]
    cdef unique_ptr[cw.GeometricMedian] problem
    problem.reset(new cw.GeometricMedian(dense(corners, 4)))
    return cw.solve(problem.get()[0], cw.Method(), settings).objective


def medians():
    cdef vector[uint8_t] pixels = [1, 2, 9, 4, 255, 8]
    cdef cw.StackView[uint8_t] stack
    cdef cw.StackOptions options
    stack.values = Span[uint8_t](pixels)
    stack.shape[0], stack.shape[1], stack.shape[2] = 2, 3, 1
    options.nodata = 255.0
    return cw.geometric_medians(cw.PointStack(stack), options, settings).objectives[1]


def balance():
    cdef vector[double] supply = [2, 0, 1, 0, 2, 1], needs = [4, 2], prices = [1, 1, 3]
    cdef unique_ptr[cw.BalancedDevelopment] problem
    problem.reset(new cw.BalancedDevelopment(
        dense(supply, 2), Span[double](needs), Span[double](prices)
    ))
    return cw.solve(problem.get()[0], cw.Method(), settings).cost


def cut():
    cdef vector[double] weights = [3, 3, 1, 1, 2, 2]
    cdef vector[int] columns = [1, 0, 2, 1, 3, 2], starts = [0, 1, 3, 5, 6]
    cdef vector[Index] seeds = [0, -1, -1, 1]
    cdef cw.CsrView[double, int] path
    path.values = Span[double](weights)
    path.columns = Span[int](columns)
    path.row_starts = Span[int](starts)
    path.cols = 4
    cdef unique_ptr[cw.MultiwayCut] problem
    problem.reset(new cw.MultiwayCut(cw.MatrixView(path), Span[Index](seeds)))
    return cw.solve(problem.get()[0], cw.Method(), settings).cut


def image():
    cdef vector[double] grey = [0, 0, 9, 0, 0, 9]
    cdef vector[Index] seeds = [0, -1, 1, -1, -1, -1]
    cdef cw.Grid grid
    cdef cw.ContrastOptions options
    grid.shape = [2, 3]
    options.contrast = 1.0
    edges = cw.contrast_weights(grid, dense(grey, 6), options)
    cdef unique_ptr[cw.GridCut] problem
    problem.reset(new cw.GridCut(grid, Span[double](edges.weights), Span[Index](seeds)))
    return cw.solve(problem.get()[0], cw.Method(), settings).cut


def pca():
    """The variance of the best pair of features, less the objective with a penalty."""
    cdef vector[double] covariance = [2, 1, 0.1, 1, 2, 0.1, 0.1, 0.1, 1]
    cdef cw.PcaPenalty penalty
    penalty.rho = 0.3
    cdef unique_ptr[cw.SparsePCA] problem
    problem.reset(new cw.SparsePCA(dense(covariance, 3), penalty))
    pair = cw.component_of_size(problem.get()[0], 2)
    return pair.variance - cw.solve(problem.get()[0], cw.Method(), settings).objective


def completion():
    cdef vector[double] observed = [5, NAN, 0, 2]
    cdef unique_ptr[cw.MatrixCompletion] problem
    problem.reset(new cw.MatrixCompletion(dense(observed, 2), 3.0))
    return cw.solve(problem.get()[0], cw.Method(), settings).objective


def constrained():
    """Three units must be made. The cheaper kind costs 4 more for each beyond the first."""
    cdef vector[double] costs = [1, 3], first = [1, 0], free = [-1], both = [1, 1], demand = [3]
    cdef vector[double] lower = [0, 0], upper = [5, 5]
    cdef cw.Linear price
    cdef cw.Hinge surcharge
    cdef vector[cw.Term] terms = vector[cw.Term](2)
    cdef vector[cw.LinearConstraint] constraints = vector[cw.LinearConstraint](1)
    price.c = Span[double](costs)
    surcharge.a = dense(first, 1)
    surcharge.b = Span[double](free)
    terms[0].function = cw.TermFunction(price)
    terms[1].function = cw.TermFunction(surcharge)
    terms[1].multiple = 4
    constraints[0].a = dense(both, 1)
    constraints[0].lower = Span[double](demand)
    domain = cw.box(Span[double](lower), Span[double](upper))
    cdef unique_ptr[cw.Composite] problem
    problem.reset(new cw.Composite(terms, domain, constraints))
    return cw.solve(problem.get()[0], cw.Method(), settings).objective


cdef double squared_distance(cw.Point x, Span[double] gradient) noexcept nogil:
    gradient[0], gradient[1] = 2 * (x[0] - 1), 2 * (x[1] - 1)
    return (x[0] - 1) ** 2 + (x[1] - 1) ** 2


cdef bool is_enough(const cw.Progress& step) noexcept nogil:
    return step.objective - step.bound < 1e-7


def smooth():
    """A function of one's own on the simplex, and a callback that stops the solve."""
    cdef cw.Smooth distance
    cdef cw.Settings watched = settings
    cdef vector[cw.Term] terms = vector[cw.Term](1)
    distance.function = squared_distance
    terms[0].function = cw.TermFunction(distance)
    watched.callback = is_enough
    cdef unique_ptr[cw.Composite] problem
    problem.reset(new cw.Composite(terms, cw.simplex(2)))
    return cw.solve(problem.get()[0], cw.Method(), watched).objective


cdef double larger(cw.Point x) noexcept nogil:
    return max(3 * x[0], x[1])


cdef vector[cw.Minorant] both_pieces(cw.Point x, double eps) noexcept nogil:
    cdef vector[cw.Minorant] pieces = vector[cw.Minorant](2)
    pieces[0].slope.resize(2)
    pieces[1].slope.resize(2)
    pieces[0].slope[0], pieces[1].slope[1] = 3, 1
    return pieces


def oracle():
    cdef cw.Oracle objective
    cdef vector[cw.Term] terms = vector[cw.Term](1)
    objective.value = larger
    objective.minorants = both_pieces
    terms[0].function = cw.TermFunction(objective)
    cdef unique_ptr[cw.Composite] problem
    problem.reset(new cw.Composite(terms, cw.simplex(2)))
    return cw.solve(problem.get()[0], cw.Method(), settings).objective
