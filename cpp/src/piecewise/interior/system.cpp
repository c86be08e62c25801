#include "piecewise/interior/system.hpp"

#include <utility>

#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {

NewtonSystem::NewtonSystem(const AllRows& rows, std::unique_ptr<Normal> normal)
    : normal_(std::move(normal)),
      transposed_(Shape::of(rows.program()).transposed),
      data_rows_(rows.program().rows()),
      cols_(std::ssize(rows.costs())),
      units_(rows.unit_columns()),
      sizes_(rows.column_sizes()) {}

void NewtonSystem::multiply(std::span<const double> x, std::span<double> out) {
    const std::span<double> scores = out.first(data_rows_);
    if (transposed_) std::ranges::fill(scores, 0.0);
    transposed_ ? normal_->add_lines(x, scores) : normal_->multiply(x, scores);
    for (Index k = 0; k < std::ssize(units_); ++k) out[data_rows_ + k] = x[units_[k]];
}

std::vector<double> NewtonSystem::image_of(std::span<const double> z) {
    std::vector<double> image(cols_);
    transposed_ ? normal_->multiply(z.first(data_rows_), image)
                : normal_->add_lines(z.first(data_rows_), image);
    for (Index k = 0; k < std::ssize(units_); ++k) image[units_[k]] += z[data_rows_ + k];
    return image;
}

void NewtonSystem::factorise(std::span<const double> weights, double ridge) {
    weights_ = weights;
    line_weights_ = weights.first(data_rows_);
    diagonal_.assign(cols_, 0);
    for (Index k = 0; k < std::ssize(units_); ++k) diagonal_[units_[k]] += weights[data_rows_ + k];
    if (transposed_) {
        // A free column would have an infinite weight, so it takes a proximal step.
        column_weights_.resize(cols_);
        for (Index j = 0; j < cols_; ++j)
            column_weights_[j] = 1 / (diagonal_[j] + kColumnProximity * sizes_[j]);
        diagonal_.resize(data_rows_);
        std::ranges::transform(line_weights_, diagonal_.begin(), [](double w) { return 1 / w; });
        line_weights_ = column_weights_;
    }
    std::vector<double> whole = diagonal_;
    if (ridge > 0 && !normal_->precise()) add_scaled(whole, ridge, first_diagonal_);
    whole = normal_->factorise(line_weights_, std::move(whole));
    if (first_diagonal_.empty()) first_diagonal_ = std::move(whole);
}

/// Finds u = weights * (on_lines - M v) with M'(z + u) - diagonal * v = due. It returns v, and
/// leaves u in `on_lines` and M v in `product`.
std::vector<double> NewtonSystem::eliminate(std::span<double> on_lines, Due due,
                                            std::span<double> product) {
    const Index lines = std::ssize(on_lines);
    for (Index l = 0; l < lines; ++l)
        product[l] = line_weights_[l] * on_lines[l] + (due.z.empty() ? 0 : due.z[l]);
    std::vector<double> found(due.image.size());
    add_scaled(found, -1, due.image);
    normal_->add_lines(product, found);
    normal_->solve(found);
    normal_->multiply(found, product);
    for (Index l = 0; l < lines; ++l) on_lines[l] = line_weights_[l] * (on_lines[l] - product[l]);
    return found;
}

/// Improves those three, with no z. The factor serves as a preconditioner, so a few directions that
/// it has lost to rounding take as many steps.
void NewtonSystem::refine(std::span<double> found, std::span<double> on_lines,
                          std::span<const double> due, std::span<double> product,
                          double tolerance) {
    const Index size = std::ssize(due);
    const Index lines = std::ssize(on_lines);
    std::vector<double> rest(size);
    const auto measure = [&] {
        for (Index j = 0; j < size; ++j) rest[j] = -due[j] - diagonal_[j] * found[j];
        normal_->add_lines(on_lines, rest);
        double worst = 0;
        for (Index j = 0; j < size; ++j) {
            if (first_diagonal_[j] > 0)
                worst = std::max(worst, rest[j] * rest[j] / first_diagonal_[j]);
        }
        return worst;
    };
    std::vector<double> direction(size);
    std::vector<double> along;
    const auto move = [&](double length) {
        add_scaled(found, length, direction);
        add_scaled(product, length, along);
        for (Index l = 0; l < lines; ++l) on_lines[l] -= length * line_weights_[l] * along[l];
    };
    double last = 1;
    double error = measure();
    for (int step = 0; step < kMostRefinements && error > tolerance; ++step) {
        std::vector<double> solved = rest;
        normal_->solve(solved);
        const double energy = dot(rest, solved);
        scale(direction, energy / std::exchange(last, energy));
        add_scaled(direction, 1, solved);
        along.resize(lines);
        normal_->multiply(direction, along);
        double curvature = 0;
        for (Index l = 0; l < lines; ++l) curvature += line_weights_[l] * along[l] * along[l];
        for (Index j = 0; j < size; ++j) curvature += diagonal_[j] * direction[j] * direction[j];
        const double length = dot(rest, direction) / curvature;
        if (!std::isfinite(length)) break;
        move(length);
        // Along columns that are dependent, what is left is rounding, which only grows.
        if (const double before = std::exchange(error, measure()); error > 100 * before) {
            move(-length);
            break;
        }
    }
}

std::vector<double> NewtonSystem::solve(std::span<double> wanted, Due due, std::span<double> change,
                                        double tolerance) {
    const bool refined = std::isfinite(tolerance);
    std::vector<double> lacking(due.image.begin(), due.image.end());
    // Where it can, z shares the first pass.
    if (!due.z.empty() && (transposed_ || refined))
        add_scaled(lacking, -1, image_of(std::exchange(due.z, {})));
    for (Index k = 0, i = data_rows_; i < rows(); ++k, ++i)
        lacking[units_[k]] -= weights_[i] * wanted[i] + (due.z.empty() ? 0 : due.z[i]);
    const std::span<double> of_data = wanted.first(data_rows_);
    std::vector<double> dx;
    if (transposed_) {
        dx = std::move(lacking);
        scale(dx, -1);
        std::vector<double> product(cols_);
        std::vector<double> minus_dz = eliminate(dx, {of_data}, product);
        if (refined) refine(minus_dz, dx, of_data, product, tolerance);
        std::ranges::transform(minus_dz, of_data.begin(), std::negate{});
        multiply(dx, change);
    } else {
        dx = eliminate(of_data, {lacking, due.z}, change.first(data_rows_));
        if (refined) refine(dx, of_data, lacking, change.first(data_rows_), tolerance);
    }
    for (Index k = 0, i = data_rows_; i < rows(); ++k, ++i) {
        change[i] = dx[units_[k]];
        wanted[i] = weights_[i] * (wanted[i] - change[i]);
    }
    return dx;
}

}  // namespace corewolfe::piecewise
