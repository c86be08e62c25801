// A seeded fuzz of the parser. COREWOLFE_FUZZ_ROUNDS makes it longer.
#include <array>
#include <cstdlib>

#include "check.hpp"
#include "io/svmlight.hpp"

namespace corewolfe::tests {
namespace {

std::string mutated(std::mt19937_64& generator) {
    constexpr std::array kWords{" ",
                                ":",
                                "\n",
                                "\r",
                                "#",
                                "-",
                                "+",
                                ".",
                                "e",
                                "0",
                                "7",
                                "qid:",
                                "nan",
                                "1e999",
                                "1e-999",
                                "4000000000",
                                "\xEF\xBB\xBF",
                                " 3:1",
                                "0x1"};
    std::string text = "1 qid:2 1:0.5 3:-2e1 # note\r\n\n-1 9:1 2:+4\n0\n";
    for (auto edits = generator() % 5; edits > 0; --edits) {
        const std::size_t place = generator() % (text.size() + 1);
        switch (generator() % 3) {
            case 0: text.insert(place, kWords[generator() % kWords.size()]); break;
            case 1: text.insert(place, 1, static_cast<char>(generator())); break;
            default: text.erase(place, generator() % 4);
        }
    }
    return text;
}

/// The data, or the error's message.
std::pair<io::SvmlightData, std::string> parsed(std::string_view text, std::size_t piece) {
    io::SvmlightParser parser(std::nullopt, false);
    try {
        for (std::size_t at = 0; at < text.size(); at += piece) {
            // A copy of exactly this size lets the sanitizer see a read past its end.
            const std::string_view part = text.substr(at, piece);
            const std::vector<char> copy(part.begin(), part.end());
            parser.feed({copy.data(), copy.size()});
        }
        return {parser.finish(), ""};
    } catch (const std::invalid_argument& error) {
        return {{}, error.what()};
    }
}

TEST(every_library_reads_the_same_numbers) {
    const auto [data, error] = parsed("1 1:4e-320 2:1e-999 3:+.5\n", 64);
    CHECK(error.empty() && data.values.front() == 4e-320 && data.values.back() == 0.5);
    for (const std::string number : {"0x10", "0x1p3", "++1", "1e", "1.5f"})
        CHECK(parsed("1 1:" + number + "\n", 64).second.find("not a number") != std::string::npos);
}

TEST(any_text_gives_a_sound_matrix_or_an_error_however_it_is_split) {
    const char* asked = std::getenv("COREWOLFE_FUZZ_ROUNDS");
    std::mt19937_64 generator(0);
    for (long round = asked != nullptr ? std::stol(asked) : 10'000; round > 0; --round) {
        const std::string text = mutated(generator);
        const auto [data, error] = parsed(text, text.size() + 1);
        const auto [again, same_error] = parsed(text, 1 + generator() % 9);
        CHECK(error == same_error && (error.empty() || error.starts_with("line ")));
        CHECK(data.values == again.values && data.columns == again.columns &&
              data.labels == again.labels);
        CHECK(data.row_starts.size() == data.labels.size() + 1 &&
              data.row_starts.back() == std::ssize(data.values));
        for (std::size_t i = 0; i < data.labels.size(); ++i) {
            for (Index p = data.row_starts[i], last = -1; p < data.row_starts[i + 1];
                 last = data.columns[p++]) {
                CHECK(data.columns[p] > last && data.columns[p] < data.features &&
                      std::isfinite(data.values[p]));
            }
        }
    }
}

}  // namespace
}  // namespace corewolfe::tests
