// What the machine allows this process: threads, when the caller does not say, and memory.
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

/// In bytes: the machine's memory, or the tightest limit on the process or its control groups.
double usable_memory(const std::string& root = "");

}  // namespace corewolfe::kernels
