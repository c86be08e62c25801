#include "kernels/isa.hpp"

#include <cstdlib>
#include <stdexcept>
#include <string>

namespace corewolfe::kernels {

std::string_view name_of(Isa isa) {
    if (isa == Isa::baseline) return "baseline";
    return isa == Isa::avx2 ? "avx2" : "avx512";
}

std::vector<Isa> available() {
    std::vector sets{Isa::baseline};
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        sets.push_back(Isa::avx2);
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
            __builtin_cpu_supports("avx512vl")) {
            sets.push_back(Isa::avx512);
        }
    }
#endif
    return sets;
}

Isa select() {
    const std::vector<Isa> sets = available();
    const char* forced = std::getenv("COREWOLFE_KERNELS");
    if (forced == nullptr || *forced == '\0') return sets.back();
    std::string names;
    for (const Isa isa : sets) {
        if (name_of(isa) == forced) return isa;
        names.append(names.empty() ? "" : ", ").append(name_of(isa));
    }
    throw std::invalid_argument("COREWOLFE_KERNELS is '" + std::string(forced) +
                                "', but this machine runs only: " + names);
}

}  // namespace corewolfe::kernels
