// Checks on arguments, with messages that name the argument and the place.
#pragma once

#include <span>
#include <sstream>
#include <stdexcept>
#include <string_view>

#include "corewolfe/views.hpp"

namespace corewolfe {

/// Values are refused past this size, so that their squares and sums cannot overflow.
inline constexpr double kLargestValue = 1e150;

/// Throws std::invalid_argument with the parts as its message.
template <class... Parts>
[[noreturn]] void reject(const Parts&... parts) {
    std::ostringstream message;
    message.precision(15);
    (message << ... << parts);
    throw std::invalid_argument(message.str());
}

/// The one fault in a sparse matrix that a caller can mend, by sorting and summing a copy.
struct UnsortedColumns : std::invalid_argument {
    UnsortedColumns(std::string_view name, Index row);
};

/// "NaN", "infinity" or the like, for a value that no solver can use; otherwise empty.
std::string_view defect_of(double value);

/// That the shape is not empty, and fits the number of values.
template <class Value>
void check_layout(const DenseView<Value>& view, std::string_view name);
void check_length(Index length, Index expected, std::string_view name, std::string_view counted);
void check_finite(std::span<const double> values, std::string_view name);
void check_non_negative(std::span<const double> values, std::string_view name);
/// Either side may be empty, and a limit may be infinite on its own side. `of` starts the message.
void check_limits(std::span<const double> lower, std::span<const double> upper,
                  std::string_view of);
/// For vectors that come back from the caller, such as those of a warm start.
void check_sparse_vector(const SparseVector& vector, Index size, std::string_view name);

}  // namespace corewolfe
