#include "io/numbers.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <clocale>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <string>

#ifdef __APPLE__
#include <xlocale.h>
#endif

namespace corewolfe::io {
namespace {

// With this many digits the significand and its power of ten are exact, and so is their quotient.
constexpr int kExactDigits = 15;
constexpr std::array<double, kExactDigits + 1> kPowersOfTen{
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};

/// The C library rounds an underflow, where from_chars gives up, and some libraries have only it.
std::optional<double> to_double_slowly(const std::string& text) {
    // It would also take hexadecimal, leading blanks and a second sign.
    if (text.empty() || text[0] == '+' || text.find_first_of("xX\f\v") != std::string::npos)
        return std::nullopt;
    static const auto plain = newlocale(LC_NUMERIC_MASK, "C", nullptr);
    char* end = nullptr;
    const double value = strtod_l(text.c_str(), &end, plain);
    const bool overflowed = std::isinf(value) && std::ranges::any_of(text, is_digit);
    return end == text.c_str() + text.size() && !overflowed ? std::optional(value) : std::nullopt;
}

/// Appends the digits at `at` to `significand`, which may wrap, and returns where they end.
const char* scan_digits(const char* at, std::uint64_t& significand) {
    for (; is_digit(*at); ++at) significand = 10 * significand + static_cast<unsigned>(*at - '0');
    return at;
}

/// The same, eight characters at a time. A column's fractions differ in length, and a loop over
/// single digits would mispredict where they end.
const char* scan_many_digits(const char* at, const char* limit, std::uint64_t& significand) {
    constexpr std::uint64_t kEachByte = 0x0101010101010101;
    constexpr std::array<std::uint64_t, 9> kShifts{1,      10,      100,      1000,     10000,
                                                   100000, 1000000, 10000000, 100000000};
    while (std::endian::native == std::endian::little && limit - at >= 8) {
        std::uint64_t digits = 0;
        std::memcpy(&digits, at, sizeof digits);
        digits ^= '0' * kEachByte;
        // Adding 118 takes a byte above 9 to its top bit. A carry spoils only later bytes.
        const std::uint64_t others = (digits | (digits + 118 * kEachByte)) & (128 * kEachByte);
        const int count = std::countr_zero(others) / 8;
        if (count == 0) return at;
        digits <<= 64 - 8 * count;
        digits = (10 * digits + (digits >> 8)) & 0x00FF00FF00FF00FF;
        digits = (100 * digits + (digits >> 16)) & 0x0000FFFF0000FFFF;
        digits = (10000 * digits + (digits >> 32)) & 0xFFFFFFFF;
        significand = kShifts[count] * significand + digits;
        at += count;
        if (count < 8) return at;
    }
    return scan_digits(at, significand);
}

const char* skip_exponent(const char* at) {
    if (*at != 'e' && *at != 'E') return at;
    const char* digits = at + (at[1] == '-' || at[1] == '+' ? 2 : 1);
    std::uint64_t ignored = 0;
    return is_digit(*digits) ? scan_digits(digits, ignored) : at;
}

std::optional<double> with_decimal_point(std::string_view text, char mark) {
    if (mark != ',') return to_double(text);
    std::string copy(text);
    std::ranges::replace(copy, ',', '.');
    return to_double(copy);
}

}  // namespace

std::optional<double> to_double(std::string_view text) {
    if (text.size() == 1 && is_digit(text[0])) return text[0] - '0';
    if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
#ifdef __cpp_lib_to_chars
    double value = 0;
    const char* first = std::to_address(text.begin());
    const char* last = first + text.size();
    const auto [end, error] = std::from_chars(first, last, value);
    if (end != last || text.empty()) return std::nullopt;
    if (error == std::errc{}) return value;
#endif
    return to_double_slowly(std::string(text));
}

Decimal scan_decimal(const char* text, const char* limit, bool decimal_comma) {
    const char* first = text + static_cast<int>(*text == '-') + static_cast<int>(*text == '+');
    std::uint64_t significand = 0;
    const char* mark = scan_digits(first, significand);
    const bool marked = *mark == '.' || (*mark == ',' && decimal_comma);
    const char* last = marked ? scan_many_digits(mark + 1, limit, significand) : mark;
    const auto whole = mark - first;
    const auto fraction = marked ? last - mark - 1 : 0;
    if (whole + fraction == 0) return {};
    const char* end = skip_exponent(last);
    if (end == mark && (whole > kExactDigits || (whole > 1 && *first == '0'))) return {};

    Decimal number{.end = end, .mark = marked ? *mark : '\0'};
    number.like_thousands =
        fraction == 3 && end == last && whole >= 1 && whole <= 3 && *first != '0';
    if (end == last && whole + fraction <= kExactDigits) {
        const auto digits = static_cast<double>(static_cast<std::int64_t>(significand));
        number.value =
            std::copysign(digits / kPowersOfTen[fraction], 0.5 - static_cast<int>(*text == '-'));
        return number;
    }
    number.value = with_decimal_point({text, end}, number.mark).value_or(NAN);
    return std::isfinite(number.value) ? number : Decimal{};
}

}  // namespace corewolfe::io
