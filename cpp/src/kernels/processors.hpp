// How many threads to use when the caller does not say.
#pragma once

#include <optional>
#include <string>

namespace corewolfe::kernels {

/// The processors that this process may use, within its container's quota and OMP_NUM_THREADS.
/// joblib and Dask set that variable in their workers.
int default_threads();

/// The tightest CPU quota on the process's control groups, in processors and rounded up. `root`
/// stands before the system's paths.
std::optional<int> cpu_quota(const std::string& root = "");

}  // namespace corewolfe::kernels
