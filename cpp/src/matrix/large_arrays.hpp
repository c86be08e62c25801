// Storage for arrays of many megabytes.
#pragma once

#include <cstdint>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace corewolfe {

/// As `reserve`, for an array whose contents are about to be replaced. It asks for huge pages,
/// because faulting small ones in can take longer than filling them.
template <class Item>
void reserve_large(std::vector<Item>& items, std::size_t count) {
    if (count <= items.capacity()) return;
    items = {};
    items.shrink_to_fit();
    items.reserve(count);
#ifdef MADV_HUGEPAGE
    constexpr std::size_t kHugePage = std::size_t{1} << 21;
    char* const first = reinterpret_cast<char*>(items.data());
    const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(first) % kHugePage;
    if (const std::size_t bytes = count * sizeof(Item); bytes >= skipped + kHugePage)
        madvise(first + skipped, (bytes - skipped) / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

}  // namespace corewolfe
