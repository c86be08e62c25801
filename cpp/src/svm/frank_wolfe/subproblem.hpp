// Algorithm 1's subproblem with several pieces, on some examples.
#pragma once

#include <optional>

#include "engine/frank_wolfe.hpp"
#include "svm/frank_wolfe/linear_oracle.hpp"

namespace corewolfe::svm {

/// Its simplex keeps its basis and its working set from one step to the next.
class SubproblemSolver {
public:
    /// On all the examples.
    SubproblemSolver(const Examples& examples, Context& context);
    /// On a copy of some of them.
    SubproblemSolver(const Examples& examples, std::vector<Index> rows, Context& context);

    struct Task {
        std::span<const Piece> pieces;  ///< In the order of their ids.
        Piece hardest;
        double lowest_level;  ///< No point gets the hardest piece under this.
        double tolerance;
    };
    /// `guess` is weights to start from, if it has no basis. Returns nothing if the simplex failed.
    std::optional<Atom> solve(const Task& task, const SparseVector& guess);

    [[nodiscard]] const Examples& examples() const { return examples_; }
    [[nodiscard]] bool whole() const { return rows_.empty(); }
    /// The weights that prove the last vertex best on these examples, and their scores.
    [[nodiscard]] const SparseVector& w() const { return trial_.fit.x; }
    [[nodiscard]] std::span<const double> scores() const { return scores_; }
    [[nodiscard]] PerClass thresholds() const {
        return {-trial_.fit.intercepts[0], -trial_.fit.intercepts[1]};
    }
    /// How often the last solve scored its examples.
    [[nodiscard]] Index rounds() const { return rounds_; }

private:
    void open(const Task& task, const SparseVector& guess);
    bool run();
    void score();

    Context& context_;
    Index all_;
    std::vector<Index> rows_;
    Examples examples_;
    piecewise::Simplex simplex_;
    piecewise::Trial trial_;
    std::vector<double> scores_;
    bool has_basis_ = false;
    Index rounds_ = 0;
};

}  // namespace corewolfe::svm
