// Decimal numbers in text, whatever the locale.
#pragma once

#include <optional>
#include <string_view>

namespace corewolfe::io {

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// The whole text as a correctly rounded number, which may be infinite or NaN.
std::optional<double> to_double(std::string_view text);

/// A number as a table writes it.
struct Decimal {
    const char* end = nullptr;  ///< Null if there is no number.
    double value = 0;
    char mark = 0;  ///< The decimal point or comma, if it has one.
    /// It could also be a whole number with a separator of thousands, like 1,200.
    bool like_thousands = false;
};

/// Reads the finite number that starts the text, which must go on past it and be readable up to
/// `limit`. A whole number with leading zeros, or with more digits than a double holds, may be a
/// name, and is not read.
Decimal scan_decimal(const char* text, const char* limit, bool decimal_comma);

}  // namespace corewolfe::io
