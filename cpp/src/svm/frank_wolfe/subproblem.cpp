#include "svm/frank_wolfe/subproblem.hpp"

#include <algorithm>
#include <cmath>

#include "piecewise/tuning.hpp"

namespace corewolfe::svm {

SubproblemSolver::SubproblemSolver(const Examples& examples, Context& context)
    : context_(context),
      all_(examples.count()),
      examples_(examples),
      simplex_(examples_.program, context) {}

SubproblemSolver::SubproblemSolver(const Examples& examples, std::vector<Index> rows,
                                   Context& context)
    : context_(context),
      all_(examples.count()),
      rows_(std::move(rows)),
      examples_(examples.subset(rows_, context)),
      simplex_(examples_.program, context) {}

void SubproblemSolver::open(const Task& task, const SparseVector& guess) {
    SparseVector w{examples_.features()};
    for (Index k = 0; k < guess.nonzeros(); ++k) {
        const Piece piece{guess.indices[k], std::copysign(1.0, guess.values[k])};
        if (std::ranges::binary_search(task.pieces, piece.id(), {}, &Piece::id))
            w.push(piece.column, guess.values[k]);
    }
    if (w.nonzeros() == 0) w.push(task.hardest.column, task.hardest.side);
    scale(w.values, 1 / norm_1(w.values));
    trial_.fit = {std::move(w), {0, 0}};
    score();
    trial_.settle_intercepts(examples_.program);
    simplex_.restrict_to(task.pieces, task.lowest_level, task.tolerance);
    simplex_.open(trial_, {{.z = piecewise::Sides::of(examples_.program, trial_),
                            .widening = piecewise::kRoughStart}});
}

void SubproblemSolver::score() {
    scores_.resize(examples_.count());
    examples_.matrix().multiply(trial_.fit.x, scores_, context_);
    trial_.residuals = scores_;
    trial_.subtract_scores(examples_.program);
}

bool SubproblemSolver::run() {
    while (true) {
        context_.checkpoint();
        const bool feasible = simplex_.solve();
        trial_.fit = simplex_.fit();
        score();
        ++rounds_;
        if (!simplex_.price(trial_))
            return feasible && !simplex_.failed() && simplex_.keeps_to_allowed();
        simplex_.exchange(trial_);
    }
}

std::optional<Atom> SubproblemSolver::solve(const Task& task, const SparseVector& guess) {
    rounds_ = 0;
    if (has_basis_) {
        simplex_.restrict_to(task.pieces, task.lowest_level, task.tolerance);
        has_basis_ = run();
    }
    if (!has_basis_) {
        open(task, guess);
        has_basis_ = run();
    }
    if (!has_basis_) return std::nullopt;
    SparseVector x = signed_by_class(examples_.program, simplex_.multipliers());
    x.size = all_;
    if (!whole())
        std::ranges::transform(x.indices, x.indices.begin(), [&](Index l) { return rows_[l]; });
    return Atom{std::move(x), simplex_.image()};
}

}  // namespace corewolfe::svm
