// Tables of hot loops, built once for each instruction set.
//
// A folder's `loops.cpp` is compiled several times, with COREWOLFE_ISA naming the set, and defines
// that static member of its table. `Context::loops<Table>()` gives the one that a solve should use.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace corewolfe::kernels {

enum class Isa : std::uint8_t { baseline, avx2, avx512 };

std::string_view name_of(Isa isa);

/// The sets that this processor can run, slowest first.
std::vector<Isa> available();

/// The fastest set, or the one that the environment variable COREWOLFE_KERNELS names.
Isa select();

template <class Table>
const Table& table_for([[maybe_unused]] Isa isa) {
#ifdef __x86_64__
    if (isa == Isa::avx512) return Table::avx512;
    if (isa == Isa::avx2) return Table::avx2;
#endif
    return Table::baseline;
}

}  // namespace corewolfe::kernels
