// The sparse factorisation, judged by the residuals of its solves.
#include <set>

#include "check.hpp"
#include "cholesky/factor.hpp"

namespace corewolfe::tests {
namespace {

using cholesky::Analysis;

struct Line {
    std::vector<std::int32_t> columns;
    std::vector<double> values;
};
using Lines = std::vector<Line>;

/// Each has a few entries within `reach` of one another, and one in the last column if asked.
Lines random_lines(std::int32_t size, std::int32_t reach, bool arrow, std::mt19937_64& generator) {
    Lines lines;
    for (std::int32_t k = 0; k < 3 * size; ++k) {
        std::set<std::int32_t> columns{k % size};
        for (int more = 0; more < 2 && k >= size; ++more)
            columns.insert(static_cast<std::int32_t>((k + generator() % reach) % size));
        if (arrow && k >= size) columns.insert(size - 1);
        lines.push_back({{columns.begin(), columns.end()}, normals(columns.size(), generator)});
    }
    return lines;
}

cholesky::Pattern pattern_of(const Lines& lines, Index size) {
    std::vector<std::set<std::int32_t>> neighbours(size);
    for (const Line& line : lines) {
        for (const Index j : line.columns)
            neighbours[j].insert(line.columns.begin(), line.columns.end());
    }
    cholesky::Pattern pattern;
    for (const auto& own : neighbours) {
        pattern.neighbours.insert(pattern.neighbours.end(), own.begin(), own.end());
        pattern.starts.push_back(static_cast<std::int32_t>(pattern.neighbours.size()));
    }
    return pattern;
}

std::vector<double> gram_times(const Lines& lines, std::span<const double> x) {
    std::vector<double> product(x.size());
    for (const auto& [columns, values] : lines) {
        double score = 0;
        for (std::size_t k = 0; k < columns.size(); ++k) score += values[k] * x[columns[k]];
        for (std::size_t k = 0; k < columns.size(); ++k) product[columns[k]] += score * values[k];
    }
    return product;
}

void add_line(cholesky::Factor& factor, const Line& line) {
    const Analysis& analysis = factor.analysis();
    for (std::size_t p = 0; p < line.columns.size(); ++p) {
        const std::int32_t j = analysis.places[line.columns[p]];
        const auto panel =
            std::ranges::upper_bound(analysis.panels, j, {}, &cholesky::Panel::first) - 1;
        const auto rows = analysis.rows_of(*panel).subspan(j - panel->first);
        for (std::size_t q = 0; q < line.columns.size(); ++q) {
            const std::int32_t i = analysis.places[line.columns[q]];
            if (i < j) continue;
            const auto row = std::ranges::lower_bound(rows, i);
            CHECK(row != rows.end() && *row == i);
            double* entry = factor.column(j) + (row - rows.begin());
            factor.precise() ? factor.add_product(entry, {line.values[p]}, {line.values[q]})
                             : void(*entry += line.values[p] * line.values[q]);
        }
    }
}

/// Solves the normal equations of both kinds of line. The `dense` ones are kept out of the factor.
std::vector<double> solve_gram(const Lines& sparse, const Lines& dense, std::vector<double> due,
                               bool precise, int threads = 1) {
    Context context(threads);
    const auto analysis = Analysis::of(pattern_of(sparse, std::ssize(due)), 1e9, context);
    if (!analysis) throw std::logic_error("no analysis");
    const auto placed = [&](std::span<const double> values) {
        std::vector<double> moved(values.size());
        for (std::size_t j = 0; j < values.size(); ++j) moved[analysis->places[j]] = values[j];
        return moved;
    };
    cholesky::Factor factor(*analysis, precise, context);
    for (const Line& line : sparse) add_line(factor, line);
    factor.factorise(precise ? 1e-28 : 1e-13);
    for (const Line& line : dense) factor.add_outer_product(1, placed(line.values));
    std::vector<double> found = placed(due);
    factor.solve(found);
    for (std::size_t j = 0; j < due.size(); ++j) due[j] = found[analysis->places[j]];
    return due;
}

TEST(cholesky_solves_bands_arrows_and_patterns_that_fill_in) {
    std::mt19937_64 generator(1);
    for (int round = 0; round < 120; ++round) {
        const auto size = static_cast<std::int32_t>(1 + generator() % (round % 4 == 0 ? 500 : 60));
        const auto reach = static_cast<std::int32_t>(1 + generator() % (round % 3 == 0 ? 9 : size));
        const Lines sparse = random_lines(size, reach, round % 2 == 1, generator);
        Lines dense(round % 5 < 3 ? 0 : round % 5, {Analysis::dense(size).places, {}});
        for (Line& line : dense) line.values = normals(size, generator);
        const std::vector<double> due = normals(size, generator);
        const std::vector<double> x = solve_gram(sparse, dense, due, round % 7 == 0);
        std::vector<double> error = gram_times(sparse, x);
        add_scaled(error, 1, gram_times(dense, x));
        add_scaled(error, -1, due);
        CHECK(norm_inf(error) < 1e-11 * (1 + norm_inf(x)));
    }
}

TEST(cholesky_gives_the_same_bits_on_any_number_of_threads) {
    std::mt19937_64 generator(2);
    const Lines lines = random_lines(4000, 4000, false, generator);
    const std::vector<double> due = normals(4000, generator);
    CHECK(solve_gram(lines, {}, due, false, 1) == solve_gram(lines, {}, due, false, 3));
}

TEST(cholesky_leaves_out_a_dependent_column_and_precisely_only_that) {
    constexpr double kSmall = 0x1p-30;
    const Lines lines{{{0, 1, 2}, {1, 1, 2}}, {{0, 1, 2}, {1, 1 + kSmall, 2}}};
    const std::vector<double> due{0, kSmall * kSmall, 0};
    const std::vector<double> plain = solve_gram(lines, {}, due, false);
    const std::vector<double> precise = solve_gram(lines, {}, due, true);
    CHECK(std::ranges::count(plain, 0.0) >= 2 && std::ranges::count(precise, 0.0) == 1);
    CHECK(near(precise[1], 2, 1e-6) && near(precise[0] + 2 * precise[2], -2, 1e-6));
}

TEST(cholesky_keeps_an_arrow_sparse_and_refuses_a_factor_that_is_too_large) {
    std::mt19937_64 generator(3);
    Context context;
    const auto fits = [&](std::int32_t reach) {
        return Analysis::of(pattern_of(random_lines(2000, reach, true, generator), 2000), 40'000,
                            context)
            .has_value();
    };
    CHECK(fits(3) && !fits(2000));
}

}  // namespace
}  // namespace corewolfe::tests
