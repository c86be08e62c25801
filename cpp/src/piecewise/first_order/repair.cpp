#include "piecewise/first_order/repair.hpp"

#include <algorithm>
#include <cmath>

#include "matrix/large_arrays.hpp"
#include "matrix/sparse_vector.hpp"
#include "piecewise/first_order/submatrix.hpp"
#include "piecewise/proof/projection.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

/// The interval that a column's image must lie in, in the submatrix's unit.
struct Limits {
    double low;
    double high;
};

/// A submatrix by columns, with the changes in its rows' z so far.
class Projections {
public:
    Projections(const Program& program, const Submatrix& part, const Point& point)
        : starts_(part.width() + 2) {
        for (Index l = 0; l < std::ssize(part.rows); ++l) {
            const Index i = part.rows[l];
            const double z = point.z[i];
            const bool free = program.lower(i) < z && z < program.upper(i);
            rows_.push_back(
                {i, program.lower(i) - z, program.upper(i) - z, free ? 1 : kMobilityAtBound});
            part.visit(l, [&](Index j, float) { ++starts_[j + 2]; });
        }
        changes_.resize(rows_.size());
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        reserve_large(entries_, starts_.back());
        entries_.resize(starts_.back());
        for (std::int32_t k = 0; k < std::ssize(rows_); ++k) {
            part.visit(k, [&](Index j, float value) { entries_[starts_[j + 1]++] = {k, value}; });
        }
    }

    /// Moves column `j`, whose image began at `image`, towards its limits. One that is within them
    /// is pulled up only while it has credit, which pushing it down earns.
    void project(Index j, double image, Limits limits, double& credit) {
        const std::span column(entries_.data() + starts_[j], entries_.data() + starts_[j + 1]);
        std::array<double, 2> sums{image, 0};
        for (std::size_t p = 0; p + 1 < column.size(); p += 2) {
            for (std::size_t k = 0; k < 2; ++k)
                sums[k] += column[p + k].value * changes_[column[p + k].row];
        }
        if (column.size() % 2 == 1) sums[0] += column.back().value * changes_[column.back().row];
        image = sums[0] + sums[1];
        const double excess = std::max(image - limits.high, limits.low - image);
        if (excess <= 0 && credit <= 0) return;
        const double down = image - limits.high > limits.low - image ? -1 : 1;
        double curvature = 0;
        for (const auto& [row, value] : column) {
            const double limit = value * down * excess < 0 ? rows_[row].least : rows_[row].most;
            curvature += changes_[row] != limit ? rows_[row].mobility * value * value : 0;
        }
        if (curvature == 0) return;
        const double step = std::max(
            (limits.low < limits.high ? kOverRelaxation : 1) * excess / curvature, -credit);
        credit += step;
        for (const auto& [row, value] : column) move(row, down * step * value);
    }

    [[nodiscard]] double curvature(Index j) const {
        double total = 0;
        for (Index p = starts_[j]; p < starts_[j + 1]; ++p)
            total += entries_[p].value * entries_[p].value;
        return total;
    }

    /// Undoes the change in an intercept's sum, and returns it.
    double keep_sum(const Program& program, int intercept) {
        const auto share = [&](Index k) {
            return static_cast<double>(program.kind(rows_[k].index).intercept == intercept);
        };
        double change = 0;
        double curvature = 0;
        for (Index k = 0; k < std::ssize(rows_); ++k) {
            change += share(k) * changes_[k];
            curvature += share(k) * rows_[k].mobility;
        }
        for (Index k = 0; k < std::ssize(rows_) && curvature > 0; ++k)
            move(k, -change / curvature * share(k));
        return change;
    }

    void apply(const Program& program, std::span<double> z) const {
        for (std::size_t k = 0; k < rows_.size(); ++k) {
            const Index i = rows_[k].index;
            z[i] = std::clamp(z[i] + changes_[k], program.lower(i), program.upper(i));
        }
    }

private:
    struct Mover {
        Index index;
        double least;
        double most;
        double mobility;
    };
    struct Entry {
        std::int32_t row;
        float value;
    };

    void move(Index k, double force) {
        const Mover& row = rows_[k];
        changes_[k] = std::min(std::max(changes_[k] + row.mobility * force, row.least), row.most);
    }

    std::vector<Mover> rows_;
    std::vector<double> changes_;
    std::vector<Index> starts_;
    std::vector<Entry> entries_;
};

