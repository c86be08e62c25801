// Sums of squares and linear terms, by fully corrective Frank-Wolfe on a working set of atoms.
#pragma once

#include "composite/smooth/hull.hpp"
#include "composite/warm_start.hpp"

namespace corewolfe::composite {

/// A step solves the problem exactly over the atoms held. One pass over the data then proves a
/// bound, and finds the next atoms. Over a simplex or an l1 ball, those are columns.
class Squares final : public Iteration {
public:
    /// Whether this method is the one for the problem, or over a polyhedron the one to try first.
    static bool suits(const Problem& problem);

    Squares(Proof& proof, WarmStart warm_start, Driver& driver);

    void start() override;
    /// Over a polyhedron it also stalls once the working set has stopped being small.
    StepReport step() override;
    void finish() override { proof_.offer_zero(); }
    [[nodiscard]] std::string stall_cause() const override;
    [[nodiscard]] Index default_max_iter() const override { return 20'000; }

private:
    /// Offers the tangent at an image, and keeps its slope and its best atom.
    void price(std::span<const double> image);
    void split_into_columns(const SparseVector& x);
    [[nodiscard]] std::vector<Mixture> candidates();
    [[nodiscard]] bool is_affordable(Index added) const;
    [[nodiscard]] std::vector<double> bend(const SparseVector& move) const;
    [[nodiscard]] Block products_of_columns(std::span<const Mixture> atoms, Index first,
                                            const SparseVector& centre) const;

    Proof& proof_;
    const Problem& problem_;
    Context& context_;
    Certificate& certificate_;
    double tol_;
    WarmStart start_;
    bool of_columns_;
    Hull hull_;
    std::vector<double> slope_;
    Mixture vertex_;
    Index idle_steps_ = 0;
};

}  // namespace corewolfe::composite
