// Reads the body of a table into one array, a piece of text at a time.
#pragma once

#include <array>
#include <cstdlib>
#include <memory>
#include <optional>

#include "io/cells.hpp"
#include "io/numbers.hpp"
#include "io/words.hpp"
#include "kernels/workers.hpp"

namespace corewolfe::io {

inline constexpr Index kLongestRow = Index{1} << 25;
/// A cell that is not a number is held as this NaN plus the number of its word.
inline constexpr std::uint64_t kWordBits = 0x7ff8'0000'0000'0000;

/// How a column uses the decimal point, or the decimal comma.
struct MarkUse {
    Index first_row = -1;
    std::string first_cell;
    bool always_like_thousands = true;
};

struct TableColumn {
    bool verbatim = false;  ///< Even its numbers are kept as words.
    bool holds_words = false;
    MarkUse point = {};
    MarkUse comma = {};
};

struct TableData {
    /// Row by row. It grows by realloc, which moves a large block's pages and does not copy them.
    std::unique_ptr<double, decltype(&std::free)> cells{nullptr, &std::free};
    Index rows = 0;
    std::vector<TableColumn> columns;
    Words words;
    /// A row and its line, for each row that does not start on the line after the last row's.
    std::vector<std::array<Index, 2>> jumps;
};

class TableParser {
public:
    /// There is a flag for each column. The lines before `first_line` are skipped.
    TableParser(char delimiter, const std::vector<bool>& verbatim, Index first_line,
                std::optional<int> threads = std::nullopt);

    /// The pieces may end anywhere. Throws std::invalid_argument, naming the line.
    void feed(std::string_view text);
    TableData finish();

    [[nodiscard]] Index rows() const { return data_.rows; }

private:
    /// Returns how much it used of the text, which is whole lines.
    std::size_t parse(std::string_view text, bool last);
    /// Likewise, but long text is cut into parts for the threads.
    std::size_t parse_shared(std::string_view text);
    /// Takes over the rows that another parser has read from the lines that come next.
    void append(const TableParser& part);
    /// Returns false if a quoted cell goes on past the text.
    bool parse_row(CellCursor& cursor, bool last);
    double value_of(std::string_view cell, TableColumn& column);
    void note_mark(const Decimal& number, std::string_view cell, TableColumn& column) const;
    void note_row(Index row, Index line);
    double* room_for(Index rows);

    char delimiter_;
    Index first_line_;
    Index width_;
    TableData data_;
    Index capacity_ = 0;
    Index line_ = 1;
    std::string pending_;
    int threads_;
    kernels::Workers workers_;
};

}  // namespace corewolfe::io
