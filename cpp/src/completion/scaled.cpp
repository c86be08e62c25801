#include "completion/scaled.hpp"

namespace corewolfe::completion {
namespace {

constexpr double kLongestReach = 1e60;
// A dual step looks at twice one iterate less another, which is within three radii of zero.
constexpr double kFarInRadii = 4;

double unit_of(const Entries& entries, double radius, bool squared) {
    const double size = squared ? norm_inf(entries.values) : std::min(entries.typical, radius);
    return size > 0 ? power_of_two(size) : 1;
}

}  // namespace

Scaled::Scaled(const Entries& seen, double given_radius, CompletionLoss loss)
    : entries(seen),
      squared(loss == CompletionLoss::squared),
      unit(unit_of(seen, given_radius, squared)),
      radius(given_radius / unit),
      reach(std::min(radius, kLongestReach)),
      typical(std::min(seen.typical / unit, kFarInRadii * reach)),
      targets(seen.padded()) {
    const double far = squared ? kInfinity : kFarInRadii * reach * unit;
    AccurateSum taken;
    for (Index p = 0; p < seen.count(); ++p) {
        const double near = std::clamp(seen.values[p], -far, far);
        targets[p] = near / unit;
        if (near != seen.values[p]) taken.add(std::abs(seen.values[p] - near));
    }
    brought_in = taken.value();
}

double Scaled::admitted(Index p, double y) const {
    if (squared) return std::clamp(y, -2 * (2 + reach), 2 * (2 + reach));
    if (std::abs(targets[p]) >= kFarInRadii * reach) return targets[p] > 0 ? -1 : 1;
    return std::clamp(y, -1.0, 1.0);
}

}  // namespace corewolfe::completion
