#include "piecewise/first_order/submatrix.hpp"

#include <algorithm>
#include <utility>

#include "matrix/large_arrays.hpp"

namespace corewolfe::piecewise {
namespace {

/// Calls visit(k, value) for the part's columns in its row l. What a sparse row lacks is zero.
template <class Value>
auto row_reader(const DenseView<Value>& view, const Submatrix& part) {
    const bool by_rows = view.layout == Layout::row_major;
    const Index stride = (by_rows ? view.cols : view.rows) + view.gap;
    return [&, row_step = by_rows ? stride : 1, col_step = by_rows ? 1 : stride](
               Index l, const auto& visit) {
        const Value* row = &view.values[part.rows[l] * row_step];
        const Value* next =
            &view.values[part.rows[std::min<Index>(l + 1, std::ssize(part.rows) - 1)] * row_step];
        for (Index k = 0; k < std::ssize(part.cols); ++k) {
            const Index place = part.cols[k] * col_step;
            __builtin_prefetch(next + place, 0, 2);
            visit(k, row[place]);
        }
    };
}

template <class Value, class Position>
auto row_reader(const CsrView<Value, Position>& view, const Submatrix& part) {
    return [&](Index l, const auto& visit) {
        Index p = view.row_starts[part.rows[l]];
        const Index end = view.row_starts[part.rows[l] + 1];
        for (Index k = 0; k < std::ssize(part.cols); ++k) {
            while (p < end && view.columns[p] < part.cols[k]) ++p;
            visit(k, p < end && view.columns[p] == part.cols[k] ? view.values[p] : 0);
        }
    };
}

void copy_densely(const auto& read, const Program& program, Submatrix& part, Context& context) {
    const Index count = std::ssize(part.rows);
    const Index width = part.width();

    // The mean of a few rows is centre enough. A running one leaves a constant column at zero.
    const Index few = std::min<Index>(count, 32);
    std::vector<double> centres(part.cols.size());
    for (Index l = 0; l < few && program.terms.absorbs_offsets(); ++l) {
        read(l * count / few, [&](Index k, double value) {
            centres[k] += (value - centres[k]) / static_cast<double>(l + 1);
        });
    }

    part.values.clear();
    reserve_large(part.values, count * width);
    part.values.resize(count * width);
    for (Index l = 1; l <= count; ++l) part.starts.push_back(l * width);
    context.for_each(Chunks::of(count, width), [&](Index, Index begin, Index end) {
        for (Index l = begin; l < end; ++l) {
            read(l, [&, line = &part.values[l * width], factor = 1 / part.unit](Index k,
                                                                                double value) {
                line[k] = static_cast<float>((value - centres[k]) * factor);
            });
        }
    });
    const SparseVector removed = program.matrix().centres();
    for (Index k = 0; k < removed.nonzeros(); ++k) {
        const auto found = std::ranges::lower_bound(part.cols, removed.indices[k]);
        if (found != part.cols.end() && *found == removed.indices[k])
            centres[found - part.cols.begin()] -= removed.values[k];
    }
    part.centres = std::move(centres);
}

template <class Value>
void copy_values(const DenseView<Value>& view, const Program& program, Submatrix& part,
                 Context& context) {
    copy_densely(row_reader(view, part), program, part, context);
}

template <class Value, class Position>
void copy_values(const CsrView<Value, Position>& view, const Program& program, Submatrix& part,
                 Context& context) {
    if (part.dense) return copy_densely(row_reader(view, part), program, part, context);
    std::vector<std::int32_t> slots = positions_in(part.cols, view.cols);
    // The few columns that the matrix centres are dense, and are read through it.
    std::vector<Index> centred = program.matrix().centres().indices;
    std::erase_if(centred, [&](Index j) { return slots[j] < 0; });
    std::vector<std::int32_t> centred_slots;
    centred_slots.reserve(centred.size());
    for (const Index j : centred) centred_slots.push_back(std::exchange(slots[j], -1));
    const Block centred_values =
        centred.empty() ? Block() : program.matrix().gather(part.rows, centred, context);

    // Room for whole rows is only reserved: what is never written takes no memory.
    constexpr Index kBatch = Index{1} << 14;
    const Index extra = std::ssize(centred) + kRowPadding;
    Index most = kBatch;
    for (const Index i : part.rows) most += view.row_starts[i + 1] - view.row_starts[i] + extra;
    reserve_large(part.values, most);
    reserve_large(part.places, most);
    Index count = 0;
    for (Index l = 0; l < std::ssize(part.rows); ++l) {
        const Index i = part.rows[l];
        const Index begin = view.row_starts[i];
        const Index end = view.row_starts[i + 1];
        if (const Index needed = count + end - begin + extra; needed > std::ssize(part.values)) {
            context.checkpoint();
            part.values.resize(needed + kBatch);
            part.places.resize(needed + kBatch);
        }
        const double factor = 1 / part.unit;
        // Writing every entry, and advancing past the wanted ones, avoids an unpredictable branch.
        const auto write = [&, values = part.values.data(), places = part.places.data()](
                               std::int32_t slot, double value) {
            places[count] = slot;
            values[count] = static_cast<float>(factor * value);
            count += slot >= 0 ? 1 : 0;
        };
        for (Index p = begin; p < end; ++p) write(slots[view.columns[p]], view.values[p]);
        for (Index k = 0; k < std::ssize(centred); ++k)
            write(centred_slots[k], centred_values(k, l));
        while (count % kRowPadding != 0) write(static_cast<std::int32_t>(part.cols.size()), 0);
        part.starts.push_back(count);
    }
    part.values.resize(count);
    part.places.resize(count);
}

void copy_values(const Stack& stack, Submatrix& part, Context& context) {
    const Index count = std::ssize(part.rows);
    const Index width = part.width();
    part.values.clear();
    part.places.clear();
    if (part.dense) {
        part.centres.assign(part.cols.size(), 0);
        part.values.resize(count * width);
        const Index run = Chunks::of(count, width).length;
        for (Index first = 0; first < count; first += run) {
            context.checkpoint();
            const Block block =
                stack.gather(std::span(part.rows).subspan(first, std::min(run, count - first)),
                             part.cols, context);
            for (Index l = 0; l < block.cols(); ++l) {
                for (Index k = 0; k < block.rows(); ++k)
                    part.values[(first + l) * width + k] =
                        static_cast<float>(block(k, l) / part.unit);
                part.starts.push_back((first + l + 1) * width);
            }
        }
        return;
    }
    const auto [values, places, starts] = stack.sparse_copy(part.rows, part.cols, context);
    for (Index l = 0; l < count; ++l) {
        for (Index p = starts[l]; p < starts[l + 1] || part.places.size() % kRowPadding != 0; ++p) {
            const bool padding = p >= starts[l + 1];
            part.places.push_back(
                static_cast<std::int32_t>(padding ? std::ssize(part.cols) : places[p]));
            part.values.push_back(padding ? 0 : static_cast<float>(values[p] / part.unit));
        }
        part.starts.push_back(std::ssize(part.places));
    }
}

}  // namespace

bool Submatrix::is_dense(const Program& program) {
    const Matrix& matrix = program.matrix();
    return matrix.dense() || (program.stack() == nullptr &&
                              2 * matrix.values_per_row() >= static_cast<double>(matrix.cols()));
}

void Submatrix::load(const Program& program, std::vector<Index> chosen_rows,
                     std::vector<Index> chosen_cols, Context& context) {
    rows = std::move(chosen_rows);
    cols = std::move(chosen_cols);
    unit = program.data.magnitude;
    dense = is_dense(program);
    starts.assign(1, 0);
    if (program.stack() != nullptr) return copy_values(*program.stack(), *this, context);
    std::visit([&](const auto& view) { copy_values(view, program, *this, context); },
               program.matrix().view());
}

}  // namespace corewolfe::piecewise
