// The calls to the domain's oracle that the master and Algorithm 1 both make.
#pragma once

#include "composite/master/master.hpp"
#include "composite/warm_start.hpp"

namespace corewolfe::composite {

class VertexSearch {
public:
    VertexSearch(Proof& proof, Context& context);

    /// Minimises a minorant over the domain, and offers the bound.
    Mixture minimise(const Combination& combination);
    /// Evaluates and bounds a first point. The same problem always gives the same one.
    /// It is the master's x.
    Atom start();
    /// Offers what is valid here of an earlier result.
    void adopt(const WarmStart& earlier);
    /// Calls the oracle for the master's multipliers. Returns whether it found a better point.
    bool add_points(double tolerance);

    [[nodiscard]] Pieces& pieces() { return pieces_; }
    [[nodiscard]] Master& master() { return master_; }

private:
    Proof& proof_;
    const Problem& problem_;
    Context& context_;
    Pieces pieces_;
    Master master_;
    Combination best_;
    double best_bound_ = -kInfinity;
};

Result solve_by_master(Proof& proof, const WarmStart& warm_start, Driver& driver);
Result solve_on_model(Proof& proof, const Method& method, const WarmStart& warm_start,
                      Driver& driver);

}  // namespace corewolfe::composite
