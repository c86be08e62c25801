// Many small medians at once, read in place from an array of any layout.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "corewolfe/settings.hpp"

namespace corewolfe::median {

/// An array with the batch's axes, then one for the points and one for the coordinates.
struct Stack {
    enum class Type : std::uint8_t { float64, float32, int16, uint16, uint8 };

    template <class Value>
    static constexpr Type type_of() {
        if (std::is_floating_point_v<Value>)
            return sizeof(Value) == 8 ? Type::float64 : Type::float32;
        if (sizeof(Value) == 1) return Type::uint8;
        return std::is_signed_v<Value> ? Type::int16 : Type::uint16;
    }

    const std::byte* data = nullptr;
    Type type = Type::float64;
    std::vector<Index> strides;  ///< In bytes.
};

/// A point is left out if it has a NaN, a masked or a `nodata` coordinate, or no weight.
struct Batch {
    std::vector<Index> shape;  ///< Of each stack.
    Stack points;
    std::optional<Stack> mask;
    std::optional<Stack> weights;  ///< Only its first coordinate is read.
    std::vector<double> nodata = {};

    [[nodiscard]] Index count() const { return shape[shape.size() - 2]; }
    [[nodiscard]] Index dimension() const { return shape.back(); }
};

/// The caller's arrays, with the problems in row-major order. One without points gets NaN.
struct BatchOutput {
    std::span<double> medians;
    std::span<double> objectives;
    std::span<double> bounds;
};

struct BatchFault {
    Index problem;
    Index point;
    std::string cause;
};

/// Uses the settings' `tol`, `threads` and `poll`. It stops at the first unusable value, which it
/// returns for the caller to name.
std::optional<BatchFault> solve_batch(const Batch& batch, const Settings& settings,
                                      const BatchOutput& output);

}  // namespace corewolfe::median
