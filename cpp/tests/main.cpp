#include <iostream>
#include <string_view>
#include <utility>

#include "check.hpp"

namespace {
auto& registry() {
    static std::vector<std::pair<const char*, void (*)()>> tests;
    return tests;
}
}  // namespace

bool corewolfe::tests::add_test(const char* name, void (*body)()) noexcept {
    registry().emplace_back(name, body);
    return true;
}

/// With an argument, runs only the tests whose names contain it.
int main(int count, char** arguments) {
    const std::string_view wanted = count > 1 ? arguments[1] : "";
    std::erase_if(registry(), [&](const auto& test) {
        return std::string_view(test.first).find(wanted) == std::string_view::npos;
    });
    if (registry().empty()) {
        std::cout << "no test's name contains '" << wanted << "'\n";
        return 1;
    }
    std::size_t failed = 0;
    for (const auto& [name, body] : registry()) {
        try {
            body();
        } catch (const std::exception& error) {
            std::cout << "FAILED " << name << ": " << error.what() << '\n';
            ++failed;
        }
    }
    std::cout << registry().size() - failed << " passed, " << failed << " failed\n";
    return failed == 0 ? 0 : 1;
}
