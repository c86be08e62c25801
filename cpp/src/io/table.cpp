#include "io/table.hpp"

#include <bit>
#include <new>

#include "matrix/checks.hpp"

namespace corewolfe::io {

TableParser::TableParser(char delimiter, const std::vector<bool>& verbatim, Index first_line)
    : delimiter_(delimiter), first_line_(first_line), width_(std::ssize(verbatim)) {
    if (width_ == 0) reject("a table needs a column");
    for (const bool flag : verbatim) data_.columns.push_back({.verbatim = flag});
}

void TableParser::feed(std::string_view text) {
    pending_ += text;
    // A carriage return at the very end may yet be followed by its newline.
    const std::string_view known(pending_.data(),
                                 pending_.size() - (pending_.ends_with('\r') ? 1 : 0));
    pending_.erase(0, parse(known.substr(0, known.find_last_of("\r\n") + 1), false));
    if (std::ssize(pending_) > kLongestRow) {
        reject("line ", line_, ": the row is longer than the limit of ", kLongestRow,
               " bytes, or a quote is never closed");
    }
}

TableData TableParser::finish() {
    parse(pending_ += '\n', true);
    room_for_row();  // So that even a table of no rows has an array.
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

bool TableParser::parse_row(CellCursor& cursor, bool last) {
    double* row = room_for_row();
    Index count = 0;
    Index filled = 0;  // Up to the last cell that is not empty.
    for (bool more = true; more; more = cursor.end_cell(), ++count) {
        if (count < width_ && !data_.columns[count].verbatim) {
            const char* start = cursor.start_cell();
            const Decimal number = scan_decimal(start, delimiter_ != ',');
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
        if (!text.empty()) filled = count + 1;
    }
    if (filled == 0) return true;
    if (count < width_ || filled > width_) {
        reject("line ", line_, ", column ", std::min(count, width_) + 1, ": the row has ", count,
               " cells, but the others have ", width_);
    }
    if (line_ != line_of_last_row_ + 1) data_.jumps.push_back({data_.rows, line_});
    line_of_last_row_ = line_;
    ++data_.rows;
    return true;
}

double TableParser::value_of(std::string_view cell, TableColumn& column) {
    if (!column.verbatim) {
        constexpr std::string_view kTypesetMinus = "\xE2\x88\x92";
        const bool typeset = cell.starts_with(kTypesetMinus);
        spelled_ = cell.substr(typeset ? kTypesetMinus.size() - 1 : 0);
        if (typeset) spelled_[0] = '-';
        const Decimal number = scan_decimal(spelled_.c_str(), true);
        if (number.end == spelled_.c_str() + spelled_.size()) {
            note_mark(number, cell, column);
            return number.value;
        }
    }
    column.may_hold_words = true;
    return std::bit_cast<double>(kWordBits + data_.words.number_of(cell));
}

void TableParser::note_mark(const Decimal& number, std::string_view cell,
                            TableColumn& column) const {
    if (number.mark == 0) return;
    MarkUse& use = number.mark == '.' ? column.point : column.comma;
    if (use.first_row < 0) use = {data_.rows, std::string(cell)};
    use.always_like_thousands &= number.like_thousands;
}

double* TableParser::room_for_row() {
    if (data_.rows == capacity_) {
        capacity_ += capacity_ / 8 + 1 + 4096 / width_;
        double* old = data_.cells.release();
        void* grown = std::realloc(old, capacity_ * width_ * sizeof(double));
        data_.cells.reset(grown != nullptr ? static_cast<double*>(grown) : old);
        if (grown == nullptr) throw std::bad_alloc();
    }
    return data_.cells.get() + data_.rows * width_;
}

}  // namespace corewolfe::io
