#include "completion/entries.hpp"

#include <utility>

#include "completion/tall.hpp"
#include "matrix/accurate.hpp"
#include "matrix/checks.hpp"
#include "matrix/sparse_vector.hpp"
#include "piecewise/program.hpp"

namespace corewolfe::completion {
namespace {

std::pair<Index, Index> checked_shape(const MatrixView& observed) {
    return std::visit(
        [&](const auto& view) {
            if constexpr (requires { view.layout; }) {
                check_layout(view, "observed");
                return std::pair(view.rows, view.cols);
            } else {
                return std::pair(check_matrix(observed, "observed").matrix->rows(), view.cols);
            }
        },
        observed);
}

/// Calls visit(i, j, value) for each seen entry, row by row.
template <class Visitor>
void visit_seen(const MatrixView& observed, Index rows, const Visitor& visit) {
    std::visit(
        [&](const auto& view) {
            for (Index i = 0; i < rows; ++i) {
                visit_row(view, i, [&](Index j, double value) {
                    if (!std::isnan(value)) visit(i, j, value);
                });
            }
        },
        observed);
}

Entries::Side side_of(std::span<const Index> counts) {
    Entries::Side side{std::ssize(counts)};
    for (Index k = 0; k < side.size; ++k) {
        if (counts[k] > 0) side.used.push_back(k);
    }
    return side;
}

}  // namespace

Entries::Entries(const MatrixView& observed) {
    const auto [given_rows, given_cols] = checked_shape(observed);
    if (std::max(given_rows, given_cols) > std::numeric_limits<std::int32_t>::max())
        reject("observed has over 2147483647 rows or columns; number those in use from 0");
    std::vector<Index> row_counts(given_rows);
    std::vector<Index> column_counts(given_cols);
    visit_seen(observed, given_rows, [&](Index i, Index j, double value) {
        if (!(std::abs(value) <= kLargestValue))
            reject("observed contains ", defect_of(value), " at row ", i, ", column ", j);
        ++row_counts[i];
        ++column_counts[j];
    });
    of_rows = side_of(row_counts);
    of_columns = side_of(column_counts);
    if (height() == 0) reject("observed has no entry that is seen");
    transposed = height() > width();
    if (transposed) {
        std::swap(of_rows, of_columns);
        std::swap(row_counts, column_counts);
    }

    starts = {0};
    std::vector<Index>& next = column_counts;
    for (const Index j : of_columns.used)
        starts.push_back(starts.back() + std::exchange(next[j], starts.back()));
    rows.resize(starts.back());
    values.resize(starts.back());
    const std::vector<std::int32_t> places = positions_in(of_rows.used, of_rows.size);
    visit_seen(observed, given_rows, [&](Index i, Index j, double value) {
        const Index p = next[transposed ? i : j]++;
        rows[p] = places[transposed ? j : i];
        values[p] = value;
    });
    typical = piecewise::typical_size(values);
}

Index Entries::flat_place(Index row, Index column) const {
    const Index i = of_rows.used[row];
    const Index j = of_columns.used[column];
    return transposed ? j * of_rows.size + i : i * of_columns.size + j;
}

/// For each entry, its place when they are listed by the caller's rows.
std::vector<Index> Entries::in_callers_order() const {
    if (transposed) return all_indices(count());
    std::vector<Index> next(height() + 1);
    for (const Index i : rows) ++next[i + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    std::vector<Index> places(count());
    std::ranges::transform(rows, places.begin(), [&](Index i) { return next[i]++; });
    return places;
}

SparseVector Entries::shown(std::span<const double> numbers, double factor) const {
    SparseVector flat{of_rows.size * of_columns.size, std::vector<Index>(count()),
                      std::vector<double>(count())};
    const std::vector<Index> places = in_callers_order();
    visit([&](Index p, Index i, Index j) {
        flat.indices[places[p]] = flat_place(i, j);
        flat.values[places[p]] = factor * numbers[p];
    });
    return flat;
}

std::vector<double> Entries::taken_from(const SparseVector& flat) const {
    const SparseVector given = canonical(flat);
    std::vector<double> numbers(padded());
    visit([&](Index p, Index i, Index j) {
        const auto found = std::ranges::lower_bound(given.indices, flat_place(i, j));
        if (found != given.indices.end() && *found == flat_place(i, j))
            numbers[p] = given.values[found - given.indices.begin()];
    });
    return numbers;
}

Chunks Entries::chunks(Index factor_width) const {
    // A run meets each row of a large left factor this often, to repay loading it.
    constexpr Index kMeetings = 8;
    const Index per_column = count() / width() + 1;
    return Chunks::of(width(), per_column * factor_width, kMeetings * height() / per_column + 1);
}

Columns Entries::columns(Index begin, Index end, const Block& left, const Block& right) const {
    return {end - begin, &starts[begin], rows.data(), right.cols(), left.stride(), right.stride()};
}

void Entries::sample(const Block& left, const Block& right, std::span<double> out,
                     Context& context) const {
    context.for_each(chunks(left.cols()), [&](Index, Index begin, Index end) {
        context.loops<Loops>().sample(columns(begin, end, left, right), left.data(),
                                      right.row(begin).data(), out.data());
    });
}

void Entries::add_to_right(std::span<const double> y, double factor, const Block& left,
                           Block& right, Context& context) const {
    context.for_each(chunks(left.cols()), [&](Index, Index begin, Index end) {
        context.loops<Loops>().add_to_right(columns(begin, end, left, right), y.data(), factor,
                                            left.data(), right.row(begin).data());
    });
}

Block Entries::times(std::span<const double> y, const Block& right, Context& context) const {
    return summed(height(), right.cols(), chunks(right.cols()), count() / height(), context,
                  [&](Index begin, Index end, Block& sum) {
                      context.loops<Loops>().add_to_left(columns(begin, end, sum, right), y.data(),
                                                         right.row(begin).data(), sum.data());
                  });
}

}  // namespace corewolfe::completion
