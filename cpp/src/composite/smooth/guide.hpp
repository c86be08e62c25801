// Where a descent should look next. That depends on what is known of the domain.
#pragma once

#include <memory>

#include "composite/smooth/tangents.hpp"
#include "composite/warm_start.hpp"

namespace corewolfe::composite {

// In multiples of the way to the oracle's answer. The first step is short, which measures the
// curvature, and shows a wrong gradient that a long one would leave room for.
inline constexpr double kFirstAim = 1.0 / 64;
inline constexpr double kFarthestAim = 1e6;

class Guide {
public:
    Guide() = default;
    Guide(const Guide&) = delete;
    Guide& operator=(const Guide&) = delete;
    virtual ~Guide() = default;

    /// The points to try first, until the objective is finite at one. Each is further from the
    /// domain's edge than the last.
    [[nodiscard]] virtual std::optional<Mixture> next_start() = 0;
    /// A point towards which the objective falls. `vertex` is the oracle's answer to the slope, and
    /// is `reach` away in the infinity norm.
    [[nodiscard]] virtual Mixture aim(const Tangent& here, const Mixture& vertex, double reach) = 0;
    /// The iterate has gone towards that point, and perhaps the whole way.
    virtual void learn(const Tangent& from, const Tangent& to, bool arrived) = 0;
    /// What was learned has led nowhere.
    virtual void forget() = 0;
    /// Atoms, or free coordinates.
    [[nodiscard]] virtual Index active() const = 0;
};

/// Quasi-Newton steps on the faces of a built-in set, which revise all its atoms' weights at once.
std::unique_ptr<Guide> guide_on_faces(const Outline& outline, const WarmStart& warm_start);
/// Spectral gradient steps, projected on the hull of the oracle's answers so far.
std::unique_ptr<Guide> guide_on_hull(Proof& proof, const WarmStart& warm_start, Context& context);

}  // namespace corewolfe::composite
