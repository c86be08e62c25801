#include "io/cells.hpp"

#include <algorithm>

#include "matrix/checks.hpp"

namespace corewolfe::io {
namespace {

std::string_view trimmed(std::string_view text) {
    const auto plain = [](char c) { return c > ' ' && c < '\x7f'; };
    if (!text.empty() && plain(text.front()) && plain(text.back())) return text;
    for (std::size_t before = 0; before != text.size();) {
        before = text.size();
        // The last three are the no-break space, the zero-width space and the byte-order mark.
        for (const std::string_view blank :
             {" ", "\t", "\n", "\r", "\xC2\xA0", "\xE2\x80\x8B", "\xEF\xBB\xBF"}) {
            if (text.starts_with(blank)) text.remove_prefix(blank.size());
            if (text.ends_with(blank)) text.remove_suffix(blank.size());
        }
    }
    return text;
}

}  // namespace

std::string_view CellCursor::read_plain() {
    const char* begin = at_;
    while (!ends_cell(*at_)) ++at_;
    return trimmed({begin, at_});
}

CellCursor::Cell CellCursor::read_cell() {
    if (*start_cell() != '"') return {read_plain()};
    unquoted_.clear();
    const char* next = at_;
    // Each turn takes the text up to a quote. A doubled one stands for itself.
    while (*next == '"') {
        const char* closing = std::find(next + 1, end_, '"');
        if (closing == end_) return {read_plain(), Quoting::unclosed};
        unquoted_.append(next == at_ ? next + 1 : next, closing);
        next = closing + 1;
    }
    for (; at_ != next; ++at_) line_ += *at_ == '\n' || (*at_ == '\r' && at_[1] != '\n') ? 1 : 0;
    return {trimmed(unquoted_), read_plain().empty() ? Quoting::sound : Quoting::followed_by_text};
}

std::vector<std::pair<Index, std::vector<std::string>>> split_rows(std::string text,
                                                                   char delimiter) {
    text += '\n';
    std::vector<std::pair<Index, std::vector<std::string>>> rows;
    for (CellCursor cursor(text, delimiter, 1); !cursor.done();) {
        const Index line = cursor.line();
        std::vector<std::string> cells;
        for (bool more = true; more; more = cursor.end_cell()) {
            if (std::ssize(cells) == kMostColumns)
                reject("line ", line, ": the row is wider than the limit of ", kMostColumns,
                       " columns");
            cells.emplace_back(cursor.read_cell().text);
        }
        if (!std::ranges::all_of(cells, &std::string::empty))
            rows.emplace_back(line, std::move(cells));
    }
    return rows;
}

}  // namespace corewolfe::io
