#include "composite/smooth/projection.hpp"

#include "composite/function.hpp"

namespace corewolfe::composite {
namespace {

using Shape = Outline::Shape;

constexpr int kMostNewtonSteps = 200;

/// Each value less a level times its ease, and clamped. Their sum falls as the level rises, and is
/// linear between kinks, so Newton's method ends exactly.
void level_down(std::span<double> values, std::span<const double> ease, double total, double cap) {
    double low = kInfinity;
    double high = -kInfinity;
    double level = -kInfinity;
    for (std::size_t j = 0; j < values.size(); ++j) {
        const double full = (values[j] - std::min(cap, total)) / ease[j];
        low = std::min(low, full);
        level = std::max(level, full);
        high = std::max(high, values[j] / ease[j]);
    }
    for (int step = 0; step < kMostNewtonSteps; ++step) {
        double excess = -total;
        double rate = 0;
        for (std::size_t j = 0; j < values.size(); ++j) {
            const double value = values[j] - level * ease[j];
            excess += std::clamp(value, 0.0, cap);
            rate += value > 0 && value < cap ? ease[j] : 0;
        }
        (excess > 0 ? low : high) = level;
        double next = level + excess / rate;
        if (std::abs(excess) <= 4 * kEpsilon * total || next == level) break;
        if (!(next > low && next < high)) next = low / 2 + high / 2;
        if (next == low || next == high) break;
        level = next;
    }
    for (std::size_t j = 0; j < values.size(); ++j)
        values[j] = std::clamp(values[j] - level * ease[j], 0.0, cap);
}

/// What rounding has left over goes to zeros only if the others cannot take it.
void project_on_sum(std::span<double> values, std::span<const double> ease, double total,
                    double cap) {
    const auto adds_up = [&] { return std::abs(norm_1(values) - total) <= 1e-13 * total; };
    const auto is_within = [&](double value) { return value >= 0 && value <= cap; };
    if (!adds_up() || !std::ranges::all_of(values, is_within)) level_down(values, ease, total, cap);
    const double most = std::min(cap, 2 * total);
    make_up_sum(values, total, [&](Index j) { return std::pair(0.0, values[j] > 0 ? most : 0); });
    if (!adds_up()) make_up_sum(values, total, [&](Index) { return std::pair(0.0, most); });
}

void project_on_l1_ball(std::span<double> values, std::span<const double> ease, double radius) {
    std::vector<double> sizes(values.size());
    for (std::size_t j = 0; j < values.size(); ++j) sizes[j] = std::abs(values[j]);
    project_on_sum(sizes, ease, radius, kInfinity);
    for (std::size_t j = 0; j < values.size(); ++j) values[j] = std::copysign(sizes[j], values[j]);
}

/// Newton's method on the inverse of the length rises to its root (More and Sorensen).
void project_on_l2_ball(std::span<double> values, std::span<const double> ease, double radius) {
    double pull = 0;
    for (int step = 0; step < kMostNewtonSteps; ++step) {
        double squares = 0;
        double rate = 0;
        for (std::size_t j = 0; j < values.size(); ++j) {
            const double shrink = 1 / (1 + pull * ease[j]);
            const double value = values[j] * shrink / radius;
            squares += value * value;
            rate += value * value * ease[j] * shrink;
        }
        const double next = pull + (std::sqrt(squares) - 1) * (squares / rate);
        if (!(next > pull * (1 + 4 * kEpsilon) && next < kInfinity)) break;
        pull = next;
    }
    for (std::size_t j = 0; j < values.size(); ++j) values[j] /= 1 + pull * ease[j];
    scale(values, radius / norm_2(values));
}

double norm_in(const Outline::Run& run, std::span<const double> point) {
    const auto own = point.subspan(run.first, run.size);
    return run.shape == Shape::l2_ball ? norm_2(own) : norm_1(own);
}

bool is_on_edge(const Outline::Run& run, std::span<const double> point) {
    return norm_in(run, point) >= run.radius * (1 - 1e-12);
}

}  // namespace

void project(const Outline& outline, std::span<const double> ease, std::span<double> point) {
    for (std::size_t j = 0; j < point.size(); ++j) {
        if (outline.boxed[j]) point[j] = std::clamp(point[j], outline.lower[j], outline.upper[j]);
    }
    for (const Outline::Run& run : outline.runs) {
        const auto own = point.subspan(run.first, run.size);
        const auto own_ease = ease.subspan(run.first, run.size);
        if (run.radius == 0) {
            scale(own, 0);
        } else if (run.shape == Shape::simplex) {
            project_on_sum(own, own_ease, 1, outline.upper[run.first]);
        } else if (norm_in(run, point) > run.radius) {
            (run.shape == Shape::l1_ball ? project_on_l1_ball : project_on_l2_ball)(own, own_ease,
                                                                                    run.radius);
        }
    }
}

Face Face::around(const Outline& outline, std::span<const double> point) {
    std::vector<bool> held(point.size());
    std::vector<Outline::Run> edges;
    std::ranges::copy_if(outline.runs, std::back_inserter(edges),
                         [&](const Outline::Run& run) { return is_on_edge(run, point); });
    for (const Outline::Run& run : edges) {
        for (Index j = run.first; j < run.first + run.size; ++j)
            held[j] = run.shape == Shape::l1_ball && point[j] == 0;
    }
    Face face;
    for (Index j = 0; j < std::ssize(point); ++j) {
        if (!held[j] && point[j] > outline.lower[j] && point[j] < outline.upper[j])
            face.free_.push_back(j);
    }
    for (const Outline::Run& run : edges) face.add_edge(run, point);
    return face;
}

Face Face::between(const Outline& outline, std::span<const double> from,
                   std::span<const double> to) {
    Face face;
    std::vector<double> middle(from.size());
    for (Index j = 0; j < std::ssize(from); ++j) {
        middle[j] = (from[j] + to[j]) / 2;
        if (from[j] != to[j]) face.free_.push_back(j);
    }
    for (const Outline::Run& run : outline.runs) {
        if (is_on_edge(run, middle)) face.add_edge(run, middle);
    }
    return face;
}

void Face::add_edge(const Outline::Run& run, std::span<const double> point) {
    auto j = std::ranges::lower_bound(free_, run.first);
    Edge edge{j - free_.begin(), {}, run.shape == Shape::l2_ball};
    for (; j != free_.end() && *j < run.first + run.size; ++j)
        edge.normal.push_back(edge.round ? point[*j] : std::copysign(1.0, point[*j]));
    if (norm_inf(edge.normal) > 0) edges_.push_back(std::move(edge));
}

std::vector<double> Face::part_of(std::span<const double> all) const {
    std::vector<double> part(free_.size());
    std::ranges::transform(free_, part.begin(), [&](Index j) { return all[j]; });
    return part;
}

void Face::confine(std::span<double> vector, std::span<const double> ease, bool is_move) const {
    for (const auto& [first, normal, round] : edges_) {
        const auto own = vector.subspan(first, normal.size());
        std::vector<double> eased = normal;
        for (std::size_t k = 0; k < eased.size(); ++k) eased[k] *= ease[first + k];
        add_scaled(own, -dot(own, is_move ? normal : eased) / dot(normal, eased),
                   is_move ? eased : normal);
    }
}

void Face::confine_move(std::span<double> move, std::span<const double> ease) const {
    confine(move, ease, true);
}

void Face::confine_slope(std::span<double> slope, std::span<const double> ease) const {
    confine(slope, ease, false);
}

std::vector<double> Face::bends(std::span<const double> slope) const {
    std::vector<double> found(free_.size());
    for (const auto& [first, normal, round] : edges_) {
        const double push = round ? -dot(normal, slope.subspan(first)) / dot(normal, normal) : 0;
        std::fill_n(found.begin() + first, normal.size(), std::max(push, 0.0));
    }
    return found;
}

void Face::advance(std::span<double> point, double share, std::span<const double> move) const {
    for (std::size_t k = 0; k < free_.size(); ++k) point[free_[k]] += share * move[k];
    for (const auto& [first, normal, round] : edges_) {
        for (std::size_t k = 0; k < normal.size() && !round; ++k) {
            if (double& value = point[free_[first + k]]; value * normal[k] < 0) value = 0;
        }
    }
}

}  // namespace corewolfe::composite
