// What the piecewise engines offer, put in the problem's own terms for its proof.
#pragma once

#include "composite/polyhedral/translation.hpp"
#include "composite/proof/proof.hpp"
#include "piecewise/judge.hpp"

namespace corewolfe::composite {

class Referee final : public piecewise::Judge {
public:
    Referee(const Translation& translation, Proof& proof, double tol, Context& context,
            Certificate& certificate);

    void offer(const piecewise::Trial& trial, bool is_vertex) override;
    void offer(SparseVector z, std::vector<double> image,
               std::optional<piecewise::Sums> exact) override;
    void offer_as_is(SparseVector z, const piecewise::Sums& exact) override;

    [[nodiscard]] bool is_exacting() const override { return exacting_; }
    [[nodiscard]] Forgiven forgiven() const override { return {kForgiven / 2, kForgiven / 2}; }
    [[nodiscard]] const piecewise::Fit& fit() const override { return fit_; }
    [[nodiscard]] double objective_size() const override {
        return translation_.objective_factor() * proof_.objective_size();
    }
    [[nodiscard]] bool is_out_of_digits() const override { return proof_.is_out_of_digits(); }
    [[nodiscard]] std::string obstacle() const override { return proof_.obstacle(); }

    /// Takes up a point that the proof has had from elsewhere.
    void adopt_point();
    /// A cold solve starts from a vertex of each simplex or ball, and elsewhere from the centres.
    void start_at_centres();

private:
    bool offer_cleaned(const piecewise::Fit& fit, const SparseVector& x, double dust);
    void offer_between(const Atom& atom, const Atom& inside);
    /// These return the bound.
    double offer_exactly_this(const SparseVector& z);
    double offer_dual(const SparseVector& z);

    const Translation& translation_;
    const Problem& problem_;
    Proof& proof_;
    Context& context_;
    bool exacting_ = false;
    piecewise::Fit fit_;          // The last that was offered.
    std::optional<Atom> inside_;  // The first feasible point, which is seldom at a limit.
};

}  // namespace corewolfe::composite
