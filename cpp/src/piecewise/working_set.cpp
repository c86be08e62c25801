#include "piecewise/working_set.hpp"

#include <algorithm>
#include <cmath>

#include "matrix/lowest.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {

Movement Movement::between(const Point& before, const Point& after, const Program& program) {
    double squares = 0;
    for (Index i = 0; i < program.rows(); ++i) {
        const double change = after.residual(program, i) - before.residual(program, i);
        squares += change * change;
    }
    Movement movement{.rows = std::sqrt(squares / static_cast<double>(program.rows()))};
    squares = 0;
    double count = 0;
    for (Index j = 0; j < program.cols(); ++j) {
        const auto near = static_cast<double>(2 * std::abs(after.image[j]) > after.level);
        const double change = near * (after.image[j] - before.image[j]);
        squares += change * change;
        count += near;
    }
    if (count > 0) movement.columns = std::sqrt(squares / count);
    return movement;
}

std::vector<Index> rows_in_play(const Program& program, const Point& point, double band) {
    std::vector<Index> rows(program.rows());
    Index count = 0;
    for (Index i = 0; i < program.rows(); ++i) {
        const double residual = point.residual(program, i);
        const bool may_rise = (point.z[i] < program.upper(i)) & (residual >= -band);
        const bool may_fall = (point.z[i] > program.lower(i)) & (residual <= band);
        rows[count] = i;
        count += (may_rise | may_fall) ? 1 : 0;
    }
    rows.resize(count);
    return rows;
}

std::vector<Index> columns_in_play(const Program& program, const SparseVector& w,
                                   std::span<const double> image, double level, double band) {
    if (static_cast<double>(program.cols()) <= kFewestNewcomers) return all_indices(program.cols());
    // No more columns can be active than there are rows.
    double places = 16 + kNewcomersPerActive * static_cast<double>(program.rows());
    // Sparse data starts with all those: most cost almost nothing, and the weights overshoot for as
    // long as any is missing.
    if (program.matrix().dense() || w.nonzeros() > 0) {
        places = std::min(
            places,
            std::max(kFewestNewcomers, kNewcomersPerActive * static_cast<double>(w.nonzeros())));
    }
    Lowest highest(places);
    auto active = w.indices.begin();
    for (Index j = 0; j < program.cols(); ++j) {
        const double size = std::abs(image[j]);
        if (size <= std::max({0.0, level - band, -highest.cutoff()})) continue;
        while (active != w.indices.end() && *active < j) ++active;
        if (active == w.indices.end() || *active != j) highest.offer(-size, j);
    }
    std::vector<Index> chosen = w.indices;
    for (const Lowest::Item& item : highest.take()) chosen.push_back(item.index);
    std::sort(chosen.begin() + w.nonzeros(), chosen.end());
    std::ranges::inplace_merge(chosen, chosen.begin() + w.nonzeros());
    return chosen;
}

double overshoot(const Point& point, std::span<const Index> cols) {
    const std::span<const double> image = point.image;
    double highest = 0;
    Index begin = 0;
    for (const Index j : cols) {
        highest = std::max(highest, norm_inf(image.subspan(begin, j - begin)));
        begin = j + 1;
    }
    highest = std::max(highest, norm_inf(image.subspan(begin)));
    return highest > point.level ? highest / point.level - 1 : 0;
}

}  // namespace corewolfe::piecewise
