// The little that these tests need from a framework, so that building them downloads nothing.
#pragma once

#include <cmath>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

namespace corewolfe::tests {

/// Returns a value only so that it can run as a static initialiser.
bool add_test(const char* name, void (*body)()) noexcept;

inline void check(bool holds, const char* text, int line) {
    if (!holds) throw std::logic_error("line " + std::to_string(line) + ": " + text);
}

inline bool near(double a, double b, double error = 1e-9) {
    return std::abs(a - b) <= error * (1 + std::abs(b));
}

template <class Exception, class Body>
bool throws(const Body& body) {
    try {
        body();
    } catch (const Exception&) {
        return true;
    }
    return false;
}

inline std::vector<double> normals(std::size_t count, std::mt19937_64& generator) {
    std::normal_distribution<double> normal;
    std::vector<double> values(count);
    for (double& value : values) value = normal(generator);
    return values;
}

}  // namespace corewolfe::tests

#define CHECK(...) ::corewolfe::tests::check((__VA_ARGS__), #__VA_ARGS__, __LINE__)
#define TEST(name)                                                         \
    void name();                                                           \
    const bool name##_added = ::corewolfe::tests::add_test(#name, (name)); \
    void name()
