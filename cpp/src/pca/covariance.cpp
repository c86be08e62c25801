#include "pca/covariance.hpp"

#include <algorithm>
#include <cmath>

#include "matrix/accurate.hpp"
#include "matrix/centred.hpp"
#include "matrix/checks.hpp"
#include "pca/moments.hpp"

namespace corewolfe::pca {

Covariance::Covariance(const MatrixView& view, Source source, const PcaPenalty& penalty)
    : data_(check_matrix(view, source == Source::data ? "X" : "covariance")),
      rho_(penalty.rho),
      risks_(data_.matrix->cols()) {
    for (const auto& [name, value] :
         {std::pair{"rho", penalty.rho}, std::pair{"eta", penalty.eta}}) {
        if (!(value >= 0 && value <= kLargestValue))
            reject(name, " must be finite and not negative, up to 1e150, got ", value);
    }
    if (!penalty.failure.empty())
        check_length(std::ssize(penalty.failure), std::ssize(risks_), "failure", "features");
    for (Index i = 0; const double failure : penalty.failure) {
        if (!(failure >= 0 && failure < 1))
            reject("failure must be a probability in [0, 1), but row ", i, " is ", failure);
        risks_[i++] = -penalty.eta * std::log1p(-failure) / 2;
    }
    if (source == Source::data) {
        measure_data();
        without_offsets_ = centred(data_);
    } else {
        check_symmetric(std::visit(
            [](const auto& typed) { return sizeof(typed.values[0]) == sizeof(float); }, view));
    }
    // Eigenvalue routines square the entries.
    const double size = from_data() ? norm_inf(variances_) : data_.magnitude;
    if (size > kLargestValue || (size > 0 && size < 1 / kLargestValue))
        reject("the covariances are too large or too small to compute with; rescale them");
}

void Covariance::check_symmetric(bool single_precision) {
    const Matrix& matrix = *data_.matrix;
    if (matrix.rows() != matrix.cols()) {
        reject("covariance must be square, but it is ", matrix.rows(), " x ", matrix.cols(),
               "; for observations use from_data");
    }
    // What summing a covariance's terms in two orders can differ by.
    const double rounding = single_precision ? 1e-4 : 1e-10;
    constexpr Index kPanel = 32;
    Context context;
    const std::vector<Index> all = all_indices(matrix.rows());
    for (Index first = 0; first < matrix.rows(); first += kPanel) {
        const Features panel =
            Features(all).subspan(first, std::min(kPanel, matrix.rows() - first));
        const Features earlier = Features(all).first(first + std::ssize(panel));
        const Block lower = matrix.gather(panel, earlier, context);
        const Block upper = matrix.gather(earlier, panel, context);
        for (Index k = 0; k < std::ssize(panel); ++k) {
            const Index i = first + k;
            variances_.push_back(upper(k, i));
            for (Index j = 0; j < i; ++j) {
                const double difference = std::abs(lower(j, k) - upper(k, j));
                if (difference == 0 ||
                    difference <= rounding * (std::abs(upper(k, j)) +
                                              std::sqrt(std::abs(variances_[i] * variances_[j]))))
                    continue;
                reject("covariance is not symmetric: row ", i, ", column ", j, " is ", lower(j, k),
                       " but row ", j, ", column ", i, " is ", upper(k, j));
            }
        }
    }
}

void Covariance::measure_data() {
    const Matrix& matrix = *data_.matrix;
    if (matrix.rows() < 2)
        reject("X needs at least two rows for a covariance, but has ", matrix.rows());
    const auto n = static_cast<double>(matrix.rows());
    Context context;
    means_.resize(matrix.cols());
    const SparseVector ones{matrix.rows(), all_indices(matrix.rows()),
                            std::vector(matrix.rows(), 1.0)};
    matrix.add_rows(ones, means_, context);
    for (double& mean : means_) mean /= n;
    variances_ = column_squares(matrix, means_);
    // An error in a mean enters the covariances squared, which shows only under a huge offset.
    const auto huge_offset = [&](Index j) {
        return rounding_shows(std::abs(means_[j]), matrix.rows(),
                              1e4 * std::sqrt(variances_[j] / n));
    };
    if (std::ranges::any_of(all_indices(matrix.cols()), huge_offset)) {
        std::ranges::transform(accurate_add_rows(matrix, ones), means_.begin(),
                               [&](const WideSum& sum) { return sum.value() / n; });
        variances_ = column_squares(matrix, means_);
    }
    for (double& variance : variances_) variance /= n - 1;
}

Block Covariance::centred_products(Features rows, Features cols, Context& context) const {
    const Matrix& matrix = *data_.matrix;
    // Subtracting the means afterwards keeps sparse data sparse, but cancels digits if they are
    // large.
    const auto offset = [&](Index j) {
        return means_[j] * means_[j] > 100 * variances_[j] && variances_[j] > 0;
    };
    if (std::ranges::none_of(rows, offset) && std::ranges::none_of(cols, offset)) {
        if (std::optional<Block> products = sparse_products(matrix, rows, cols, context)) {
            const auto n = static_cast<double>(matrix.rows());
            for (Index k = 0; k < products->rows(); ++k) {
                for (Index l = 0; l < products->cols(); ++l) {
                    const bool constant = variances_[rows[k]] == 0 || variances_[cols[l]] == 0;
                    (*products)(k, l) =
                        constant ? 0 : (*products)(k, l) - n * means_[rows[k]] * means_[cols[l]];
                }
            }
            return std::move(*products);
        }
    }
    constexpr Index kObservations = 256;
    Block products(std::ssize(rows), std::ssize(cols));
    std::vector<Index> some;
    for (Index first = 0; first < matrix.rows(); first += kObservations) {
        context.checkpoint();
        some.resize(std::min(kObservations, matrix.rows() - first));
        std::iota(some.begin(), some.end(), first);
        const auto deviations = [&](Features features, double sign) {
            Block values = matrix.gather(some, features, context);
            for (Index k = 0; k < values.rows(); ++k) {
                for (double& value : values.row(k)) value = sign * (value - means_[features[k]]);
            }
            return values;
        };
        products.subtract_product(deviations(rows, -1), deviations(cols, 1).transposed(), context);
    }
    return products;
}

Block Covariance::block(Features rows, Features cols, Context& context) const {
    if (from_data()) {
        Block products = centred_products(rows, cols, context);
        for (Index k = 0; k < products.rows(); ++k)
            scale(products.row(k), 1 / static_cast<double>(data_.matrix->rows() - 1));
        return products;
    }
    // Only the symmetric part counts in tr(SU).
    Block values = data_.matrix->gather(cols, rows, context);
    const Block mirrored = data_.matrix->gather(rows, cols, context);
    for (Index l = 0; l < values.cols(); ++l) {
        for (Index k = 0; k < values.rows(); ++k)
            values(k, l) = (values(k, l) + mirrored(l, k)) / 2;
    }
    return values;
}

std::vector<double> Covariance::scores(std::span<const double> u, Context& context) const {
    std::vector<double> scores(observations());
    without_offsets_.matrix->multiply(SparseVector::from_dense(u), scores, context);
    const auto n = static_cast<double>(observations());
    AccurateSum sum;
    for (const double score : scores) sum.add(score);
    const double mean = sum.value() / n;
    for (double& score : scores) score = (score - mean) / std::sqrt(n - 1);
    return scores;
}

Covariance::Product Covariance::multiply(std::span<const double> u, Context& context) const {
    Product product{std::vector<double>(size()), 0};
    if (!from_data()) {
        data_.matrix->add_rows(SparseVector::from_dense(u), product.image, context);
        product.variance = dot(product.image, u);
        return product;
    }
    // The scores sum to zero, so the columns' means drop out.
    std::vector<double> weights = scores(u, context);
    product.variance = dot(weights, weights);
    scale(weights, 1 / std::sqrt(static_cast<double>(observations() - 1)));
    without_offsets_.matrix->add_rows(SparseVector::from_dense(weights), product.image, context);
    for (Index j = 0; j < size(); ++j) product.image[j] = variances_[j] > 0 ? product.image[j] : 0;
    return product;
}

Block Covariance::gram(Context& context) const {
    constexpr Index kFeatures = 512;
    const std::vector<Index> rows = all_indices(observations());
    const std::vector<Index> all = all_indices(size());
    Block gram(observations(), observations());
    for (Index first = 0; first < size(); first += kFeatures) {
        context.checkpoint();
        const Features some = Features(all).subspan(first, std::min(kFeatures, size() - first));
        Block values = data_.matrix->gather(rows, some, context);
        for (Index k = 0; k < values.rows(); ++k) {
            for (double& value : values.row(k)) value -= means_[some[k]];
        }
        gram.subtract_product(values.transposed(), values, context);
    }
    for (Index i = 0; i < gram.rows(); ++i)
        scale(gram.row(i), -1 / static_cast<double>(observations() - 1));
    return gram;
}

double Covariance::rounding() const {
    // Sparse columns are multiplied before they are centred, if their means are moderate.
    double squares = 0;
    double mean_errors = 0;
    for (Index j = 0; j < std::ssize(means_); ++j) {
        const double deviation = std::sqrt(variances_[j]);
        squares += std::pow(deviation + std::min(std::abs(means_[j]), 10 * deviation), 2);
        mean_errors += std::pow(kEpsilon * means_[j], 2);
    }
    // `verify` takes a tenth as much from what it can prove.
    return 640 * kEpsilon * squares + 40 * mean_errors;
}

Block Covariance::penalties(Features features) const {
    Block values(std::ssize(features), std::ssize(features));
    for (Index k = 0; k < values.rows(); ++k) {
        for (Index l = 0; l < values.cols(); ++l) values(k, l) = penalty(features[k], features[l]);
    }
    return values;
}

}  // namespace corewolfe::pca
