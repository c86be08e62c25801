#include <filesystem>
#include <fstream>
#include <map>

#include "check.hpp"
#include "kernels/processors.hpp"

namespace corewolfe::tests {
namespace {

using Files = std::map<std::string, std::string>;

template <class Read>
auto read_among(const Files& files, const Read& read) {
    namespace fs = std::filesystem;
    const fs::path root =
        fs::temp_directory_path() / ("corewolfe-" + std::to_string(std::random_device{}()));
    for (const auto& [name, text] : files) {
        fs::create_directories((root / name).parent_path());
        std::ofstream(root / name) << text << '\n';
    }
    const auto found = read(root);
    fs::remove_all(root);
    return found;
}

std::optional<int> quota_with(const Files& files) { return read_among(files, kernels::cpu_quota); }

TEST(the_tightest_limit_on_memory_counts) {
    CHECK(read_among({{"proc/self/cgroup", "0::/job/step"},
                      {"sys/fs/cgroup/job/step/memory.max", "max"},
                      {"sys/fs/cgroup/job/memory.max", "1000000"}},
                     kernels::usable_memory) == 1e6);
    CHECK(read_among({}, kernels::usable_memory) > 1e8);
}

TEST(the_tightest_quota_of_a_group_and_its_parents_is_rounded_up) {
    CHECK(quota_with({{"proc/self/cgroup", "0::/pod/box"},
                      {"sys/fs/cgroup/pod/box/cpu.max", "max 100000"},
                      {"sys/fs/cgroup/pod/cpu.max", "250000 100000"},
                      {"sys/fs/cgroup/cpu.max", "800000 100000"}}) == 3);
}

TEST(a_container_may_see_its_quota_at_the_root_of_the_older_hierarchy) {
    CHECK(quota_with({{"proc/self/cgroup", "5:cpuset:/x\n4:cpu,cpuacct:/docker/x"},
                      {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", "50000"},
                      {"sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000"}}) == 1);
}

TEST(a_group_may_have_no_quota) {
    CHECK(!quota_with({}));
    CHECK(!quota_with({{"proc/self/cgroup", "4:cpu:/"},
                       {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1"},
                       {"sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000"}}));
}

}  // namespace
}  // namespace corewolfe::tests
