// Where a gradient step lands in the domain.
#pragma once

#include <memory>

#include "composite/warm_start.hpp"

namespace corewolfe::composite {

class Projection {
public:
    /// A built-in set is projected on directly, which corrects the weights of all its atoms at
    /// once. Of any other, it is the hull of the oracle's answers so far.
    static std::unique_ptr<Projection> on_domain(Proof& proof, Context& context);

    Projection() = default;
    Projection(const Projection&) = delete;
    Projection& operator=(const Projection&) = delete;
    virtual ~Projection() = default;

    [[nodiscard]] virtual Mixture start(const WarmStart& warm_start) = 0;
    /// A point near x - step * slope. `vertex` is the oracle's answer to that slope.
    [[nodiscard]] virtual Mixture project(std::span<const double> x, std::span<const double> slope,
                                          double step, const Mixture& vertex) = 0;
    /// The last projection has become the iterate.
    virtual void accept() {}
    [[nodiscard]] virtual Index atoms_held() const { return 0; }
};

}  // namespace corewolfe::composite