/// A column that the fit has taken to the end of a side has no limit on that side.
Limits limits_of(const Terms& terms, Index j, double x, double level, double unit) {
    if (terms.uniform()) return {-level, level};
    const auto limit = [&](double side) {
        const bool stopped =
            x == terms.within_bounds(j, side * kInfinity) || terms.curvature_of(j) > 0;
        return side * (stopped ? kInfinity : terms.slope(j, side) / unit);
    };
    return {limit(-1), limit(1)};
}

/// Slack in a column costs the bound its weight, so credit follows the weights. In all it is a
/// multiple of the steps that would bring each weighted column to its limit by itself.
std::vector<double> credits_of(std::span<const double> x, std::span<const double> images,
                               std::span<const Limits> limits, const Projections& projections) {
    std::vector<double> credits(x.size());
    double steps = 0;
    for (Index j = 0; j < std::ssize(credits); ++j) {
        const double slack = std::abs(images[j] - (x[j] > 0 ? limits[j].high : limits[j].low));
        if (x[j] == 0 || limits[j].low == limits[j].high || std::isinf(slack)) continue;
        credits[j] = std::abs(x[j]);
        if (const double curvature = projections.curvature(j); curvature > 0)
            steps += slack / curvature;
    }
    if (steps > 0) scale(credits, kReach * steps / norm_1(credits));
    return credits;
}

/// Those that are within the worst excess of the level, or within half of it.
std::vector<Index> columns_near_level(const Program& program, const Point& point) {
    const Terms& terms = program.terms;
    std::vector<double> pressures(program.cols());
    for (Index j = 0; j < program.cols(); ++j)
        pressures[j] = terms.uniform() || !terms.is_free(j) ? point.pressure(terms, point.image, j)
                                                            : -kInfinity;
    const double band = std::abs(std::ranges::max(pressures) - point.level);
    const double least = point.level - (point.level > 0 ? std::min(band, point.level / 2) : band);
    std::vector<Index> cols;
    for (Index j = 0; j < program.cols(); ++j) {
        if (pressures[j] > least || (!terms.uniform() && terms.is_free(j))) cols.push_back(j);
    }
    return cols;
}

}  // namespace

SparseVector repair(const Program& program, const Point& point, Index sweeps, Context& context) {
    const Terms& terms = program.terms;
    SparseVector support = SparseVector::from_dense(point.z);
    std::vector<Index> cols = columns_near_level(program, point);
    if (support.nonzeros() == 0 || cols.empty()) return support;
    Submatrix part;
    part.load(program, std::move(support.indices), std::move(cols), context);
    Projections projections(program, part, point);
    // A normalised level is at best the image's mean size over the columns in use.
    const SparseVector& fit = point.fit.x;
    double level = (terms.normalised ? std::max(0.0, dot(fit, point.image) / norm_1(fit.values))
                                     : point.level) /
                   part.unit;
    std::vector<double> x = fit.dense();
    std::vector<double> images;
    std::vector<Limits> limits;
    for (const Index j : part.cols) {
        images.push_back(point.image[j] / part.unit);
        limits.push_back(limits_of(terms, j, x[j], level, part.unit));
    }
    keep_positions(x, part.cols);
    std::vector<double> credits = credits_of(x, images, limits, projections);
    const double margin = -dot(terms.intercept_costs, point.fit.intercepts) / 2;
    for (Index sweep = 0; sweep < sweeps; ++sweep) {
        context.checkpoint();
        // The last sweeps only push down, so that none is left over the level.
        if (sweep >= sweeps - kFewestSweeps) std::ranges::fill(credits, 0.0);
        for (Index j = 0; j < std::ssize(part.cols); ++j)
            projections.project(j, images[j], terms.normalised ? Limits{-level, level} : limits[j],
                                credits[j]);
        double mass = 0;
        for (int g = 0; g < std::ssize(terms.intercept_costs); ++g)
            mass += terms.intercept_costs[g] * projections.keep_sum(program, g);
        // Where the mass of z is fixed the level must give way instead, and the margin says how
        // far.
        if (terms.normalised) level -= margin / part.unit * std::min(0.0, mass);
    }
    std::vector<double> z = point.z;
    projections.apply(program, z);
    return balanced(program, z);
}

}  // namespace corewolfe::piecewise
