// The choice of method, and when to stop.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <variant>

#include "corewolfe/result.hpp"

namespace corewolfe {

/// The fast path: whichever method suits the problem best, under the same certificate.
struct Corrective {};

enum class Step : std::uint8_t { open_loop, line_search };
enum class Subproblem : std::uint8_t { linear, affine };

/// Algorithm 1 of Ravi, Collins and Singh.
struct FrankWolfe {
    Step step = Step::open_loop;
    Subproblem subproblem = Subproblem::linear;
    /// Step k looks `radius * sqrt(2 / (k + 2))` around the iterate. Unset follows the data's
    /// scale.
    std::optional<double> radius = std::nullopt;
};

/// Lan's randomised smoothing, the paper's baseline. For the SVM and composite problems.
struct Smoothing {
    std::uint64_t seed = 0;
};

using Method = std::variant<Corrective, FrankWolfe, Smoothing>;

/// Whatever is unset takes the default of the problem and the method.
struct Settings {
    std::optional<double> tol = std::nullopt;  ///< The relative gap to reach.
    std::optional<Index> max_iter = std::nullopt;
    std::optional<double> time_limit = std::nullopt;  ///< In seconds.
    std::optional<int> threads = std::nullopt;        ///< The result does not depend on it.

    /// Called after each step on the solving thread. Return true to stop. Exceptions pass through.
    std::function<bool(const Progress&)> callback = nullptr;
    /// Called about 20 times a second on the solving thread. Throw from it to abandon the solve.
    std::function<void()> poll = nullptr;
};

}  // namespace corewolfe
