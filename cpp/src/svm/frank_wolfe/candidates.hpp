// The few examples that a subproblem's vertex can use, with the proof that it needs no others.
#pragma once

#include <unordered_map>

#include "svm/frank_wolfe/linear_oracle.hpp"

namespace corewolfe::svm {

/// Under each of some weights, the examples of lowest margin are candidates, and a floor is known
/// under the margins of all others. Margins are linear in the weights, so a positive combination of
/// those weights has that combination of their floors. With the bounding box's sides alone this is
/// Fagin's threshold algorithm; weights from earlier passes make the floors far higher.
class Candidates {
public:
    explicit Candidates(const Examples& examples);

    /// Whether they are few enough to be worth a copy. If not, every example is one.
    [[nodiscard]] bool few() const { return few_; }
    /// In increasing order.
    [[nodiscard]] const std::vector<Index>& rows() const { return rows_; }

    /// Both take the scores of all the examples.
    void add_side(const Piece& piece, std::span<const double> scores, const Context& context);
    void add_weights(SparseVector w, std::span<const double> scores, const Context& context);

    /// Whether no other example is on the wrong side of its class's threshold. The features of `w`
    /// must have sides.
    [[nodiscard]] bool suffice(const SparseVector& w, PerClass thresholds) const;

private:
    struct Reference {
        SparseVector w;
        PerClass floors;
    };

    [[nodiscard]] PerClass floors_by_sides(const SparseVector& w) const;
    PerClass take_lowest(std::span<const double> scores, const Context& context);

    const Examples& examples_;
    double depth_;  // The weight of each class that one set of weights brings in.
    bool few_;
    std::vector<Index> rows_;
    std::unordered_map<Index, PerClass> side_floors_;
    std::vector<Reference> references_;
};

}  // namespace corewolfe::svm
