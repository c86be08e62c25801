// The simplex, judged by the optimality conditions.
#include "check.hpp"
#include "lp/simplex.hpp"

namespace corewolfe::tests {
namespace {

/// Small integers, so that ties abound. Zero is feasible.
double entry(Index row, Index column, std::uint64_t seed) {
    return static_cast<double>(scramble(seed * 1'000'003 + row * 1009 + column) % 5) - 2;
}

class Growing {
public:
    explicit Growing(std::uint64_t seed) : seed_(seed), simplex_(context_) {}

    void add_columns(Index count) {
        std::vector<lp::Column> columns;
        Block entries(std::ssize(rows_), count);
        for (Index j = 0; j < count; ++j) {
            columns_.push_back(++next_);
            columns.push_back(
                {.cost = entry(-1, next_, seed_), .upper = 3 + entry(-2, next_, seed_)});
            for (Index i = 0; i < entries.rows(); ++i)
                entries(i, j) = entry(rows_[i], next_, seed_);
        }
        simplex_.add_columns(columns, entries);
    }

    void add_rows(Index count) {
        std::vector<lp::Row> rows;
        Block entries(count, std::ssize(columns_));
        for (Index i = 0; i < count; ++i) {
            rows_.push_back(++next_);
            const bool equality = next_ % 5 == 0;
            rows.push_back({.limit = equality ? 0 : 2 + entry(next_, -1, seed_),
                            .equality = equality,
                            .multiplier = std::max(0.0, entry(next_, -2, seed_))});
            for (Index j = 0; j < entries.cols(); ++j)
                entries(i, j) = entry(next_, columns_[j], seed_);
        }
        simplex_.add_rows(rows, entries);
    }

    void drop_some() {
        std::vector<Index> kept;
        for (Index j = 0; j < std::ssize(columns_); ++j) {
            if (simplex_.columns()[j].basic || j % 3 != 0) kept.push_back(j);
        }
        simplex_.keep_columns(kept);
        keep_positions(columns_, kept);
        kept.clear();
        for (Index i = 0; i < std::ssize(rows_); ++i) {
            if (simplex_.rows()[i].binding || i % 2 != 0) kept.push_back(i);
        }
        simplex_.keep_rows(kept);
        keep_positions(rows_, kept);
    }

    void solve_and_check() {
        CHECK(simplex_.solve());
        double gap = 0;
        std::vector<double> activity(rows_.size());
        for (Index j = 0; const lp::Column& column : simplex_.columns()) {
            CHECK(column.value >= -1e-8 && column.value <= column.upper + 1e-8);
            double reduced = column.cost;
            for (Index i = 0; i < std::ssize(rows_); ++i) {
                activity[i] += entry(rows_[i], columns_[j], seed_) * column.value;
                reduced += entry(rows_[i], columns_[j], seed_) * simplex_.rows()[i].multiplier;
            }
            gap += column.cost * column.value - std::min(0.0, reduced * column.upper);
            ++j;
        }
        for (Index i = 0; const lp::Row& row : simplex_.rows()) {
            CHECK(row.equality ? near(activity[i], row.limit, 1e-8)
                               : activity[i] <= row.limit + 1e-8 && row.multiplier >= 0);
            gap += row.multiplier * row.limit;
            ++i;
        }
        CHECK(std::abs(gap) < 1e-8);
    }

private:
    std::uint64_t seed_;
    Context context_;
    lp::Simplex simplex_;
    std::vector<Index> rows_;
    std::vector<Index> columns_;
    Index next_ = 0;
};

TEST(degenerate_programs_stay_optimal_as_rows_and_columns_come_and_go) {
    for (std::uint64_t seed = 0; seed < 40; ++seed) {
        Growing program(seed);
        for (int round = 0; round < 8; ++round) {
            program.add_columns(12);
            program.add_rows(1 + static_cast<Index>(seed % 12));
            program.solve_and_check();
            program.drop_some();
        }
    }
}

TEST(an_infeasible_program_is_reported) {
    Context context;
    lp::Simplex simplex(context);
    simplex.add_columns(std::vector<lp::Column>{{.upper = 1}}, Block(0, 1));
    Block entries(1, 1);
    entries(0, 0) = 1;
    simplex.add_rows(std::vector<lp::Row>{{.limit = 2, .equality = true}}, entries);
    CHECK(!simplex.solve());
}

}  // namespace
}  // namespace corewolfe::tests
