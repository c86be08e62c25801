#include "completion/iteration.hpp"
#include "matrix/checks.hpp"

namespace corewolfe {
namespace {

double positive_radius(double radius) {
    if (!(radius > 0)) reject("radius must be positive, got ", radius);
    if (radius < 1 / kLargestValue || radius > kLargestValue)
        reject("radius must be finite, and between 1e-150 and 1e150, got ", radius);
    return radius;
}

void check_warm_start(const CompletionResult& earlier, Index rows, Index cols) {
    const Index rank = std::ssize(earlier.singular_values);
    if (std::ssize(earlier.left) != rows * rank || std::ssize(earlier.right) != cols * rank)
        reject("warm_start is not for a matrix of ", rows, " x ", cols);
    check_finite(earlier.left, "warm_start.left");
    check_finite(earlier.singular_values, "warm_start.singular_values");
    check_finite(earlier.right, "warm_start.right");
    if (earlier.dual.size > 0) check_sparse_vector(earlier.dual, rows * cols, "warm_start.dual");
}

}  // namespace

double CompletionResult::predict(Index row, Index column) const {
    const Index rank = std::ssize(singular_values);
    if (row < 0 || column < 0 ||
        (rank > 0 && (row >= std::ssize(left) / rank || column >= std::ssize(right) / rank)))
        reject("the matrix has no entry at row ", row, ", column ", column);
    double entry = 0;
    for (Index k = 0; k < rank; ++k)
        entry += left[row * rank + k] * singular_values[k] * right[column * rank + k];
    return entry;
}

MatrixCompletion::MatrixCompletion(const MatrixView& observed, double radius, CompletionLoss loss)
    : radius_(positive_radius(radius)), loss_(loss) {
    entries_ = std::make_shared<completion::Entries>(observed);
}

Index MatrixCompletion::rows() const {
    return (entries_->transposed ? entries_->of_columns : entries_->of_rows).size;
}

Index MatrixCompletion::columns() const {
    return (entries_->transposed ? entries_->of_rows : entries_->of_columns).size;
}

MatrixCompletion MatrixCompletion::with_radius(double radius) const {
    MatrixCompletion other = *this;
    other.radius_ = positive_radius(radius);
    return other;
}

CompletionResult solve(const MatrixCompletion& problem, const Method& method,
                       const Settings& settings, const CompletionResult* warm_start) {
    if (!std::holds_alternative<Corrective>(method))
        reject("FrankWolfe and Smoothing do not solve a MatrixCompletion; use Corrective");
    if (warm_start != nullptr) check_warm_start(*warm_start, problem.rows(), problem.columns());
    // Zeros alone are fitted by a cold start, and give the steps no scale by which to get there.
    if (problem.entries_->typical == 0) warm_start = nullptr;
    Driver driver(settings, Certificate::Sense::minimise, kFirstOrderTol);
    const completion::Scaled scaled(*problem.entries_, problem.radius_, problem.loss_);
    completion::Completion iteration(scaled, warm_start, driver);
    return iteration.proof().completed(driver.run(iteration));
}

}  // namespace corewolfe
