#include "svm/frank_wolfe/candidates.hpp"

#include <algorithm>
#include <cmath>

#include "matrix/sparse_vector.hpp"

namespace corewolfe::svm {
namespace {

// Each side of the box and each pass brings in this many times R examples of each class, and some.
constexpr double kCandidateDepth = 12;
constexpr double kFewestCandidates = 200;
// Past this share of the examples, a copy of them saves too little.
constexpr double kMostCandidates = 0.25;

}  // namespace

Candidates::Candidates(const Examples& examples)
    : examples_(examples), depth_(kCandidateDepth * examples.formulation.form.parameter) {
    const double total = norm_1(examples.program.kind_weights);
    depth_ += kFewestCandidates * total / static_cast<double>(examples.count());
    few_ = 2 * depth_ < kMostCandidates * total;
}

PerClass Candidates::take_lowest(std::span<const double> scores, const Context& context) {
    const auto lowest = lowest_margins(examples_, scores, depth_, context);
    PerClass floors{};
    for (int c = 0; c < 2; ++c) {
        for (const Lowest::Item& item : lowest[c]) {
            rows_.push_back(item.index);
            floors[c] = item.key;
        }
        // A class that is taken whole has no other examples. The floor must still be finite.
        if (depth_ > 2 * examples_.program.kind_weights[c])
            floors[c] = 4 * examples_.program.data.magnitude;
    }
    sort_and_deduplicate(rows_);
    few_ = static_cast<double>(rows_.size()) <
           kMostCandidates * static_cast<double>(examples_.count());
    return floors;
}

void Candidates::add_side(const Piece& piece, std::span<const double> scores,
                          const Context& context) {
    if (!few_) return;
    side_floors_[piece.id()] = take_lowest(scores, context);
    // Until the opposite piece has a side of its own, its floors are those of all the examples.
    PerClass opposite{kInfinity, kInfinity};
    for (Index i = 0; i < examples_.count(); ++i) {
        double& floor = opposite[examples_.label(i)];
        floor = std::min(floor, -examples_.sign(i) * scores[i]);
    }
    side_floors_.try_emplace(Piece{piece.column, -piece.side}.id(), opposite);
}

void Candidates::add_weights(SparseVector w, std::span<const double> scores,
                             const Context& context) {
    if (few_) references_.push_back({std::move(w), take_lowest(scores, context)});
}

PerClass Candidates::floors_by_sides(const SparseVector& w) const {
    PerClass floors{};
    for (Index k = 0; k < w.nonzeros(); ++k) {
        const Piece piece{w.indices[k], std::copysign(1.0, w.values[k])};
        add_scaled(floors, std::abs(w.values[k]), side_floors_.at(piece.id()));
    }
    return floors;
}

bool Candidates::suffice(const SparseVector& w, PerClass thresholds) const {
    std::array<bool, 2> clear{};
    const auto clears = [&](PerClass floors) {
        for (int c = 0; c < 2; ++c)
            clear[c] = clear[c] || floors[c] >= sign_of_class(c) * thresholds[c];
        return clear[0] && clear[1];
    };
    if (clears(floors_by_sides(w))) return true;
    // w is some share of an earlier pass's weights, and the sides account for the rest.
    for (const auto& [earlier, earlier_floors] : backwards(references_)) {
        for (const double share : {0.9, 0.7, 0.5}) {
            SparseVector rest = w;
            append(rest, -share, earlier);
            PerClass floors = floors_by_sides(canonical(rest));
            add_scaled(floors, share, earlier_floors);
            if (clears(floors)) return true;
        }
    }
    return false;
}

}  // namespace corewolfe::svm
