#include "piecewise/repair.hpp"

#include <algorithm>
#include <cmath>

#include "matrix/large_arrays.hpp"
#include "piecewise/submatrix.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

/// Changes the sum of factor(i) * z[i] by `change`. The factors are 1, -1 or 0.
template <class Factor>
void shift_sum(const Program& program, std::span<double> z, std::span<const Index> support,
               double change, const Factor& factor) {
    // How far a row may go, in ever wider senses: as far as its nearer bound is, to zero, or all
    // the way. The first two keep the coreset as it is.
    for (int sense = 0; sense < 3 && change != 0; ++sense) {
        const auto room = [&](Index i) {
            const double direction = change > 0 ? factor(i) : -factor(i);
            const double above = program.upper(i) - z[i];
            const double below = z[i] - program.lower(i);
            if (sense == 0) return direction * std::min(above, below);
            if (sense == 1) return direction * std::max(0.0, -direction * z[i]);
            return direction * (direction > 0 ? above : below);
        };
        // A row at zero has room only in the last sense, and most rows are.
        const std::vector<Index> all =
            sense == 2 ? all_indices(program.rows()) : std::vector<Index>{};
        const std::span<const Index> rows = sense == 2 ? all : support;
        AccurateSum total;
        for (const Index i : rows) total.add(std::abs(room(i)));
        const double share = std::abs(change) / total.value();
        if (share > 1 && sense < 2) continue;
        for (const Index i : rows) {
            z[i] = std::clamp(z[i] + std::min(share, 1.0) * room(i), program.lower(i),
                              program.upper(i));
        }
        return;
    }
}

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

    /// Moves column `j`, whose image began at `image`, towards the level. One that is under it is
    /// pulled up only while it has credit, which pushing it down earns.
    void project(Index j, double image, double level, double& credit) {
        const std::span column(entries_.data() + starts_[j], entries_.data() + starts_[j + 1]);
        std::array<double, 2> sums{image, 0};
        for (std::size_t p = 0; p + 1 < column.size(); p += 2) {
            for (std::size_t k = 0; k < 2; ++k)
                sums[k] += column[p + k].value * changes_[column[p + k].row];
        }
        if (column.size() % 2 == 1) sums[0] += column.back().value * changes_[column.back().row];
        image = sums[0] + sums[1];
        const double excess = std::abs(image) - level;
        if (excess <= 0 && credit <= 0) return;
        const double down = std::copysign(1.0, -image);
        double curvature = 0;
        for (const auto& [row, value] : column) {
            const double limit = value * down * excess < 0 ? rows_[row].least : rows_[row].most;
            curvature += changes_[row] != limit ? rows_[row].mobility * value * value : 0;
        }
        if (curvature == 0) return;
        const double step = std::max(kOverRelaxation * excess / curvature, -credit);
        credit += step;
        for (const auto& [row, value] : column) move(row, down * step * value);
    }

    [[nodiscard]] double curvature(Index j) const {
        double total = 0;
        for (Index p = starts_[j]; p < starts_[j + 1]; ++p)
            total += entries_[p].value * entries_[p].value;
        return total;
    }

    /// Undoes the change in the sum of factor(i) * z[i], and returns it.
    template <class Factor>
    double keep_sum(const Factor& factor) {
        double change = 0;
        double curvature = 0;
        for (std::size_t k = 0; k < rows_.size(); ++k) {
            change += factor(rows_[k].index) * changes_[k];
            curvature += rows_[k].mobility;
        }
        for (Index k = 0; k < std::ssize(rows_); ++k)
            move(k, -change / curvature * factor(rows_[k].index));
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

/// The mean size of the image over the columns in use, which the normalised form's level is at
/// best.
double weighted_level(const Point& point) {
    double total = 0;
    for (Index k = 0; k < point.w.nonzeros(); ++k)
        total += point.w.values[k] * point.image[point.w.indices[k]];
    return std::max(0.0, total / norm_1(point.w.values));
}

/// Slack in a column costs the bound its weight, so credit follows the weights. In all it is a
/// multiple of the steps that would bring each weighted column to the level by itself.
std::vector<double> credits_of(const Point& point, const Submatrix& part,
                               const Projections& projections, double level) {
    const std::vector<double> w = point.w.dense();
    std::vector<double> credits(part.cols.size());
    double steps = 0;
    for (Index j = 0; j < std::ssize(credits); ++j) {
        credits[j] = std::abs(w[part.cols[j]]);
        if (const double curvature = credits[j] > 0 ? projections.curvature(j) : 0; curvature > 0)
            steps += std::abs(std::abs(point.image[part.cols[j]]) / part.unit - level) / curvature;
    }
    scale(credits, kReach * steps / norm_1(point.w.values));
    return credits;
}

}  // namespace

void balance(const Program& program, std::span<double> z) {
    std::array<AccurateSum, 2> sums;
    const std::vector<Index> support = SparseVector::from_dense(z).indices;
    for (const Index i : support) {
        sums[0].add(program.signs[i] > 0 ? z[i] : 0);
        sums[1].add(program.signs[i] > 0 ? 0 : z[i]);
    }
    if (!program.normalised) {
        shift_sum(program, z, support, sums[1].value() - sums[0].value(),
                  [&](Index i) { return static_cast<double>(program.signs[i]); });
        return;
    }
    for (const int sign : {1, -1}) {
        shift_sum(program, z, support, 1 - sums[sign > 0 ? 0 : 1].value(),
                  [&](Index i) { return program.signs[i] == sign ? 1.0 : 0.0; });
    }
}

std::vector<double> repair(const Program& program, const Point& point, double band, Index sweeps,
                           Context& context) {
    std::vector<Index> rows = SparseVector::from_dense(point.z).indices;
    std::vector<Index> cols;
    for (Index j = 0; j < program.cols(); ++j) {
        if (std::abs(point.image[j]) > std::max(point.level - band, point.level / 2))
            cols.push_back(j);
    }
    if (rows.empty() || cols.empty()) return point.z;
    Submatrix part;
    part.load(program, std::move(rows), std::move(cols), context);
    Projections projections(program, part, point);
    double level = (program.normalised ? weighted_level(point) : point.level) / part.unit;
    std::vector<double> credits = credits_of(point, part, projections, level);
    for (Index sweep = 0; sweep < sweeps; ++sweep) {
        context.checkpoint();
        // The last sweeps only push down, so that none is left over the level.
        if (sweep >= sweeps - kFewestSweeps) std::ranges::fill(credits, 0.0);
        for (Index j = 0; j < std::ssize(part.cols); ++j)
            projections.project(j, point.image[part.cols[j]] / part.unit, level, credits[j]);
        projections.keep_sum([&](Index i) { return static_cast<double>(program.signs[i]); });
        // Where the sum of z is fixed the level must give way instead, and the margin says how far.
        if (program.normalised)
            level -= point.margin / part.unit *
                     std::min(0.0, projections.keep_sum([](Index) { return 1.0; }));
    }
    std::vector<double> z = point.z;
    projections.apply(program, z);
    balance(program, z);
    return z;
}

}  // namespace corewolfe::piecewise
