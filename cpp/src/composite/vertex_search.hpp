// The calls to the domain and the objective that both methods make, and what they prove.
#pragma once

#include "composite/master.hpp"
#include "engine/driver.hpp"

namespace corewolfe::composite {

class VertexSearch {
public:
    VertexSearch(const Problem& problem, Driver& driver);

    struct Vertex {
        SparseVector point;
        double bound;
    };
    /// Minimises a minorant over the domain, and offers the bound.
    Vertex minimise(const Combination& combination);
    /// Offers a point of the domain. Returns it with its image.
    Atom evaluate(SparseVector x);
    /// Evaluates and bounds a first point. The same problem always gives the same one.
    Atom start();
    /// Offers what is valid here of an earlier result.
    void adopt(const Result& earlier);

    /// Calls the oracle for the master's multipliers. Returns whether it found a better point.
    bool add_points(double tolerance);

    /// Offers the bound of zero, if the objective is a norm.
    void finish();
    /// Whether a value that has been through this many sums could be misstated by their rounding.
    [[nodiscard]] bool drifts(double value, Index sums) const {
        return rounding_shows(pieces_->magnitude(reach_), sums * sums, value);
    }
    /// As Iteration::stall_cause.
    [[nodiscard]] std::string stall_cause() const;

    [[nodiscard]] Pieces& pieces() { return *pieces_; }
    [[nodiscard]] Master& master() { return master_; }

private:
    [[nodiscard]] SparseVector checked(SparseVector point);
    [[nodiscard]] double accurate_bound(std::span<const WideSum> minorant);
    [[nodiscard]] bool proves_zero(std::span<const WideSum> minorant);
    void blame_oracles_for_overshoot(double bound);

    const Problem& problem_;
    const Domain& domain_;
    Certificate& certificate_;
    double tol_;
    std::unique_ptr<Pieces> pieces_;
    Master master_;
    Combination best_;
    double best_bound_ = -kInfinity;
    double reach_ = 0;      // The largest |x|_1 met.
    bool at_zero_ = false;  // Whether the objective at the best point is zero but for rounding.
};

Result solve_correctively(const Problem& problem, const Result* warm_start, Driver& driver);
Result solve_on_model(const Problem& problem, const Method& method, const Result* warm_start,
                      Driver& driver);

}  // namespace corewolfe::composite
