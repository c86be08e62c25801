// Splits delimited text, as people and spreadsheets save it, into cells.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "corewolfe/views.hpp"

namespace corewolfe::io {

inline constexpr Index kMostColumns = Index{1} << 20;

/// A place in text that ends with a line ending, which spares the loops a test for its end.
class CellCursor {
public:
    enum class Quoting : std::uint8_t { sound, unclosed, followed_by_text };
    struct Cell {
        std::string_view text;  ///< Trimmed and unquoted, and valid until the next cell is read.
        Quoting quoting = Quoting::sound;
    };

    /// A space as the delimiter stands for any run of spaces and tabs.
    CellCursor(std::string_view text, char delimiter, Index line)
        : at_(std::to_address(text.begin())),
          end_(at_ + text.size()),
          delimiter_(delimiter),
          line_(line) {}

    [[nodiscard]] bool done() const { return at_ == end_; }
    [[nodiscard]] Index line() const { return line_; }
    [[nodiscard]] const char* place() const { return at_; }
    [[nodiscard]] const char* end() const { return end_; }

    /// Where the next cell's text starts.
    const char* start_cell() {
        while (is_blank(*at_)) ++at_;
        return at_;
    }

    /// Moves to `end`, if the cell ends just there.
    bool skip_to(const char* end) {
        if (!ends_cell(*end)) return false;
        at_ = end;
        return true;
    }

    Cell read_cell();

    /// Passes what ends a cell, and returns whether its row has more.
    bool end_cell() {
        if (delimiter_ == ' ') start_cell();
        if (!is_line_end(*at_)) {
            at_ += delimiter_ == ' ' ? 0 : 1;
            return true;
        }
        end_line();
        return false;
    }

    void skip_line() {
        while (!is_line_end(*at_)) ++at_;
        end_line();
    }

private:
    static bool is_line_end(char c) { return c == '\n' || c == '\r'; }
    [[nodiscard]] bool is_blank(char c) const {
        return c == ' ' || (c == '\t' && delimiter_ != '\t');
    }
    [[nodiscard]] bool ends_cell(char c) const {
        return c == delimiter_ || is_line_end(c) || (c == '\t' && delimiter_ == ' ');
    }
    void end_line() {
        at_ += *at_ == '\r' && at_ + 1 != end_ && at_[1] == '\n' ? 2 : 1;
        ++line_;
    }
    std::string_view read_plain();

    const char* at_;
    const char* end_;
    char delimiter_;
    Index line_;
    std::string unquoted_;
};

/// The rows that are not blank, each after its line's number. Bad quoting is let pass.
std::vector<std::pair<Index, std::vector<std::string>>> split_rows(std::string text,
                                                                   char delimiter);

}  // namespace corewolfe::io
