#include <iostream>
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

int main() {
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
