#include "svm/simplex/working_examples.hpp"

#include <array>
#include <cmath>

#include "matrix/lowest.hpp"
#include "matrix/sparse_vector.hpp"
#include "svm/tuning.hpp"

namespace corewolfe::svm {
namespace {

// Marks, in at_cap_, an example that is in the working set anyway and takes up no spare place.
constexpr std::uint8_t kBasic = 2;

/// Spare examples for each class and bound.
double spare_places(Index binding, Index capped, double pass_cost) {
    const auto k = static_cast<double>(binding);
    // A step of the simplex moves about this many examples across their thresholds.
    const double needed = 16 + 0.15 * k + 0.2 * std::sqrt((k + 4) * static_cast<double>(capped));
    // When a pass is dear and a pivot cheap, a wider working set saves rounds for little.
    const double affordable = 0.05 * pass_cost / ((k + 16) * (k + 16));
    return std::max(needed, affordable);
}

/// Few examples are capped, so a search for them beats a loop over all.
template <class Visitor>
void for_each_capped(const std::vector<std::uint8_t>& at_cap, const Visitor& visit) {
    const std::string_view marks(reinterpret_cast<const char*>(at_cap.data()), at_cap.size());
    for (std::size_t i = marks.find(1); i != std::string_view::npos; i = marks.find(1, i + 1))
        visit(static_cast<Index>(i));
}

/// Changes the sum of the entries of one class by `change`, within their caps. Returns what is
/// left.
double shift_mass(const Examples& examples, int label, double change, SparseVector& x) {
    for (const bool only_fractional : {true, false}) {
        for (Index k = 0; k < x.nonzeros() && change != 0; ++k) {
            const double cap = examples.cap(x.indices[k]);
            double& value = x.values[k];
            if (examples.label(x.indices[k]) != label || value == 0 ||
                (only_fractional && value == cap))
                continue;
            const double moved = std::clamp(change, -value, cap - value);
            value = std::min(value + moved, cap);
            change -= moved;
        }
    }
    return change;
}

}  // namespace

Index WorkingExamples::choose_nearest(std::span<const double> scores, PerClass thresholds,
                                      double tolerance, Index binding) {
    const double places = std::ceil(
        widening_ * spare_places(binding, signed_caps_.nonzeros(), examples_.pass_cost()));
    std::vector nearest(4, Lowest(places));
    Index wrong = 0;
    // An example's room is how far its score is on the side that its multiplier's bound calls for.
    const auto rank = [&](Index i) {
        if (at_cap_[i] == kBasic) return;
        const int label = examples_.label(i);
        const double side = at_cap_[i] == 1 ? -examples_.signs[i] : examples_.signs[i];
        const double room = side * (scores[i] - thresholds[label]);
        Lowest& group = nearest[2 * label + at_cap_[i]];
        const bool violated = room < -tolerance;
        if ((!violated && room >= group.cutoff()) || examples_.weight(i) == 0) return;
        if (members_.holds(i)) {
            group.offer(std::max(room, 0.0), i);
        } else if (violated) {
            ++wrong;
            group.offer(room, i);
        } else {
            // Among ties, members stay and the others take turns.
            group.offer(std::max(room, 0.0) + tolerance * (2 + scrambled_fraction(i)), i);
        }
    };
    const auto limits = [&] {
        return PerClass{thresholds[0] + std::max(nearest[0].cutoff(), 0.0),
                        -thresholds[1] + std::max(nearest[2].cutoff(), 0.0)};
    };
    examples_.visit_low_margins(scores, context_, limits, [&](Index i) {
        if (at_cap_[i] == 0) rank(i);
    });
    for_each_capped(at_cap_, rank);
    for (Lowest& group : nearest) {
        for (const Lowest::Item& item : group.take()) wanted_.push_back(item.index);
    }
    std::ranges::sort(wanted_);
    const bool overwhelmed = static_cast<double>(wrong) > 2 * places;
    widening_ = overwhelmed ? widening_ * kWidening : std::max(kNarrowest, widening_ * kNarrowing);
    return wrong;
}

void WorkingExamples::open(const Vertex& vertex, std::span<const double> scores,
                           const Estimate* estimate, Program::Start& start) {
    members_.clear();
    at_cap_.assign(examples_.count(), 0);
    wanted_.clear();
    // The last example of each class's vertex closes its sum, so it must be free to move.
    std::array<Index, 2> last{-1, -1};
    for (Index k = 0; k < vertex.x.nonzeros(); ++k) {
        const Index i = vertex.x.indices[k];
        at_cap_[i] = vertex.x.values[k] < examples_.cap(i) ? kBasic : 1;
        if (at_cap_[i] == kBasic) wanted_.push_back(i);
        last[examples_.label(i)] = i;
    }
    for (const Index i : last) {
        if (i >= 0) wanted_.push_back(i);
    }
    if (estimate != nullptr) {
        // A vertex has one such example for each piece; the estimate is allowed twice that.
        constexpr double kMoreUndecided = 64;
        Lowest undecided(2 * static_cast<double>(start.pieces.size()) + kMoreUndecided);
        for (Index i = 0; i < examples_.count(); ++i) {
            const double freedom = std::min(estimate->x[i], examples_.cap(i) - estimate->x[i]);
            if (freedom > 0) undecided.offer(-freedom, i);
        }
        for (const Lowest::Item& item : undecided.take()) {
            wanted_.push_back(item.index);
            at_cap_[item.index] = kBasic;
        }
    }
    signed_caps_ = vertex.x;
    const double tie = kEpsilon * std::max(norm_inf(vertex.thresholds),
                                           std::numeric_limits<double>::min() / kEpsilon);
    widening_ = estimate != nullptr ? kNarrowest : kRoughStart;
    choose_nearest(scores, vertex.thresholds, tie, std::ssize(start.pieces));

    start.thresholds = vertex.thresholds;
    for (const Index k : members_.update({}, wanted_).added) {
        const Index i = wanted_[k];
        start.held.push_back(i);
        start.x.push_back(at_cap_[i] == 1 ? examples_.cap(i) : 0);
    }
    list_capped();
}

void WorkingExamples::start_over() {
    members_.forget_drops();
    widening_ = kRoughStart;
}

bool WorkingExamples::price(const Program& program, std::span<const double> scores,
                            double tolerance) {
    wanted_.clear();
    for (Index l = 0; l < std::ssize(program.held()); ++l) {
        const Index i = program.held()[l];
        const lp::Column& column = program.column(l);
        at_cap_[i] = column.basic ? kBasic : static_cast<std::uint8_t>(column.value > 0);
        if (column.basic) wanted_.push_back(i);
    }
    const Index wrong =
        choose_nearest(scores, program.thresholds(), tolerance, program.binding_count());
    // Weights that are this far out say little about which members are idle.
    if (2 * wrong > std::ssize(wanted_))
        wanted_.insert(wanted_.end(), program.held().begin(), program.held().end());
    return wrong > 0;
}

void WorkingExamples::exchange(Program& program, const Matrix& matrix) {
    const auto [kept, added] = members_.update(program.held(), wanted_);
    if (added.empty() && kept.size() == program.held().size()) return;
    std::vector<Index> indices;
    std::vector<double> x;
    for (const Index k : added) {
        indices.push_back(wanted_[k]);
        x.push_back(at_cap_[wanted_[k]] == 1 ? examples_.cap(wanted_[k]) : 0);
    }
    program.keep_examples(kept);
    program.add_examples(indices, x, matrix);
    list_capped();
}

void WorkingExamples::list_capped() {
    signed_caps_.size = examples_.count();
    signed_caps_.indices.clear();
    signed_caps_.values.clear();
    std::array<AccurateSum, 2> sums;
    for_each_capped(at_cap_, [&](Index i) {
        if (members_.holds(i)) return;
        signed_caps_.push(i, examples_.signs[i] * examples_.cap(i));
        sums[examples_.label(i)].add(examples_.cap(i));
    });
    capped_mass_ = {sums[0].value(), sums[1].value()};
}

std::optional<SparseVector> WorkingExamples::multipliers(const Program& program) const {
    double total = 0;
    for (Index l = 0; l < std::ssize(program.held()); ++l)
        total += std::abs(program.column(l).value);
    // A degenerate basic value is zero but for rounding, and does not belong in the coreset.
    const double zero = 16 * kEpsilon * total;

    SparseVector x{examples_.count()};
    std::array<AccurateSum, 2> sums;
    for (Index l = 0; l < std::ssize(program.held()); ++l) {
        const lp::Column& column = program.column(l);
        if (column.value <= (column.basic ? zero : 0)) continue;
        x.push(program.held()[l], std::min(column.value, column.upper));
        sums[examples_.label(x.indices.back())].add(x.values.back());
    }
    for (int c = 0; c < 2; ++c) sums[c].add(capped_mass_[c]);
    const double mass = examples_.hinge() ? std::min(sums[0].value(), sums[1].value()) : 1;
    for (int c = 0; c < 2; ++c) {
        sums[c].add(-mass);
        // Where empty rows hold the mass, moving a rounding of it would upset the image.
        if (std::abs(sums[c].value()) <= 4 * kEpsilon * mass) continue;
        if (!(std::abs(shift_mass(examples_, c, -sums[c].value(), x)) <= 32 * kEpsilon * mass))
            return std::nullopt;
    }
    return x;
}

SparseVector WorkingExamples::with_capped(SparseVector x) const {
    for (Index k = 0; k < signed_caps_.nonzeros(); ++k)
        x.push(signed_caps_.indices[k], std::abs(signed_caps_.values[k]));
    return x;
}

}  // namespace corewolfe::svm
