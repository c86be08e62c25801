// What every solve returns.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "corewolfe/views.hpp"

namespace corewolfe {

enum class Status : std::uint8_t { converged, iteration_limit, time_limit, stalled, stopped };

[[nodiscard]] std::string_view to_string(Status status);

/// The state after one step.
struct Progress {
    Index iteration = 0;     ///< Steps taken, from 1.
    double objective = 0;    ///< The best so far.
    double bound = 0;        ///< The best so far.
    Index coreset_size = 0;  ///< Of this step's iterate.
    Index active = 0;        ///< Pieces of the objective that this step worked with.
    double seconds = 0;
};

/// Whatever the status, the optimum lies between `bound` and `objective`, and `x` and `dual` show
/// it.
struct Result {
    SparseVector x;
    SparseVector dual;
    double objective = 0;
    double bound = 0;
    double gap = 0;
    std::vector<Index> coreset;  ///< Sorted indices into the caller's data.
    Index iterations = 0;
    double seconds = 0;
    std::vector<Progress> history;
    Status status = Status::stalled;
    double radius = 0;  ///< The one that `FrankWolfe` used.

    [[nodiscard]] bool converged() const { return status == Status::converged; }
};

}  // namespace corewolfe
