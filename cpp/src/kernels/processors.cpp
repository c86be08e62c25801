#include "kernels/processors.hpp"

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <thread>

#ifdef __linux__
#include <sched.h>
#endif

namespace corewolfe::kernels {
namespace {

// Passes are limited by memory bandwidth, which this many threads use up.
constexpr int kMostDefaultThreads = 16;

int allowed_processors() {
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
    return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

std::optional<int> limit_in_environment() {
    const char* text = std::getenv("OMP_NUM_THREADS");
    int limit = 0;
    if (text != nullptr) std::from_chars(text, text + std::strlen(text), limit);
    return limit > 0 ? std::optional(limit) : std::nullopt;
}

/// A group with no quota has "max" in the unified hierarchy, and -1 in the older one.
std::optional<int> quota_of_group(const std::string& folder, bool unified) {
    std::int64_t quota = 0;
    std::int64_t period = 0;
    if (unified) {
        std::ifstream(folder + "/cpu.max") >> quota >> period;
    } else {
        std::ifstream(folder + "/cpu.cfs_quota_us") >> quota;
        std::ifstream(folder + "/cpu.cfs_period_us") >> period;
    }
    if (quota <= 0 || period <= 0) return std::nullopt;
    return static_cast<int>((quota + period - 1) / period);
}

}  // namespace

std::optional<int> cpu_quota(const std::string& root) {
    std::optional<int> tightest;
    std::ifstream groups(root + "/proc/self/cgroup");
    // Each line is number:controllers:path.
    for (std::string number, controllers, path; std::getline(groups, number, ':') &&
                                                std::getline(groups, controllers, ':') &&
                                                std::getline(groups, path);) {
        const bool unified = controllers.empty();
        if (!unified && ("," + controllers + ",").find(",cpu,") == std::string::npos) continue;
        const std::string mount = root + (unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/cpu");
        // A parent's quota binds too, and a container may see only its own group, as the root.
        for (path += '/'; path.find('/') != std::string::npos;) {
            path.resize(path.rfind('/'));
            if (const std::optional<int> quota = quota_of_group(mount + path, unified))
                tightest = std::min(tightest.value_or(*quota), *quota);
        }
    }
    return tightest;
}

int default_threads() {
    const int threads = std::min(allowed_processors(), kMostDefaultThreads);
    return std::min(
        {threads, cpu_quota().value_or(threads), limit_in_environment().value_or(threads)});
}

}  // namespace corewolfe::kernels
