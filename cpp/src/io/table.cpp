#include "io/table.hpp"

#include <bit>
#include <cmath>
#include <deque>
#include <new>

#include "kernels/processors.hpp"
#include "matrix/checks.hpp"
#include "matrix/large_arrays.hpp"

namespace corewolfe::io {

TableParser::TableParser(char delimiter, const std::vector<bool>& verbatim, Index first_line,
                         std::optional<int> threads)
    : delimiter_(delimiter),
      first_line_(first_line),
      width_(std::ssize(verbatim)),
      threads_(threads ? *threads : kernels::default_threads()),
      workers_(threads_) {
    if (width_ == 0) reject("a table needs a column");
    for (const bool flag : verbatim) data_.columns.push_back({.verbatim = flag});
}

void TableParser::feed(std::string_view text) {
    pending_ += text;
    // A carriage return at the very end may yet be followed by its newline.
    const std::string_view known(pending_.data(),
                                 pending_.size() - (pending_.ends_with('\r') ? 1 : 0));
    pending_.erase(0, parse_shared(known.substr(0, known.find_last_of("\r\n") + 1)));
    if (std::ssize(pending_) > kLongestRow) {
        reject("line ", line_, ": the row is longer than the limit of ", kLongestRow,
               " bytes, or a quote is never closed");
    }
}

TableData TableParser::finish() {
    parse(pending_ += '\n', true);
    room_for(1);  // So that even a table of no rows has an array.
    return std::move(data_);
}

std::size_t TableParser::parse(std::string_view text, bool last) {
    CellCursor cursor(text, delimiter_, line_);
    const char* begin = cursor.place();
    while (!cursor.done()) {
        const char* row = cursor.place();
        if (line_ < first_line_) {
            cursor.skip_line();
        } else if (!parse_row(cursor, last)) {
            return row - begin;
        }
        line_ = cursor.line();
    }
    return text.size();
}

std::size_t TableParser::parse_shared(std::string_view text) {
    constexpr Index kLeastPart = Index{1} << 16;
    const Index count =
        std::min<Index>(threads_, std::ssize(text) / std::max(kLeastPart, 64 * width_));
    if (count < 2 || line_ < first_line_ || !text.ends_with('\n')) return parse(text, false);
    std::vector<std::size_t> cuts{0};
    for (Index k = 1; k <= count; ++k)
        cuts.push_back(text.find('\n', k * text.size() / count - 1) + 1);
    std::vector<bool> verbatim(width_);
    for (Index k = 0; k < width_; ++k) verbatim[k] = data_.columns[k].verbatim;
    std::deque<TableParser> parts;
    for (Index k = 1; k < count; ++k) parts.emplace_back(delimiter_, verbatim, 1, 1);
    std::vector<std::size_t> ends(count);
    const auto parse_part = [&](Index k) {
        try {
            ends[k] = cuts[k] + (k == 0 ? *this : parts[k - 1])
                                    .parse(text.substr(cuts[k], cuts[k + 1] - cuts[k]), false);
        } catch (const std::invalid_argument&) {
            if (k == 0) throw;
        }
    };
    workers_.run(count, parse_part, [] {});
    // A cut may have fallen inside a quoted cell, and a part does not know its lines' numbers. So
    // from the first part that did not reach its end, the text is read again in order.
    std::size_t done = ends[0];
    for (Index k = 1; k < count && done == cuts[k] && ends[k] == cuts[k + 1]; done = ends[k++])
        append(parts[k - 1]);
    return done + parse(text.substr(done), false);
}

void TableParser::append(const TableParser& part) {
    const TableData& more = part.data_;
    double* cells = room_for(more.rows);
    std::copy_n(more.cells.get(), more.rows * width_, cells);
    std::vector<std::uint64_t> renumbered(more.words.size());
    for (Index n = 0; n < more.words.size(); ++n)
        renumbered[n] = kWordBits + data_.words.number_of(more.words[n]);
    for (Index k = 0; k < width_; ++k) {
        const TableColumn& theirs = more.columns[k];
        for (Index i = 0; theirs.holds_words && i < more.rows; ++i) {
            double& cell = cells[i * width_ + k];
            if (std::isnan(cell))
                cell = std::bit_cast<double>(
                    renumbered[std::bit_cast<std::uint64_t>(cell) - kWordBits]);
        }
        data_.columns[k].holds_words |= theirs.holds_words;
        for (const auto mark : {&TableColumn::point, &TableColumn::comma}) {
            MarkUse& use = data_.columns[k].*mark;
            const MarkUse& later = theirs.*mark;
            if (use.first_row < 0 && later.first_row >= 0)
                use = {data_.rows + later.first_row, later.first_cell};
            use.always_like_thousands &= later.always_like_thousands;
        }
    }
    for (const auto& [row, line] : more.jumps) note_row(data_.rows + row, line_ + line - 1);
    data_.rows += more.rows;
    line_ += part.line_ - 1;
}

bool TableParser::parse_row(CellCursor& cursor, bool last) {
    double* row = room_for(1);
    bool has_word = false;
    Index count = 0;
    Index filled = 0;  // Up to the last cell that is not empty.
    for (bool more = true; more; more = cursor.end_cell(), ++count) {
        if (count < width_ && !data_.columns[count].verbatim) {
            const char* start = cursor.start_cell();
            const Decimal number = scan_decimal(start, cursor.end(), delimiter_ != ',');
            if (number.end != nullptr && cursor.skip_to(number.end)) {
                note_mark(number, {start, number.end}, data_.columns[count]);
                row[count] = number.value;
                filled = count + 1;
                continue;
            }
        }
        const auto [text, quoting] = cursor.read_cell();
        if (quoting == CellCursor::Quoting::unclosed && !last) return false;
        if (quoting != CellCursor::Quoting::sound)
            reject("line ", line_, ": a cell is badly quoted");
        if (count < width_) row[count] = value_of(text, data_.columns[count]);
        has_word = has_word || (count < width_ && std::isnan(row[count]));
        if (!text.empty()) filled = count + 1;
    }
    if (filled == 0) return true;
    if (count < width_ || filled > width_) {
        reject("line ", line_, ", column ", std::min(count, width_) + 1, ": the row has ", count,
               " cells, but the others have ", width_);
    }
    for (Index k = 0; has_word && k < width_; ++k)
        data_.columns[k].holds_words |= std::isnan(row[k]);
    note_row(data_.rows++, line_);
    return true;
}

double TableParser::value_of(std::string_view cell, TableColumn& column) {
    if (!column.verbatim) {
        constexpr std::string_view kTypesetMinus = "\xE2\x88\x92";
        const bool typeset = cell.starts_with(kTypesetMinus);
        std::string spelled(cell.substr(typeset ? kTypesetMinus.size() - 1 : 0));
        if (typeset) spelled[0] = '-';
        const char* end = spelled.c_str() + spelled.size();
        const Decimal number = scan_decimal(spelled.c_str(), end, true);
        if (number.end == end) {
            note_mark(number, cell, column);
            return number.value;
        }
    }
    return std::bit_cast<double>(kWordBits + data_.words.number_of(cell));
}

void TableParser::note_mark(const Decimal& number, std::string_view cell,
                            TableColumn& column) const {
    if (number.mark == 0) return;
    MarkUse& use = number.mark == '.' ? column.point : column.comma;
    if (use.first_row < 0) use = {data_.rows, std::string(cell)};
    use.always_like_thousands &= number.like_thousands;
}

void TableParser::note_row(Index row, Index line) {
    std::vector<std::array<Index, 2>>& jumps = data_.jumps;
    if (jumps.empty() || line - row != jumps.back()[1] - jumps.back()[0])
        jumps.push_back({row, line});
}

double* TableParser::room_for(Index rows) {
    if (data_.rows + rows > capacity_) {
        capacity_ += capacity_ + rows + 4096 / width_;
        double* old = data_.cells.release();
        void* grown = std::realloc(old, capacity_ * width_ * sizeof(double));
        data_.cells.reset(grown != nullptr ? static_cast<double*>(grown) : old);
        if (grown == nullptr) throw std::bad_alloc();
        prefer_huge_pages(grown, capacity_ * width_ * sizeof(double));
    }
    return data_.cells.get() + data_.rows * width_;
}

}  // namespace corewolfe::io
