#include "piecewise/first_order/working_set.hpp"

#include <algorithm>
#include <cmath>

#include "matrix/lowest.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {

Movement Movement::between(const Point& before, const Point& after, const Program& program) {
    double squares = 0;
    for (Index i = 0; i < program.rows(); ++i) {
        const double change = after.residuals[i] - before.residuals[i];
        squares += change * change;
    }
    Movement movement{.rows = std::sqrt(squares / static_cast<double>(program.rows()))};
    squares = 0;
    double count = 0;
    const bool uniform = program.terms.uniform();
    for (Index j = 0; j < program.cols(); ++j) {
        const auto near = static_cast<double>(
            uniform ? 2 * std::abs(after.image[j]) > after.level
                    : 2 * after.pressure(program.terms, after.image, j) > after.level &&
                          !program.terms.is_free(j));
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
        const double curvature = program.kind(i).curvature;
        const double bent =
            curvature > 0 && point.z[i] != 0 ? curvature * point.z[i] / program.weight(i) : 0;
        const double residual = point.residuals[i] - bent;
        const bool may_rise = (point.z[i] < program.upper(i)) & (residual >= -band);
        const bool may_fall = (point.z[i] > program.lower(i)) & (residual <= band);
        rows[count] = i;
        count += (may_rise | may_fall) ? 1 : 0;
    }
    rows.resize(count);
    return rows;
}

std::vector<Index> columns_in_play(const Program& program, const Point& point,
                                   std::span<const double> image, double band, double places) {
    const SparseVector& w = point.fit.x;
    const double level = point.level;
    Lowest highest(places + static_cast<double>(program.terms.count_free(program.cols())));
    const bool uniform = program.terms.uniform();
    auto active = w.indices.begin();
    for (Index j = 0; j < program.cols(); ++j) {
        const double size = uniform                    ? std::abs(image[j])
                            : program.terms.is_free(j) ? kInfinity
                                                       : point.pressure(program.terms, image, j);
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

double overshoot(const Program& program, const Point& point, std::span<const Index> cols) {
    std::vector<double> pressures = point.image;
    for (Index j = 0; j < program.cols() && !program.terms.uniform(); ++j)
        pressures[j] = std::max(0.0, point.pressure(program.terms, point.image, j));
    for (const Index j : cols) pressures[j] = 0;
    const double highest = norm_inf(pressures);
    return highest > point.level ? highest / point.level - 1 : 0;
}

}  // namespace corewolfe::piecewise
