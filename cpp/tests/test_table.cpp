#include <cstring>

#include "check.hpp"
#include "io/table.hpp"

namespace corewolfe::tests {
namespace {

/// Everything that the parser found, or its error, as text.
std::string outcome(std::string_view text, char delimiter, std::size_t piece, int threads) {
    io::TableParser parser(delimiter, {true, false, false}, 1, threads);
    io::TableData data;
    try {
        for (std::size_t at = 0; at < text.size(); at += piece) parser.feed(text.substr(at, piece));
        data = parser.finish();
    } catch (const std::invalid_argument& error) {
        return std::string("error: ") + error.what();
    }
    std::string found;
    for (Index k = 0; k < 3 * data.rows; ++k) {
        const double cell = data.cells.get()[k];
        std::uint64_t bits = 0;
        std::memcpy(&bits, &cell, sizeof bits);
        found += std::isnan(cell)
                     ? std::string(data.words[static_cast<Index>(bits - io::kWordBits)])
                     : std::to_string(bits);
        found += '|';
    }
    for (const auto& [row, line] : data.jumps)
        found += std::to_string(row) + '@' + std::to_string(line);
    for (const io::TableColumn& column : data.columns) {
        for (const io::MarkUse& use : {column.point, column.comma})
            found += std::to_string(use.first_row) + use.first_cell +
                     (use.always_like_thousands ? '?' : '!');
        found += column.holds_words ? 'w' : 'n';
    }
    return found;
}

std::string random_table(Index rows, char delimiter, int flaws, std::mt19937_64& generator) {
    constexpr std::array kCells{"7",   "-2.5", "1.200",        "\"3,5\"", "1e400",
                                "007", "x",    "\"a\n\"\"b\"", " 4 ",     "\"\""};
    constexpr std::string_view kFlaws = "\",; \t\r\n-e\xC2";
    std::string text;
    for (Index k = 0; k < 3 * rows; ++k) {
        text += kCells[generator() % kCells.size()];
        text += k % 3 < 2 ? std::string(1, delimiter) : generator() % 9 == 0 ? "\r\n\r\n" : "\n";
    }
    for (; flaws > 0; --flaws)
        text[generator() % text.size()] = kFlaws[generator() % kFlaws.size()];
    return text;
}

TEST(a_table_reads_the_same_however_it_is_split_or_shared) {
    std::mt19937_64 generator(1);
    int sound = 0;
    for (int round = 0; round < 3000; ++round) {
        const char delimiter = std::string_view(",; \t")[round % 4];
        const bool large = round % 251 == 0;
        const std::string text = random_table(large ? 20'000 : 4, delimiter, round % 3, generator);
        const std::string whole = outcome(text, delimiter, text.size(), 1);
        CHECK(whole == outcome(text, delimiter, large ? 250'000 : 1 + round % 7, 3));
        sound += whole.starts_with("error") ? 0 : 1;
    }
    CHECK(sound > 1000 && sound < 2500);
}

TEST(decimals_are_rounded_as_the_library_rounds_them) {
    std::mt19937_64 generator(2);
    for (int round = 0; round < 20'000; ++round) {
        std::string text = std::to_string(generator() >> (generator() % 60));
        text.insert(generator() % (text.size() + 1), 1, '.');
        text = std::string(round % 2, '-').append(text).append(round % 5 == 0 ? "e-7" : "");
        // With and without room to read eight characters at once.
        const std::string row =
            text + std::string(",/:9\xC3\xA9 12345").substr(0, text.size() % 12);
        const io::Decimal number = io::scan_decimal(row.c_str(), row.c_str() + row.size(), false);
        CHECK(number.end == row.c_str() + text.size() &&
              number.value == std::strtod(text.c_str(), nullptr));
    }
}

}  // namespace
}  // namespace corewolfe::tests
