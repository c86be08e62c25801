#include "matrix/checks.hpp"

#include <algorithm>
#include <cmath>

#include "matrix/csr_matrix.hpp"
#include "matrix/dense_matrix.hpp"

namespace corewolfe {
namespace {

void check_shape(Index rows, Index cols, std::string_view name) {
    if (rows <= 0 || cols <= 0)
        reject(name, " is empty: it has ", rows, " rows and ", cols, " columns");
}

template <class Value>
double magnitude_of(std::span<const Value> values) {
    return kernels::table_for<kernels::Kernels>(kernels::select())
        .on<Value>()
        .largest_magnitude(values.data(), std::ssize(values));
}

/// The largest of `magnitude_in(begin, end)` over the runs, or NaN if one is.
template <class Magnitude>
double largest_over(Chunks chunks, Context& context, const Magnitude& magnitude_in) {
    std::vector<double> parts(chunks.size());
    context.for_each(chunks, [&](Index chunk, Index begin, Index end) {
        parts[chunk] = magnitude_in(begin, end);
    });
    return magnitude_of<double>(parts);
}

template <class Value>
double magnitude_of(std::span<const Value> values, Context& context) {
    const auto largest = context.kernels().on<Value>().largest_magnitude;
    return largest_over(Chunks::of(std::ssize(values), 1), context, [&](Index begin, Index end) {
        return largest(&values[begin], end - begin);
    });
}

template <class Value>
double magnitude_of_lines(std::span<const Value> values, Index lines, Index length, Index stride,
                          Context& context) {
    const auto largest = context.kernels().on<Value>().largest_magnitude;
    return largest_over(Chunks::of(lines, length), context, [&](Index begin, Index end) {
        double magnitude = 0;
        for (Index l = begin; l < end && !std::isnan(magnitude); ++l)
            magnitude = std::max(largest(&values[l * stride], length), magnitude);
        return magnitude;
    });
}

void check_entry(double value, Index row, Index col, std::string_view name) {
    if (const auto defect = defect_of(value); !defect.empty()) {
        reject(name, " contains ", defect, " at row ", row, ", column ", col);
    }
}

template <class Value>
CheckedMatrix check(const DenseView<Value>& view, std::string_view name, Context& context) {
    check_layout(view, name);
    const bool row_major = view.layout == Layout::row_major;
    const Index lines = row_major ? view.rows : view.cols;
    const Index length = row_major ? view.cols : view.rows;
    const Index stride = length + view.gap;
    const double magnitude = view.gap == 0
                                 ? magnitude_of(view.values, context)
                                 : magnitude_of_lines(view.values, lines, length, stride, context);
    if (!defect_of(magnitude).empty()) {
        for (Index i = 0; i < view.rows; ++i) {
            for (Index j = 0; j < view.cols; ++j)
                check_entry(view.values[row_major ? i * stride + j : j * stride + i], i, j, name);
        }
    }
    return {std::make_unique<DenseMatrix<Value>>(view), magnitude};
}

template <class Value, class Position>
void check_rows(const CsrView<Value, Position>& view, Index begin, Index end,
                std::string_view name) {
    constexpr std::string_view kMalformed = " is a malformed sparse matrix: row ";
    const auto starts = view.row_starts;
    const Index stored = std::min(std::ssize(view.values), std::ssize(view.columns));
    if (starts[0] != 0) reject(name, kMalformed, "0 starts at ", starts[0], ", not at 0");
    for (Index i = begin; i < end; ++i) {
        if (starts[i] < 0 || starts[i + 1] < starts[i] || starts[i + 1] > stored) {
            reject(name, kMalformed, i, " runs from entry ", starts[i], " to ", starts[i + 1],
                   " of ", stored);
        }
        Index previous = -1;
        for (Index p = starts[i]; p < starts[i + 1]; ++p) {
            const Index col = view.columns[p];
            if (col < 0 || col >= view.cols) {
                reject(name, kMalformed, i, " has column index ", col, ", outside 0 to ",
                       view.cols - 1);
            }
            if (col <= previous) throw UnsortedColumns(name, i);
            previous = col;
        }
    }
}

template <class Value, class Position>
CheckedMatrix check(const CsrView<Value, Position>& view, std::string_view name, Context& context) {
    const Index rows = std::max<Index>(0, std::ssize(view.row_starts) - 1);
    check_shape(rows, view.cols, name);
    try {
        context.for_each(
            Chunks::of(rows, std::ssize(view.values) / rows),
            [&](Index, Index begin, Index end) { check_rows(view, begin, end, name); });
    } catch (const std::invalid_argument&) {
        check_rows(view, 0, rows, name);  // In order, to name the first fault.
        throw;
    }
    const double magnitude = magnitude_of(view.values.first(view.row_starts.back()), context);
    if (!defect_of(magnitude).empty()) {
        for (Index i = 0; i < rows; ++i) {
            for (Index p = view.row_starts[i]; p < view.row_starts[i + 1]; ++p) {
                check_entry(view.values[p], i, view.columns[p], name);
            }
        }
    }
    return {std::make_unique<CsrMatrix<Value, Position>>(view), magnitude};
}

}  // namespace

UnsortedColumns::UnsortedColumns(std::string_view name, Index row)
    : std::invalid_argument(std::string(name) + " has unsorted or repeated column indices in row " +
                            std::to_string(row)) {}

std::string_view defect_of(double value) {
    if (std::isnan(value)) return "NaN";
    if (std::isinf(value)) return "infinity";
    return std::abs(value) > kLargestValue ? "a value too large to compute with (over 1e150)" : "";
}

CheckedMatrix check_matrix(const MatrixView& view, std::string_view name,
                           std::optional<int> threads) {
    Context context(threads);
    return std::visit([&](const auto& typed) { return check(typed, name, context); }, view);
}

template <class Value>
void check_layout(const DenseView<Value>& view, std::string_view name) {
    check_shape(view.rows, view.cols, name);
    const bool row_major = view.layout == Layout::row_major;
    const Index lines = row_major ? view.rows : view.cols;
    const Index length = row_major ? view.cols : view.rows;
    const Index size = std::ssize(view.values);
    if (view.gap < 0 || view.gap > size || length > size || (size + view.gap) % lines != 0 ||
        (size + view.gap) / lines != length + view.gap) {
        reject(name, " has ", size, " values for a shape of ", view.rows, " x ", view.cols);
    }
}
template void check_layout(const DenseView<float>&, std::string_view);
template void check_layout(const DenseView<double>&, std::string_view);

void check_length(Index length, Index expected, std::string_view name, std::string_view counted) {
    if (length != expected)
        reject(name, " has ", length, " entries, but there are ", expected, " ", counted);
}

void check_finite(std::span<const double> values, std::string_view name) {
    if (defect_of(magnitude_of(values)).empty()) return;
    for (Index i = 0; i < std::ssize(values); ++i) {
        if (const auto defect = defect_of(values[i]); !defect.empty()) {
            reject(name, " contains ", defect, " at row ", i);
        }
    }
}

void check_non_negative(std::span<const double> values, std::string_view name) {
    check_finite(values, name);
    for (Index i = 0; i < std::ssize(values); ++i) {
        if (values[i] < 0) reject(name, " must not be negative, but row ", i, " is ", values[i]);
    }
}

void check_limits(std::span<const double> lower, std::span<const double> upper,
                  std::string_view of) {
    const auto check_side = [&](std::span<const double> limits, double none, const char* name) {
        for (Index i = 0; i < std::ssize(limits); ++i) {
            if (limits[i] != none && !defect_of(limits[i]).empty())
                reject(of, name, " contains ", defect_of(limits[i]), " at row ", i);
        }
    };
    check_side(lower, -kInfinity, "lower");
    check_side(upper, kInfinity, "upper");
    for (std::size_t i = 0; i < std::min(lower.size(), upper.size()); ++i) {
        if (lower[i] > upper[i])
            reject(of, "lower exceeds upper at row ", i, ": ", lower[i], " > ", upper[i]);
    }
}

void check_sparse_vector(const SparseVector& vector, Index size, std::string_view name) {
    check_length(vector.size, size, name, "coordinates");
    check_length(std::ssize(vector.values), vector.nonzeros(), name, "indices");
    check_finite(vector.values, name);
    Index previous = -1;
    for (const Index index : vector.indices) {
        if (index <= previous || index >= vector.size) {
            reject(name, " has index ", index, " out of order or outside 0 to ", vector.size - 1);
        }
        previous = index;
    }
}

}  // namespace corewolfe
