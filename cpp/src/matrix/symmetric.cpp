#include "matrix/symmetric.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

namespace corewolfe {
namespace {

/// The matrix is symmetric, so its rows serve as Eigen's columns.
Eigen::MatrixXd copy_of(const Block& matrix) {
    return Eigen::Map<const Eigen::MatrixXd, 0, Eigen::OuterStride<>>(
        matrix.data(), matrix.rows(), matrix.cols(), Eigen::OuterStride<>(matrix.stride()));
}

}  // namespace

Eigenpairs all_eigenpairs(const Block& matrix) {
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(copy_of(matrix));
    const Index size = matrix.rows();
    Eigenpairs pairs{{}, Block(size, size)};
    for (Index k = 0; k < size; ++k) {
        pairs.values.push_back(solver.eigenvalues()[size - 1 - k]);
        std::copy_n(solver.eigenvectors().col(size - 1 - k).data(), size,
                    pairs.vectors.row(k).begin());
    }
    return pairs;
}

double top_eigenvalue(const Block& matrix) {
    return Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(copy_of(matrix), Eigen::EigenvaluesOnly)
        .eigenvalues()
        .maxCoeff();
}

bool is_below(const Block& matrix, double level) {
    Eigen::MatrixXd gap = -copy_of(matrix);
    gap.diagonal().array() += level;
    const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>> factor(gap);
    return factor.info() == Eigen::Success && gap.diagonal().allFinite();
}

}  // namespace corewolfe
