#include "io/svmlight.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "io/numbers.hpp"
#include "matrix/checks.hpp"

namespace corewolfe::io {
namespace {

bool is_space(char c) { return c == ' ' || c == '\t' || c == '\v' || c == '\f'; }

/// Removes and returns the next word, which is empty at the end of the line or at a comment.
std::string_view next_token(std::string_view& line) {
    std::size_t begin = 0;
    while (begin < line.size() && is_space(line[begin])) ++begin;
    std::size_t end = begin;
    while (end < line.size() && !is_space(line[end]) && line[end] != '#') ++end;
    const std::string_view token(line.data() + begin, end - begin);
    line.remove_prefix(end);
    return token;
}

/// Text from the file, made short and safe for a one-line message.
std::string quoted(std::string_view text) {
    constexpr std::size_t kLongest = 40;
    std::string shown = "'";
    for (const char c : text.substr(0, kLongest)) shown += c >= ' ' && c <= '~' ? c : '?';
    return shown + (text.size() > kLongest ? "...'" : "'");
}

}  // namespace

SvmlightParser::SvmlightParser(std::optional<Index> features, bool zero_based)
    : declared_features_(features), first_index_(zero_based ? 0 : 1) {
    if (features && (*features < 1 || *features > kMostFeatures)) {
        reject("n_features must be between 1 and ", kMostFeatures, ", got ", *features);
    }
}

template <class... Parts>
void SvmlightParser::fail(const Parts&... parts) const {
    reject("line ", line_, ": ", parts...);
}

void SvmlightParser::feed(std::string_view text) {
    // Searching afresh for a line ending that the text never uses would take quadratic time.
    std::size_t newline = text.find('\n');
    std::size_t carriage_return = text.find('\r');
    for (std::size_t begin = 0; begin < text.size();) {
        if (std::exchange(after_carriage_return_, false) && text[begin] == '\n') ++begin;
        if (newline < begin) newline = text.find('\n', begin);
        if (carriage_return < begin) carriage_return = text.find('\r', begin);
        const std::size_t end = std::min({newline, carriage_return, text.size()});
        const std::string_view part = text.substr(begin, end - begin);
        if (std::ssize(unfinished_) + std::ssize(part) > kLongestLine) {
            fail("the line is longer than the limit of ", kLongestLine, " bytes");
        }
        if (end == text.size()) {
            unfinished_ += part;
            return;
        }
        parse_line(unfinished_.empty() ? part : std::string_view(unfinished_ += part));
        unfinished_.clear();
        after_carriage_return_ = end == carriage_return;
        ++line_;
        begin = end + 1;
    }
}

SvmlightData SvmlightParser::finish() {
    parse_line(std::exchange(unfinished_, {}));
    data_.features = declared_features_.value_or(data_.features);
    return std::exchange(data_, {});
}

double SvmlightParser::parse_number(std::string_view text, std::string_view what) const {
    const std::optional<double> value = to_double(text);
    if (!value) {
        const bool comma = text.find(',') != std::string_view::npos;
        fail(what, " ", quoted(text), " is not a number",
             comma ? " (lists and decimal commas are not supported)" : "");
    }
    if (!std::isfinite(*value)) fail(what, " ", quoted(text), " is ", defect_of(*value));
    return *value;
}

void SvmlightParser::parse_line(std::string_view line) {
    // Files that were joined end to end can have a byte-order mark on any line.
    if (line.starts_with("\xEF\xBB\xBF")) line.remove_prefix(3);
    std::string_view token = next_token(line);
    if (token.empty()) return;
    data_.labels.push_back(parse_number(token, "the label"));
    token = next_token(line);
    if (token.starts_with("qid:")) {
        static_cast<void>(parse_number(token.substr(4), "the qid"));
        token = next_token(line);
    }
    for (; !token.empty(); token = next_token(line)) parse_feature(token);
    const auto first = data_.columns.begin() + data_.row_starts.back();
    if (std::adjacent_find(first, data_.columns.end(), std::greater_equal{}) != data_.columns.end())
        sort_row();
    data_.row_starts.push_back(std::ssize(data_.columns));
}

void SvmlightParser::parse_feature(std::string_view token) {
    Index index = 0;
    std::size_t colon = 0;
    for (; colon < token.size() && is_digit(token[colon]); ++colon) {
        index = std::min(10 * index + (token[colon] - '0'), kMostFeatures + 1);
    }
    if (colon == 0 || colon == token.size() || token[colon] != ':') {
        fail("expected index:value, found ", quoted(token));
    }
    const Index column = index - first_index_;
    if (column < 0)
        fail("found index 0, but indices start at 1; if they start at 0 here, set zero_based");
    if (column >= kMostFeatures) {
        fail("index ", quoted(token.substr(0, colon)), " is past the limit of ", kMostFeatures,
             " features");
    }
    if (declared_features_ && column >= *declared_features_) {
        fail("index ", index, " is past n_features=", *declared_features_);
    }
    data_.values.push_back(parse_number(token.substr(colon + 1), "the value"));
    data_.columns.push_back(static_cast<std::int32_t>(column));
    data_.features = std::max(data_.features, column + 1);
}

void SvmlightParser::sort_row() {
    const Index first = data_.row_starts.back();
    std::vector<std::pair<std::int32_t, double>> entries;
    for (Index p = first; p < std::ssize(data_.columns); ++p)
        entries.emplace_back(data_.columns[p], data_.values[p]);
    std::ranges::sort(entries);
    for (Index k = 0; k < std::ssize(entries); ++k) {
        if (k > 0 && entries[k].first == entries[k - 1].first)
            fail("index ", entries[k].first + first_index_, " is repeated");
        std::tie(data_.columns[first + k], data_.values[first + k]) = entries[k];
    }
}

}  // namespace corewolfe::io
