#include <cstdlib>
#include <stdexcept>
#include <string>

#include "kernels/kernels.hpp"

namespace corewolfe::kernels {

// Each is defined by one compilation of table.cpp.
extern const Kernels baseline;
#ifdef COREWOLFE_X86_KERNELS
extern const Kernels avx2;
extern const Kernels avx512;
#endif

std::vector<const Kernels*> available() {
    std::vector<const Kernels*> tables{&baseline};
#ifdef COREWOLFE_X86_KERNELS
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        tables.push_back(&avx2);
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
            __builtin_cpu_supports("avx512vl")) {
            tables.push_back(&avx512);
        }
    }
#endif
    return tables;
}

const Kernels& select() {
    const auto tables = available();
    const char* forced = std::getenv("COREWOLFE_KERNELS");
    if (forced == nullptr || *forced == '\0') return *tables.back();
    std::string names;
    for (const Kernels* table : tables) {
        if (std::string_view(forced) == table->name) return *table;
        names += std::string(names.empty() ? "" : ", ") + table->name;
    }
    throw std::invalid_argument("COREWOLFE_KERNELS is '" + std::string(forced) +
                                "', but this machine runs only: " + names);
}

}  // namespace corewolfe::kernels
