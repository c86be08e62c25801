#include "composite/polyhedral/translation.hpp"

#include <utility>

#include "composite/polyhedral/equilibration.hpp"
#include "matrix/checks.hpp"
#include "matrix/csr_matrix.hpp"
#include "matrix/sparse_copy.hpp"

namespace corewolfe::composite {
namespace {

using Shape = Outline::Shape;
using piecewise::typical_size;

/// The power of two that brings a typical size to 1, or else 1.
double factor_for(std::vector<double> sizes) {
    const double typical = typical_size(std::move(sizes));
    return typical > 0 ? 1 / power_of_two(typical) : 1;
}

/// Entries alone say little of the scales of sparse or loosely joined columns, and the units do. A
/// large full matrix needs no such help, and it would cost several passes.
std::vector<double> first_scales(std::span<const Stack::Part> parts, Yardsticks& yardsticks,
                                 Index cols) {
    constexpr Index kLarge = Index{1} << 18;
    const auto is_large = [](const Stack::Part& part) {
        return part.map->matrix().dense() && part.map->matrix().stored() > kLarge;
    };
    return std::ranges::any_of(parts, is_large) ? std::vector<double>(cols, 1) : yardsticks.units();
}

}  // namespace

Translation::Translation(const Problem& problem, Yardsticks& yardsticks, Context& context)
    : problem_(problem), folding_(problem, context) {
    std::vector<double> centres(problem.cols());
    for (Index j = 0; j < problem.cols(); ++j) centres[j] = folding_.column(j).centre;
    const std::vector<double> image = problem.image_of(SparseVector::from_dense(centres), context);
    for (const Function& function : problem.functions) {
        parts_.push_back({function.map});
        choose_rows(function, function.part_of(image));
        if (!parts_.back().rows.empty()) continue;
        parts_.pop_back();
        origins_.pop_back();
    }
    for (Stack::Part& part : parts_) part.map = sparse_if_mostly_zero(part.map, context);
    add_columns(equilibrate(parts_, first_scales(parts_, yardsticks, problem.cols()), context));
    add_domain_rows();
    for (Index i = 0; const Stack::Part& part : parts_) {
        for (const double factor : part.factors) {
            rows_.targets[i] *= std::abs(factor);
            rows_.weights[i] /= rows_.kinds[i] == kSquare ? factor * factor : std::abs(factor);
            ++i;
        }
    }
    normalise_targets();
    piecewise::Terms terms = terms_of_columns();
    program_ = piecewise::Program::owning(
        std::move(terms), {std::make_shared<Stack>(std::move(parts_), std::move(columns_)), 1},
        std::move(rows_));
}

/// The row's residual is `side` times its entry of the image, and is this at the centres.
void Translation::add_row(Row kind, Index row, double side, double residual, double weight) {
    parts_.back().rows.push_back(row);
    parts_.back().factors.push_back(-side);
    rows_.kinds.push_back(kind);
    rows_.targets.push_back(residual);
    rows_.weights.push_back(weight);
}

void Translation::choose_rows(const Function& function, std::span<const double> image) {
    const double threshold = function.kind == Kind::top ? function.threshold(image) : 0;
    origins_.emplace_back(&function, threshold);
    for (Index i = 0; i < function.size; ++i) {
        if (folding_.took(function.first + i) || !function.counts(i)) continue;
        const double lower = function.lower(i);
        const double upper = function.upper(i);
        if (function.kind == Kind::squares) {
            add_row(kSquare, i, 1, image[i], upper);
        } else if (function.kind == Kind::sum) {
            const double side = upper > 0 ? 1 : -1;
            add_row(lower == -upper ? kAbsolute : kHinge, i, side, side * image[i],
                    std::max(upper, -lower));
        } else if (function.kind == Kind::top) {
            // A limit that the sum already implies would only slow the engines.
            add_row(upper < function.multiple ? kHinge : kInequality, i, 1, image[i] - threshold,
                    upper);
            if (function.absolute()) add_row(kInequality, i, -1, -image[i] - threshold, upper);
        } else if (function.limit(i, 1) == function.limit(i, -1)) {
            add_row(kEquality, i, 1, image[i] - function.limit(i, 1), 0);
        } else {
            for (const double side : {1, -1}) {
                if (const double limit = function.limit(i, side); std::isfinite(limit))
                    add_row(kInequality, i, side, side * (image[i] - limit), 0);
            }
        }
    }
}

void Translation::add_columns(std::vector<double> factors) {
    columns_ = {problem_.cols(), {}, std::move(factors)};
    for (const Outline::Run& run : problem_.outline.runs) {
        for (Index j = run.first; j < run.first + run.size && run.shape == Shape::l1_ball; ++j) {
            columns_.repeated.push_back(j);
            columns_.factors.push_back(-columns_.factors[j]);
        }
    }
    for (std::size_t p = 0; p < parts_.size(); ++p) {
        if (origins_[p].first->kind != Kind::top) continue;
        parts_[p].threshold = std::ssize(columns_.factors);
        columns_.factors.push_back(factor_for(parts_[p].factors));
    }
}

void Translation::add_domain_rows() {
    using Sums = CsrMatrix<double, Index>;
    Sums::Arrays arrays{{}, {}, {0}};
    parts_.push_back({.map = nullptr, .whole = true});
    for (Index repeat = columns_.base; const Outline::Run& run : problem_.outline.runs) {
        const bool is_ball = run.shape == Shape::l1_ball;
        const auto first = arrays.columns.size();
        double residual = -run.radius;
        for (Index j = run.first; j < run.first + run.size; ++j) {
            arrays.columns.push_back(j);
            residual += folding_.column(j).centre;
        }
        for (Index k = 0; k < run.size && is_ball; ++k) arrays.columns.push_back(repeat++);
        for (const Index j : std::span(arrays.columns).subspan(first))
            arrays.values.push_back(std::abs(columns_.factors[j]));
        add_row(is_ball ? kInequality : kEquality, parts_.back().size(), 1, residual, 0);
        parts_.back().factors.back() /=
            power_of_two(norm_1(std::span(arrays.values).subspan(first)));
        arrays.row_starts.push_back(std::ssize(arrays.values));
    }
    // A program has at least one row.
    if (rows_.kinds.empty()) {
        add_row(kAbsolute, 0, 1, 0, 0);
        arrays.row_starts.push_back(0);
    }
    if (parts_.back().rows.empty()) return parts_.pop_back();
    const double magnitude = norm_inf(arrays.values);
    parts_.back().map = std::make_shared<LinearMap>(CheckedMatrix{
        std::make_shared<Sums>(std::move(arrays), std::ssize(columns_.factors)), magnitude});
}

void Translation::normalise_targets() {
    // With no target, the columns' intervals give the scale.
    std::vector<double> sizes = rows_.targets;
    const bool any_target = norm_inf(sizes) > 0;
    for (Index j = 0; j < problem_.cols() && !any_target; ++j) {
        const Folding::Column column = folding_.column(j);
        for (const double end : {column.lower, column.upper}) {
            if (std::isfinite(end)) sizes.push_back((end - column.centre) / columns_.factors[j]);
        }
    }
    const double factor = factor_for(std::move(sizes));
    scale(rows_.targets, factor);
    for (std::size_t i = 0; i < rows_.kinds.size(); ++i)
        rows_.weights[i] /= rows_.kinds[i] == kSquare ? factor * factor : factor;
    // The domain's entries are fixed already, and what the columns lose the other rows gain.
    for (Stack::Part& part : parts_) scale(part.factors, part.whole ? 1 : factor);
    scale(columns_.factors, 1 / factor);
    domain_factor_ = factor;
}

piecewise::Terms Translation::terms_of_columns() {
    piecewise::Terms terms{.kinds = {{0, 1},
                                     {-1, 1},
                                     {-kInfinity, kInfinity, 0.5},
                                     {0, kInfinity},
                                     {-kInfinity, kInfinity}},
                           .penalty = 1};
    const auto add = [&](const Folding::Column& column) {
        const double factor = columns_.factors[terms.costs.size()];
        terms.costs.push_back(factor * column.cost);
        terms.factors.push_back(std::abs(factor) * column.penalty);
        terms.curvatures.push_back(factor * factor * column.curvature);
        terms.lowest.push_back((column.lower - column.centre) / std::abs(factor));
        terms.highest.push_back((column.upper - column.centre) / std::abs(factor));
    };
    for (Index j = 0; j < problem_.cols(); ++j) add(folding_.column(j));
    for (const Index j : columns_.repeated) {
        add({0, kInfinity, 0, folding_.column(j).cost});
        terms.lowest[j] = 0;
        terms.highest[j] = kInfinity;
    }
    for (std::size_t p = 0; p < parts_.size(); ++p) {
        if (parts_[p].threshold >= 0) add({-kInfinity, kInfinity, 0, origins_[p].first->multiple});
    }

    std::vector<double> slopes;
    for (std::size_t i = 0; i < rows_.kinds.size(); ++i) {
        if (rows_.kinds[i] < kInequality) slopes.push_back(rows_.weights[i]);
    }
    for (std::size_t j = 0; j < terms.costs.size(); ++j)
        slopes.push_back(std::abs(terms.costs[j]) + terms.factors[j] + terms.curvatures[j]);
    objective_factor_ = factor_for(std::move(slopes));
    for (auto* values : {&terms.costs, &terms.factors, &terms.curvatures, &rows_.weights})
        scale(*values, objective_factor_);
    for (std::size_t i = 0; i < rows_.kinds.size(); ++i) {
        if (rows_.kinds[i] >= kInequality || rows_.weights[i] == 0) rows_.weights[i] = 1;
    }
    const auto drop = [](std::vector<double>& values) { std::vector<double>().swap(values); };
    if (norm_inf(terms.curvatures) == 0) drop(terms.curvatures);
    if (norm_inf(terms.costs) == 0) drop(terms.costs);
    if (terms.curvatures.empty() && std::ranges::max(terms.lowest) == -kInfinity &&
        std::ranges::min(terms.highest) == kInfinity) {
        drop(terms.lowest);
        drop(terms.highest);
    }
    // A kind that no row has must not decide which engines may be used.
    for (Index k = 0; k < std::ssize(terms.kinds); ++k) {
        if (std::ranges::find(rows_.kinds, k) == rows_.kinds.end()) terms.kinds[k] = {0, 1};
    }
    return terms;
}

piecewise::Fit Translation::fit_of(const SparseVector& x, Context& context) const {
    const Stack::Columns& columns = stack().columns();
    std::vector<double> values = x.dense();
    for (Index j = 0; j < columns.base; ++j) values[j] -= folding_.column(j).centre;
    values.resize(program_.cols());
    for (Index k = columns.base; const Index j : columns.repeated) values[k++] = values[j];
    std::vector<double> image;
    for (std::size_t p = 0; p < origins_.size(); ++p) {
        const auto [top, origin] = origins_[p];
        if (top->kind != Kind::top) continue;
        if (image.empty()) image = problem_.image_of(x, context);
        values[stack().parts()[p].threshold] = top->threshold(top->part_of(image)) - origin;
    }
    for (Index j = 0; j < program_.cols(); ++j)
        values[j] = program_.terms.within_bounds(j, values[j] / columns.factors[j]);
    return {SparseVector::from_dense(values)};
}

std::optional<SparseVector> Translation::point_of(const piecewise::Fit& fit, double dust) const {
    const std::vector<double>& factors = stack().columns().factors;
    std::vector<double> x = stack().to_base(fit.x).dense();
    for (Index j = 0; j < problem_.cols(); ++j) {
        const auto [lower, upper, centre, cost, penalty, curvature] = folding_.column(j);
        const double near = dust * factors[j];
        if (x[j] <= lower - centre + near) {
            x[j] = lower;
        } else if (x[j] >= upper - centre - near) {
            x[j] = upper;
        } else {
            x[j] = std::abs(x[j]) <= near ? centre : centre + x[j];
            x[j] = std::clamp(std::abs(x[j]) <= near ? 0 : x[j], lower, upper);
        }
    }
    if (!(norm_1(x) < kLargestValue)) return std::nullopt;
    for (const Outline::Run& run : problem_.outline.runs) {
        const std::span<double> own = std::span(x).subspan(run.first, run.size);
        if (run.shape == Shape::l1_ball) {
            if (norm_1(own) > run.radius) scale(own, run.radius / norm_1(own));
            continue;
        }
        const auto range = [&](Index k) {
            const Folding::Column column = folding_.column(run.first + k);
            return std::pair(column.lower, std::min(column.upper, 1.0));
        };
        make_up_sum(own, 1, range);
        if (std::abs(norm_1(own) - 1) > 1e-13) return std::nullopt;
    }
    return SparseVector::from_dense(x);
}

std::vector<double> Translation::dual_of(const SparseVector& z) const {
    std::vector<double> dual(problem_.rows());
    for (std::size_t p = 0; p < origins_.size(); ++p) {
        const SparseVector own = Stack::weights_on(stack().parts()[p], z);
        for (Index k = 0; k < own.nonzeros(); ++k)
            dual[origins_[p].first->first + own.indices[k]] = -own.values[k] / objective_factor_;
    }
    for (const Function& function : problem_.functions) function.admit(function.part_of(dual));
    return dual;
}

SparseVector Translation::multipliers_of(std::span<const double> dual) const {
    std::vector<double> z(program_.rows());
    for (std::size_t p = 0; p < origins_.size(); ++p) {
        const Stack::Part& part = stack().parts()[p];
        for (Index l = 0, i = part.first; l < part.size(); ++l, ++i) {
            const double y = dual[origins_[p].first->first + part.rows[l]];
            z[i] = std::clamp(-y * objective_factor_ / part.factors[l], program_.lower(i),
                              program_.upper(i));
        }
    }
    return SparseVector::from_dense(z);
}

std::vector<double> Translation::pulls_of(const SparseVector& z) const {
    const std::vector<Outline::Run>& runs = problem_.outline.runs;
    if (runs.empty()) return {};
    const SparseVector own = Stack::weights_on(stack().parts().back(), z);
    std::vector<double> pulls(problem_.cols());
    for (Index k = 0; k < own.nonzeros(); ++k) {
        const Outline::Run& run = runs[own.indices[k]];
        std::fill_n(pulls.begin() + run.first, run.size,
                    -own.values[k] / objective_factor_ * domain_factor_);
    }
    return pulls;
}

}  // namespace corewolfe::composite
