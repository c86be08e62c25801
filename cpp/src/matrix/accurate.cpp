#include "matrix/accurate.hpp"

#include "matrix/loops.hpp"

namespace corewolfe {
namespace {

template <class Value>
void add_stored(const DenseView<Value>& view, const SparseVector& z, std::span<ExactEntry> image,
                Context& context) {
    const bool by_rows = view.layout == Layout::row_major;
    const Index stride = (by_rows ? view.cols : view.rows) + view.gap;
    const auto add = context.loops<MatrixLoops>().on(view).add_rows;
    // Each run has sums of its own, which must stay small beside the rows that it reads.
    constexpr Index kMostPartials = 64;
    const Chunks chunks = Chunks::of(z.nonzeros(), 2 * view.cols, 256).at_most(kMostPartials);
    Block partials(3 * chunks.size(), view.cols);
    context.for_each(chunks, [&](Index chunk, Index begin, Index end) {
        const auto part = [&](Index k) { return partials.row(3 * chunk + k).data(); };
        add(view.values.data(), by_rows ? stride : 1, by_rows ? 1 : stride, view.cols,
            &z.indices[begin], &z.values[begin], end - begin, {part(0), part(1), part(2)});
    });
    for (Index r = 0; r < partials.rows(); r += 3) {
        for (Index j = 0; j < view.cols; ++j)
            image[j].add(partials(r, j), partials(r + 1, j), partials(r + 2, j));
    }
}

template <class Value, class Position>
void add_stored(const CsrView<Value, Position>& view, const SparseVector& z,
                std::span<ExactEntry> image, Context& context) {
    constexpr Index kRun = 4096;
    for (Index k = 0; k < z.nonzeros(); ++k) {
        if ((k + 1) % kRun == 0) context.checkpoint();
        visit_row(view, z.indices[k],
                  [&](Index j, double a) { image[j].add_product(z.values[k], a); });
    }
}

}  // namespace

void add_rows_exactly(const Matrix& matrix, const SparseVector& weights, std::span<ExactEntry> sums,
                      Context& context) {
    std::visit([&](const auto& view) { add_stored(view, weights, sums, context); }, matrix.view());
}

}  // namespace corewolfe
