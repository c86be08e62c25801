// Storage for arrays of many megabytes.
#pragma once

#include <cstdint>
#include <new>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace corewolfe {

inline constexpr std::size_t kHugePage = std::size_t{1} << 21;

/// The advice covers every page that the block touches, because the system cannot move a mapping
/// that has been split. A system that does not know it does nothing.
inline void advise([[maybe_unused]] void* block, [[maybe_unused]] std::size_t bytes,
                   [[maybe_unused]] int advice) {
#ifdef __linux__
    constexpr std::size_t kPage = 4096;
    const std::size_t before = reinterpret_cast<std::uintptr_t>(block) % kPage;
    madvise(static_cast<char*>(block) - before, before + bytes, advice);
#endif
}

/// Faulting small pages in can take longer than filling them.
inline void prefer_huge_pages(void* block, std::size_t bytes) {
    constexpr int kHugePages = 14;  // MADV_HUGEPAGE
    if (bytes >= kHugePage) advise(block, bytes, kHugePages);
}

/// A block that is too small to be sure of a huge page can at least have its small ones in one
/// call.
inline void fault_in(void* block, std::size_t bytes) {
    constexpr int kPopulate = 23;  // MADV_POPULATE_WRITE, which older headers lack.
    constexpr std::size_t kWorthACall = std::size_t{1} << 18;
    if (bytes >= kWorthACall && bytes < 2 * kHugePage) advise(block, bytes, kPopulate);
}

/// As `reserve`, for an array whose contents are about to be replaced.
template <class Item>
void reserve_large(std::vector<Item>& items, std::size_t count) {
    if (count <= items.capacity()) return;
    items = {};
    items.shrink_to_fit();
    items.reserve(count);
    prefer_huge_pages(items.data(), count * sizeof(Item));
}

/// Makes it `count` copies of the value.
template <class Item>
void assign_large(std::vector<Item>& items, std::size_t count, const Item& value = {}) {
    const bool fresh = count > items.capacity();
    reserve_large(items, count);
    if (fresh) fault_in(items.data(), count * sizeof(Item));
    items.assign(count, value);
}

template <class Item>
struct LineAllocator {
    using value_type = Item;
    static constexpr std::align_val_t kLine{64};

    LineAllocator() = default;
    template <class Other>
    explicit LineAllocator(LineAllocator<Other> /*other*/) {}
    static Item* allocate(std::size_t count) {
        return static_cast<Item*>(operator new(count * sizeof(Item), kLine));
    }
    static void deallocate(Item* items, std::size_t /*count*/) { operator delete(items, kLine); }
    bool operator==(const LineAllocator&) const = default;
};

/// It starts a cache line, so that no vector that a kernel stores straddles two.
template <class Item>
using AlignedVector = std::vector<Item, LineAllocator<Item>>;

/// The first of `count` zeros in an empty array. It starts a cache line, and a kernel may read a
/// line past the last.
inline double* aligned_zeros(std::vector<double>& storage, std::size_t count) {
    constexpr std::size_t kLine = 64 / sizeof(double);
    reserve_large(storage, count + 2 * kLine);
    storage.resize(count + 2 * kLine);
    return storage.data() +
           -(reinterpret_cast<std::uintptr_t>(storage.data()) / sizeof(double)) % kLine;
}

}  // namespace corewolfe
