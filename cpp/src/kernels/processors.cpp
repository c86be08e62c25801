#include "kernels/processors.hpp"

#include <sys/resource.h>
#include <unistd.h>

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

/// Calls visit(folder, unified) for each of the process's groups that has this controller.
template <class Visitor>
void visit_groups(const std::string& root, const std::string& controller, const Visitor& visit) {
    std::ifstream groups(root + "/proc/self/cgroup");
    // Each line is number:controllers:path.
    for (std::string number, controllers, path; std::getline(groups, number, ':') &&
                                                std::getline(groups, controllers, ':') &&
                                                std::getline(groups, path);) {
        const bool unified = controllers.empty();
        if (!unified && ("," + controllers + ",").find("," + controller + ",") == std::string::npos)
            continue;
        const std::string mount = root + "/sys/fs/cgroup" + (unified ? "" : "/" + controller);
        // A parent's limit binds too, and a container may see only its own group, as the root.
        for (path += '/'; path.find('/') != std::string::npos;) {
            path.resize(path.rfind('/'));
            visit(mount + path, unified);
        }
    }
}

}  // namespace

std::optional<int> cpu_quota(const std::string& root) {
    std::optional<int> tightest;
    visit_groups(root, "cpu", [&](const std::string& folder, bool unified) {
        if (const std::optional<int> quota = quota_of_group(folder, unified))
            tightest = std::min(tightest.value_or(*quota), *quota);
    });
    return tightest;
}

double usable_memory(const std::string& root) {
    double bytes =
        static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
    if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0)
        bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
    visit_groups(root, "memory", [&](const std::string& folder, bool unified) {
        double limit = 0;
        std::ifstream(folder + (unified ? "/memory.max" : "/memory.limit_in_bytes")) >> limit;
        if (limit > 0) bytes = std::min(bytes, limit);
    });
    return bytes;
}

int default_threads() {
    const int threads = std::min(allowed_processors(), kMostDefaultThreads);
    return std::min(
        {threads, cpu_quota().value_or(threads), limit_in_environment().value_or(threads)});
}

}  // namespace corewolfe::kernels
