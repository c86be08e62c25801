// The calls to the domain and the objective that both methods make, and what they prove.
#pragma once

#include "composite/master.hpp"

namespace corewolfe::composite {

class VertexSearch {
public:
    VertexSearch(const Problem& problem, Context& context, Certificate& certificate);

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

    /// The size of the rounding errors in a value.
    [[nodiscard]] double rounding() const { return kEpsilon * pieces_->magnitude(reach_); }
    [[nodiscard]] Pieces& pieces() { return *pieces_; }
    [[nodiscard]] Master& master() { return master_; }
    [[nodiscard]] double last_value() const { return last_value_; }

private:
    [[nodiscard]] SparseVector checked(SparseVector point);

    const Domain& domain_;
    Certificate& certificate_;
    std::unique_ptr<Pieces> pieces_;
    Master master_;
    Combination best_;
    double reach_ = 0;  // The largest |x|_1 met.
    double last_value_ = 0;
};

Result solve_correctively(const Problem& problem, const Result* warm_start, Driver& driver);
Result solve_on_model(const Problem& problem, const Method& method, const Result* warm_start,
                      Driver& driver);

}  // namespace corewolfe::composite
