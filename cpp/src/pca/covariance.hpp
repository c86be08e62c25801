// The covariance S and the penalty P, a block at a time.
#pragma once

#include <span>
#include <vector>

#include "corewolfe/pca.hpp"
#include "matrix/matrix.hpp"

namespace corewolfe::pca {

using Features = std::span<const Index>;

class Covariance {
public:
    enum class Source : std::uint8_t { matrix, data };

    Covariance(const MatrixView& view, Source source, const PcaPenalty& penalty);

    [[nodiscard]] Index size() const { return std::ssize(variances_); }
    [[nodiscard]] bool from_data() const { return !means_.empty(); }
    [[nodiscard]] const std::vector<double>& variances() const { return variances_; }
    [[nodiscard]] bool dense() const { return data_.matrix->dense(); }
    [[nodiscard]] Index observations() const { return data_.matrix->rows(); }
    [[nodiscard]] const std::vector<double>& risks() const { return risks_; }
    [[nodiscard]] double rho() const { return rho_; }
    [[nodiscard]] double penalty(Index i, Index j) const {
        return i == j ? rho_ : rho_ + (risks_[i] + risks_[j]);
    }
    /// The objective of one feature alone.
    [[nodiscard]] double alone(Index i) const { return variances_[i] - rho_; }

    /// Neither list may repeat a feature.
    [[nodiscard]] Block block(Features rows, Features cols, Context& context) const;
    [[nodiscard]] Block penalties(Features features) const;

    struct Product {
        std::vector<double> image;  ///< S u
        double variance;            ///< u' S u
    };
    [[nodiscard]] Product multiply(std::span<const double> u, Context& context) const;
    /// From data, S = A'A. These are A u and A A'.
    [[nodiscard]] std::vector<double> scores(std::span<const double> u, Context& context) const;
    [[nodiscard]] Block gram(Context& context) const;
    /// More than the rounding of all of S's entries can move an eigenvalue.
    [[nodiscard]] double rounding() const;

private:
    void check_symmetric(bool single_precision);
    void measure_data();
    [[nodiscard]] Block centred_products(Features rows, Features cols, Context& context) const;

    CheckedMatrix data_;
    CheckedMatrix without_offsets_;  // For products with data.
    std::vector<double> means_;
    std::vector<double> variances_;
    double rho_;
    std::vector<double> risks_;  // eta * |log(1 - failure)| / 2
};

}  // namespace corewolfe::pca
