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
          dense_from_(precise ? factor_.analysis().size() : factor_.analysis().dense_from()) {
        if (precise || !list_positions()) crossings_.emplace(lines_, dense_from_);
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
    /// Where the factor is sparse, each product's position in its column. Returns false if there
    /// are too many to list.
    bool list_positions() {
        constexpr Index kMostForEachEntry = 8;
        const cholesky::Analysis& analysis = factor_.analysis();
        std::vector<std::span<const std::int32_t>> columns;
        for (const cholesky::Panel& panel : analysis.panels) {
            if (panel.first == dense_from_) break;
            if (panel.height > std::numeric_limits<std::uint16_t>::max()) return false;
            for (Index k = 0; k < panel.width; ++k)
                columns.push_back(analysis.rows_of(panel).subspan(k));
        }
        const auto each = [&](const auto& visit) {
            for (Index l = 0; l < lines_.size(); ++l) {
                const Index end = lines_.is_long(l) ? 0 : lines_.starts[l + 1];
                for (Index p = lines_.starts[l]; p < end && lines_.unknowns[p] < dense_from_; ++p)
                    visit(p, end);
            }
        };
        Index count = 0;
        each([&](Index p, Index end) { count += end - p; });
        if (count > kMostForEachEntry * lines_.starts.back()) return false;
        positions_.reserve(count);
        each([&](Index p, Index end) {
            const auto rows = columns[lines_.unknowns[p]];
            for (auto at = rows.begin(); p < end; ++p, ++at) {
                if (*at != lines_.unknowns[p])
                    at = std::lower_bound(at, rows.end(), lines_.unknowns[p]);
                positions_.push_back(static_cast<std::uint16_t>(at - rows.begin()));
            }
        });
        return true;
    }

    void assemble(std::span<const double> weights) override {
        if (crossings_) assemble_by_columns(*crossings_, weights);
        if (!precise()) assemble_by_lines(weights);
    }

    /// Without that list, the sparse part is summed a column at a time.
    void assemble_by_columns(const Crossings& crossings, std::span<const double> weights) {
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
                for (Index c = crossings.starts[j]; c < crossings.starts[j + 1]; ++c) {
                    const Index l = crossings.lines[c];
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

    /// Where the factor is full, a product's position follows from its place.
    void assemble_by_lines(std::span<const double> weights) {
        const std::int32_t* unknowns = lines_.unknowns.data();
        const double* values = lines_.values.data();
        const std::uint16_t* position = positions_.data();
        for (Index l = 0; l < lines_.size(); ++l) {
            if (l % 1024 == 0) context_.checkpoint();
            const Index end = lines_.is_long(l) ? 0 : lines_.starts[l + 1];
            for (Index p = lines_.starts[l]; p < end; ++p) {
                const double factor = weights[l] * values[p];
                double* column = factor_.column(unknowns[p]);
                if (unknowns[p] >= dense_from_) {
                    for (Index q = p; q < end; ++q)
                        column[unknowns[q] - unknowns[p]] += factor * values[q];
                } else if (!crossings_) {
                    for (Index q = p; q < end; ++q) column[*position++] += factor * values[q];
                }
            }
        }
    }

    Lines lines_;
    Index dense_from_;
    std::vector<std::uint16_t> positions_;
    std::optional<Crossings> crossings_;
};

}  // namespace

std::unique_ptr<Normal> sparse_normal(Lines lines, cholesky::Analysis analysis, bool precise,
                                      Context& context) {
    return std::make_unique<SparseNormal>(std::move(lines), std::move(analysis), precise, context);
}

}  // namespace corewolfe::piecewise
