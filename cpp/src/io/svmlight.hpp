// The svmlight (LIBSVM) text format.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "corewolfe/views.hpp"

namespace corewolfe::io {

/// Solvers keep a few numbers for every feature, so a stray index must not set their count. The
/// widest public data sets have a third as many.
inline constexpr Index kMostFeatures = 200'000'000;
inline constexpr Index kLongestLine = Index{1} << 27;

struct SvmlightData {
    std::vector<double> labels;
    std::vector<double> values;
    std::vector<std::int32_t> columns;
    std::vector<std::int64_t> row_starts{0};
    Index features = 0;
};

/// Parses UTF-8 text that arrives in pieces of any size. Errors are std::invalid_argument, and
/// start with "line N:".
class SvmlightParser {
public:
    SvmlightParser(std::optional<Index> features, bool zero_based);

    void feed(std::string_view text);
    SvmlightData finish();

private:
    void parse_line(std::string_view line);
    void parse_feature(std::string_view token);
    void sort_row();
    [[nodiscard]] double parse_number(std::string_view text, std::string_view what) const;

    template <class... Parts>
    [[noreturn]] void fail(const Parts&... parts) const;

    std::optional<Index> declared_features_;
    Index first_index_;
    SvmlightData data_;
    std::string unfinished_;
    Index line_ = 1;
    bool after_carriage_return_ = false;
};

}  // namespace corewolfe::io
