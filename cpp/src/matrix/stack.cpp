#include "matrix/stack.hpp"

#include <stdexcept>
#include <utility>

#include "matrix/csr_matrix.hpp"
#include "matrix/dense_matrix.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe {
namespace {

using Parts = std::vector<Stack::Part>;

Index count_rows(const Parts& parts) {
    Index total = 0;
    for (const Stack::Part& part : parts) total += part.size();
    return total;
}

Index count_stored(const Parts& parts, bool only_dense) {
    Index total = 0;
    for (const Stack::Part& part : parts) {
        const Matrix& matrix = part.map->matrix();
        total += only_dense && !matrix.dense() ? 0 : matrix.stored();
    }
    return total;
}

/// Calls visit(l, weight) for each of a part's rows that has one.
template <class Visitor>
void visit_weights(const Stack::Part& part, const SparseVector& weights, const Visitor& visit) {
    Index k = std::ranges::lower_bound(weights.indices, part.first) - weights.indices.begin();
    for (; k < weights.nonzeros() && weights.indices[k] < part.first + part.size(); ++k)
        visit(weights.indices[k] - part.first, weights.values[k]);
}

}  // namespace

Stack::Stack(std::vector<Part> parts, Columns columns)
    : Matrix(count_rows(parts), std::ssize(columns.factors), count_stored(parts, false)),
      parts_(std::move(parts)),
      columns_(std::move(columns)),
      dense_(2 * count_stored(parts_, true) > stored()) {
    for (Index first = 0; Part& part : parts_)
        part.first = std::exchange(first, first + part.size());
    if (!columns_.repeated.empty()) repeats_ = positions_in(columns_.repeated, columns_.base);
}

MatrixView Stack::view() const { throw std::logic_error("internal error: a stack has no view"); }

std::size_t Stack::part_of(Index i) const {
    return std::ranges::upper_bound(parts_, i, {}, &Part::first) - parts_.begin() - 1;
}

SparseVector Stack::to_base(const SparseVector& x) const {
    SparseVector base{columns_.base};
    base.indices.reserve(x.nonzeros());
    base.values.reserve(x.nonzeros());
    for (Index k = 0; k < x.nonzeros(); ++k) {
        if (const Index j = x.indices[k]; j < first_threshold())
            base.push(base_of(j), columns_.factors[j] * x.values[k]);
    }
    return columns_.repeated.empty() ? base : canonical(base);
}

SparseVector Stack::weights_on(const Part& part, const SparseVector& weights) {
    SparseVector own{part.map->rows()};
    own.indices.reserve(std::min(weights.nonzeros(), part.size()));
    own.values.reserve(own.indices.capacity());
    visit_weights(part, weights, [&](Index l, double weight) {
        if (own.nonzeros() > 0 && own.indices.back() == part.rows[l]) {
            own.values.back() += part.factors[l] * weight;
        } else {
            own.push(part.rows[l], part.factors[l] * weight);
        }
    });
    return own;
}

void Stack::spread(std::span<double> row) const {
    for (Index j = columns_.base; j < first_threshold(); ++j) row[j] = row[base_of(j)];
    for (Index j = 0; j < cols(); ++j) row[j] *= columns_.factors[j];
}

Row Stack::row(Index i) const {
    Context context;
    std::vector<double> entries(cols());
    add_rows({rows(), {i}, {1}}, entries, context);
    return Row::from_dense(std::move(entries));
}

void Stack::multiply(const SparseVector& vector, std::span<double> out, Context& context) const {
    const SparseVector base = to_base(vector);
    std::vector<double> thresholds(cols() - first_threshold());
    for (Index k = 0; k < vector.nonzeros(); ++k) {
        if (const Index j = vector.indices[k]; j >= first_threshold())
            thresholds[j - first_threshold()] = columns_.factors[j] * vector.values[k];
    }
    std::vector<double> image;
    for (const Part& part : parts_) {
        image.resize(part.map->rows());
        part.map->multiply(part.whole ? vector : base, image, context);
        const double threshold =
            part.threshold < 0 ? 0 : thresholds[part.threshold - first_threshold()];
        for (Index l = 0; l < part.size(); ++l)
            out[part.first + l] =
                part.factors[l] * image[part.rows[l]] + std::abs(part.factors[l]) * threshold;
    }
}

void Stack::add_rows(const SparseVector& weights, std::span<double> out, Context& context) const {
    if (!std::ranges::is_sorted(weights.indices)) return add_rows(canonical(weights), out, context);
    std::vector<double> sums(cols());
    for (const Part& part : parts_) {
        part.map->add_rows(weights_on(part, weights),
                           part.whole ? out : std::span(sums).first(columns_.base), context);
        if (part.threshold < 0) continue;
        double total = 0;
        visit_weights(part, weights,
                      [&](Index l, double weight) { total += std::abs(part.factors[l]) * weight; });
        sums[part.threshold] = total;
    }
    spread(sums);
    add_scaled(out, 1, sums);
}

