// The rows of a caller's data, centred, and with the intercepts as their last columns.
#pragma once

#include <utility>

#include "matrix/accurate.hpp"
#include "piecewise/program.hpp"

namespace corewolfe::piecewise {

/// Calls visit(row, column, value) for each entry of these rows that is not zero, and then
/// finish(row). A row's centred columns come after its others.
template <class Visitor, class Finisher>
void visit_entries(const Program& program, std::span<const Index> rows, Context& context,
                   const Visitor& visit, const Finisher& finish) {
    const SparseVector centres = program.matrix().centres();
    const std::vector<std::int32_t> slots = positions_in(centres.indices, program.cols());
    std::vector<double> centred(centres.nonzeros());
    std::visit(
        [&](const auto& view) {
            for (Index l = 0; l < std::ssize(rows); ++l) {
                if (l % 1024 == 0) context.checkpoint();
                const Index i = rows[l];
                const auto take = [&](Index j, double value) {
                    if (value != 0) visit(i, j, value);
                };
                visit_row(view, i, [&](Index j, double value) {
                    slots[j] < 0 ? take(j, value) : void(centred[slots[j]] = value);
                });
                for (Index k = 0; k < centres.nonzeros(); ++k)
                    take(centres.indices[k], std::exchange(centred[k], 0) - centres.values[k]);
                if (const int g = program.kind(i).intercept; g != kNoIntercept)
                    take(program.cols() + g, 1);
                finish(i);
            }
        },
        program.matrix().view());
}

/// Rows are packed for the kernels this many at a time.
inline constexpr Index kPackedRun = 128;

/// `lines` becomes these rows, each times the root of its entry in `weights`.
inline void pack_rows(const Program& program, std::span<const Index> rows,
                      std::span<const double> weights, Block& lines) {
    const SparseVector centres = program.matrix().centres();
    lines.reset(std::ssize(rows), program.width());
    std::visit(
        [&](const auto& view) {
            for (Index l = 0; l < lines.rows(); ++l) {
                double* line = lines.row(l).data();
                visit_row(view, rows[l], [line](Index j, double value) { line[j] = value; });
                for (Index k = 0; k < centres.nonzeros(); ++k)
                    line[centres.indices[k]] -= centres.values[k];
                if (const int g = program.kind(rows[l]).intercept; g != kNoIntercept)
                    line[program.cols() + g] = 1;
                scale(lines.row(l), std::sqrt(weights[l]));
            }
        },
        program.matrix().view());
}

}  // namespace corewolfe::piecewise
