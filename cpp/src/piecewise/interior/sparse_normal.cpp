#include <utility>

#include "piecewise/interior/lines.hpp"

namespace corewolfe::piecewise {
namespace {

/// Puts each unknown's place in its stead, and each line in the order of those.
Lines in_places(Lines lines, std::span<const std::int32_t> places) {
    std::vector<std::pair<std::int32_t, double>> entries;
    for (Index l = 0; l < lines.size(); ++l) {
        entries.clear();
        for (Index p = lines.starts[l]; p < lines.starts[l + 1]; ++p)
            entries.emplace_back(places[lines.unknowns[p]], lines.values[p]);
        std::ranges::sort(entries, {}, [](const auto& entry) { return entry.first; });
        for (Index p = lines.starts[l]; const auto& [place, value] : entries) {
            lines.unknowns[p] = place;
            lines.values[p++] = value;
        }
    }
    return lines;
}

class SparseNormal final : public Normal {
public:
    SparseNormal(Lines lines, cholesky::Analysis analysis, bool precise, Context& context)
        : Normal(std::move(analysis), precise, context),
          lines_(in_places(std::move(lines), factor_.analysis().places)),
          dense_from_(precise ? factor_.analysis().size() : factor_.analysis().dense_from()),
          crossings_(lines_, dense_from_) {
        for (const Index l : lines_.long_ones) {
            std::vector<double> values(factor_.analysis().size());
            for (Index p = lines_.starts[l]; p < lines_.starts[l + 1]; ++p)
                values[lines_.unknowns[p]] = lines_.values[p];
            long_lines_.push_back({l, std::move(values)});
        }
    }

    void multiply(std::span<const double> vector, std::span<double> out) override {
        const std::vector<double> placed = by_place(vector);
        const Chunks chunks = Chunks::of(lines_.size(), 1 + lines_.starts.back() / lines_.size());
        context_.for_each(chunks, [&](Index, Index begin, Index end) {
            const std::int32_t* unknowns = lines_.unknowns.data();
            const double* values = lines_.values.data();
            for (Index l = begin, p = lines_.starts[l]; l < end; ++l) {
                double total = 0;
                for (; p < lines_.starts[l + 1]; ++p) total += values[p] * placed[unknowns[p]];
                out[l] = total;
            }
        });
    }

    void add_lines(std::span<const double> weights, std::span<double> out) override {
        context_.checkpoint();
        std::vector<double> sums(out.size());
        const std::int32_t* unknowns = lines_.unknowns.data();
        const double* values = lines_.values.data();
        for (Index l = 0, p = 0; l < lines_.size(); ++l) {
            const double weight = weights[l];
            for (; p < lines_.starts[l + 1]; ++p) sums[unknowns[p]] += weight * values[p];
        }
        for (std::size_t j = 0; j < out.size(); ++j) out[j] += sums[factor_.analysis().places[j]];
    }

private:
    void assemble(std::span<const double> weights) override {
        assemble_by_columns(weights);
        if (!precise()) assemble_by_lines(weights);
    }

    /// Where the factor is sparse, a map gives each entry's position in its column.
    void assemble_by_columns(std::span<const double> weights) {
        const cholesky::Analysis& analysis = factor_.analysis();
        const std::int32_t* unknowns = lines_.unknowns.data();
        const double* values = lines_.values.data();
        std::vector<std::int32_t> positions(analysis.size());
        for (const cholesky::Panel& panel : analysis.panels) {
            if (panel.first == dense_from_) break;
            for (std::int32_t k = 0; const Index i : analysis.rows_of(panel)) positions[i] = k++;
            for (Index j = panel.first; j < panel.first + panel.width; ++j) {
                if (j % 256 == 0 || precise()) context_.checkpoint();
                double* column = factor_.column(j) - positions[j];
                for (Index c = crossings_.starts[j]; c < crossings_.starts[j + 1]; ++c) {
                    prefetch_crossing(c, weights);
                    const Index l = crossings_.lines[c];
                    const Index end = lines_.starts[l + 1];
                    Index p = lines_.starts[l];
                    while (unknowns[p] != j) ++p;
                    const double factor = weights[l] * values[p];
                    if (precise()) {
                        const Wide exact{factor, std::fma(weights[l], values[p], -factor)};
                        for (; p < end; ++p)
                            factor_.add_product(column + positions[unknowns[p]], exact,
                                                {values[p]});
                    }
                    for (; p < end; ++p) column[positions[unknowns[p]]] += factor * values[p];
                }
            }
        }
    }

    /// A column's lines lie anywhere. Their starts are fetched first, and then their entries.
    void prefetch_crossing(Index c, std::span<const double> weights) const {
        constexpr Index kAhead = 8;
        if (c + 2 * kAhead >= std::ssize(crossings_.lines)) return;
        __builtin_prefetch(&lines_.starts[crossings_.lines[c + 2 * kAhead]]);
        const Index l = crossings_.lines[c + kAhead];
        __builtin_prefetch(&weights[l]);
        for (const Index p : {lines_.starts[l], lines_.starts[l + 1] - 1}) {
            __builtin_prefetch(&lines_.unknowns[p]);
            __builtin_prefetch(&lines_.values[p]);
        }
    }

    /// Where it is full, an entry's address follows from its place, and the lines are streamed.
    void assemble_by_lines(std::span<const double> weights) {
        const std::int32_t* unknowns = lines_.unknowns.data();
        const double* values = lines_.values.data();
        for (Index l = 0; l < lines_.size(); ++l) {
            if (l % 1024 == 0) context_.checkpoint();
            if (lines_.is_long(l)) continue;
            const Index end = lines_.starts[l + 1];
            for (Index p = end - 1; p >= lines_.starts[l] && unknowns[p] >= dense_from_; --p) {
                const double factor = weights[l] * values[p];
                double* column = factor_.column(unknowns[p]) - unknowns[p];
                for (Index q = p; q < end; ++q) column[unknowns[q]] += factor * values[q];
            }
        }
    }

    Lines lines_;
    Index dense_from_;
    Crossings crossings_;
};

}  // namespace

std::unique_ptr<Normal> sparse_normal(Lines lines, cholesky::Analysis analysis, bool precise,
                                      Context& context) {
    return std::make_unique<SparseNormal>(std::move(lines), std::move(analysis), precise, context);
}

}  // namespace corewolfe::piecewise