void Stack::add_rows_exactly(const SparseVector& weights, std::span<ExactEntry> sums,
                             Context& context) const {
    if (!std::ranges::is_sorted(weights.indices))
        return add_rows_exactly(canonical(weights), sums, context);
    std::vector<ExactEntry> own(cols());
    for (const Part& part : parts_) {
        part.map->add_rows_exactly(weights_on(part, weights),
                                   part.whole ? sums : std::span(own).first(columns_.base),
                                   context);
        if (part.threshold < 0) continue;
        visit_weights(part, weights, [&](Index l, double weight) {
            own[part.threshold].add_product(std::abs(part.factors[l]), weight);
        });
    }
    for (Index j = 0; j < cols(); ++j) {
        const ExactEntry& entry = own[j < first_threshold() ? base_of(j) : j];
        const double factor = columns_.factors[j];
        sums[j].add(factor * entry.high, factor * entry.low, std::abs(factor) * entry.size);
    }
}

void Stack::add_row_magnitudes(const SparseVector& weights, std::span<double> out) const {
    Context context;
    std::vector<ExactEntry> sums(cols());
    add_rows_exactly(weights, sums, context);
    for (Index j = 0; j < cols(); ++j) out[j] += sums[j].size;
}

Block Stack::gather(std::span<const Index> rows, std::span<const Index> cols,
                    Context& context) const {
    // A threshold reads some base column, and takes none of it.
    std::vector<Index> bases(cols.size());
    std::ranges::transform(cols, bases.begin(),
                           [&](Index j) { return j < first_threshold() ? base_of(j) : 0; });
    std::vector<std::vector<Index>> places(parts_.size());
    for (Index l = 0; l < std::ssize(rows); ++l) places[part_of(rows[l])].push_back(l);
    Block block(std::ssize(cols), std::ssize(rows));
    for (std::size_t p = 0; p < parts_.size(); ++p) {
        const Part& part = parts_[p];
        if (places[p].empty()) continue;
        std::vector<Index> own;
        std::vector<double> factors;
        for (const Index l : places[p]) {
            own.push_back(part.rows[rows[l] - part.first]);
            factors.push_back(part.factors[rows[l] - part.first]);
        }
        const Block values = part.map->gather(own, part.whole ? cols : bases, context);
        for (Index k = 0; k < block.rows(); ++k) {
            const bool reads = part.whole || cols[k] < first_threshold();
            if (!reads && cols[k] != part.threshold) continue;
            const double factor = part.whole ? 1 : columns_.factors[cols[k]];
            for (Index l = 0; l < values.cols(); ++l)
                block(k, places[p][l]) =
                    factor * (reads ? factors[l] * values(k, l) : std::abs(factors[l]));
        }
    }
    return block;
}

std::unique_ptr<Matrix> Stack::copy(std::span<const Index> rows, std::span<const Index> cols,
                                    Context& context) const {
    if (dense_) {
        const Block block = gather(rows, cols, context);
        std::vector<double> values;
        values.reserve(rows.size() * cols.size());
        for (Index k = 0; k < block.rows(); ++k)
            values.insert(values.end(), block.row(k).begin(), block.row(k).end());
        return std::make_unique<DenseMatrix<double>>(std::move(values), block.cols(), block.rows(),
                                                     Layout::column_major);
    }
    auto [values, columns, starts] = sparse_copy(rows, cols, context);
    using Copy = CsrMatrix<double, Index>;
    return std::make_unique<Copy>(
        Copy::Arrays{std::move(values), {columns.begin(), columns.end()}, std::move(starts)},
        std::ssize(cols));
}

Stack::SparseRows Stack::sparse_copy(std::span<const Index> rows, std::span<const Index> cols,
                                     Context& context) const {
    const std::vector<std::int32_t> row_places = positions_in(rows, this->rows());
    const std::vector<std::int32_t> col_places = positions_in(cols, this->cols());
    const auto each = [&](const auto& visit) {
        for (const Part& part : parts_) {
            const auto places = std::span(row_places).subspan(part.first, part.size());
            if (std::ranges::max(places) < 0) continue;
            visit_entries(part, context, [&](Index i, Index j, double value) {
                if (row_places[i] >= 0 && col_places[j] >= 0)
                    visit(row_places[i], col_places[j], value);
            });
        }
    };
    SparseRows arrays{{}, {}, std::vector<Index>(rows.size() + 1)};
    auto& starts = arrays.row_starts;
    each([&](Index l, Index, double) { ++starts[l + 1]; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    arrays.values.resize(starts.back());
    arrays.columns.resize(starts.back());
    std::vector<Index> ends = starts;
    each([&](Index l, std::int32_t k, double value) {
        arrays.columns[ends[l]] = k;
        arrays.values[ends[l]++] = value;
    });
    // A repeated column comes just after its base, and so out of order.
    std::vector<std::pair<std::int32_t, double>> entries;
    for (std::size_t l = 0; l < rows.size() && !columns_.repeated.empty(); ++l) {
        entries.clear();
        for (Index p = starts[l]; p < starts[l + 1]; ++p)
            entries.emplace_back(arrays.columns[p], arrays.values[p]);
        std::ranges::sort(entries);
        for (Index p = starts[l]; const auto& entry : entries) {
            std::tie(arrays.columns[p], arrays.values[p]) = entry;
            ++p;
        }
    }
    return arrays;
}

}  // namespace corewolfe
