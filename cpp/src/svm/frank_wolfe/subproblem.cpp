#include "svm/frank_wolfe/subproblem.hpp"

#include <algorithm>
#include <cmath>

namespace corewolfe::svm {

SubproblemSolver::SubproblemSolver(const Examples& examples, Context& context)
    : context_(context),
      all_(examples.count()),
      examples_(examples.with_form(examples.form)),
      simplex_(examples_, context) {}

SubproblemSolver::SubproblemSolver(const Examples& examples, std::vector<Index> rows,
                                   Context& context)
    : context_(context),
      all_(examples.count()),
      rows_(std::move(rows)),
      examples_(examples.subset(rows_, context)),
      simplex_(examples_, context) {}

void SubproblemSolver::open(const Task& task, const SparseVector& guess) {
    SparseVector w{examples_.features()};
    for (Index k = 0; k < guess.nonzeros(); ++k) {
        const Piece piece{guess.indices[k], std::copysign(1.0, guess.values[k])};
        if (std::ranges::binary_search(task.pieces, piece.id(), {}, &Piece::id))
            w.push(piece.feature, guess.values[k]);
    }
    if (w.nonzeros() == 0) w.push(task.hardest.feature, task.hardest.sign);
    scale(w.values, 1 / norm_1(w.values));
    simplex_.open({std::move(w), task.pieces, task.lowest_level, task.tolerance});
}

bool SubproblemSolver::run() {
    bool feasible = false;
    do {
        context_.checkpoint();
        feasible = simplex_.solve();
        if (feasible) simplex_.compute_image();
        simplex_.compute_scores();
        ++rounds_;
    } while (simplex_.exchange());
    return feasible && !simplex_.failed() && simplex_.keeps_to_allowed();
}

std::optional<Atom> SubproblemSolver::solve(const Task& task, const SparseVector& guess) {
    rounds_ = 0;
    if (has_basis_) {
        simplex_.retarget(task.pieces, task.lowest_level, task.tolerance);
        has_basis_ = run();
    }
    if (!has_basis_) {
        open(task, guess);
        has_basis_ = run();
    }
    if (!has_basis_) return std::nullopt;
    SparseVector x = simplex_.unsorted_x();
    x.size = all_;
    if (!whole())
        std::ranges::transform(x.indices, x.indices.begin(), [&](Index l) { return rows_[l]; });
    return Atom{std::move(x), simplex_.image()};
}

}  // namespace corewolfe::svm
