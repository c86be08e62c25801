#include "cholesky/factor.hpp"

#include <utility>

#include "matrix/large_arrays.hpp"

namespace corewolfe::cholesky {
namespace {

// Triangles are covered by strips of this many columns: a multiple of the padding, and of every
// kernel's tile.
constexpr Index kStrip = 24;

void gather(std::span<const double> values, std::span<const std::int32_t> rows,
            std::vector<double>& part) {
    part.resize(rows.size());
    std::ranges::transform(rows, part.begin(), [&](Index i) { return values[i]; });
}

}  // namespace

Factor::Factor(Analysis analysis, bool precise, Context& context)
    : analysis_(std::move(analysis)), context_(context), positions_(analysis_.size()) {
    double* next = aligned_zeros(values_, analysis_.entries);
    if (precise) lows_.resize(values_.size());
    // The wide panels come first, so that all their columns are aligned.
    diagonals_.resize(analysis_.size());
    panel_of_.resize(analysis_.size());
    for (const bool wide : {true, false}) {
        for (std::int32_t p = 0; p < std::ssize(analysis_.panels); ++p) {
            const Panel& panel = analysis_.panels[p];
            for (Index k = 0; k < panel.width && panel.wide() == wide;
                 ++k, next += panel.stride()) {
                diagonals_[panel.first + k] = next + k;
                panel_of_[panel.first + k] = p;
            }
        }
    }
}

void Factor::clear() {
    std::ranges::fill(values_, 0.0);
    std::ranges::fill(lows_, 0.0);
    outer_products_.clear();
}

/// The part of a product that is on or over the target's diagonal, and a little more. Each entry is
/// one task's, so threads change no bit.
void Factor::subtract_upper(const kernels::Product& product) {
    constexpr Index kRun = 384;
    constexpr Index kWorthThreads = Index{1} << 21;
    const auto subtract = context_.kernels().subtract_product;
    const auto run = [&](Index, Index begin, Index end) {
        for (Index row = 0; row < product.rows;) {
            kernels::Product part = product;
            const Index col = std::max(begin, row);
            part.rows = begin >= product.rows ? product.rows : std::min(kStrip, product.rows - row);
            part.cols = end - col;
            part.left += row * product.left_row_stride;
            part.right += col;
            part.target += row * product.target_stride + col;
            subtract(part);
            row += part.rows;
        }
    };
    if (product.rows * product.cols * product.depth < kWorthThreads) return run(0, 0, product.cols);
    context_.for_each({product.cols, kRun}, run);
}

void Factor::subtract_squares(const Block& lines) {
    for (const Panel& panel : analysis_.panels) {
        if (panel.wide()) {
            subtract_upper({panel.width, panel.height, lines.rows(), lines.data() + panel.first, 1,
                            lines.stride(), lines.data() + panel.first, lines.stride(),
                            values_of(panel), panel.stride()});
            continue;
        }
        for (Index l = 0; l < lines.rows(); ++l) {
            for (Index j = panel.first; j < lines.cols(); ++j) {
                for (Index i = j; i < lines.cols(); ++i)
                    column(j)[i - j] -= lines(l, j) * lines(l, i);
            }
        }
    }
}

/// The source's rows from `begin` to `end` are columns of the target.
void Factor::update(const Panel& target, const Panel& source, Index begin, Index end) {
    if (precise()) return update_precisely(target, source, begin, end);
    const auto rows = analysis_.rows_of(source).subspan(begin);
    const Index height = std::ssize(rows);
    const double* from = values_of(source) + begin;
    const auto column_of = [&](Index l) {
        return values_of(target) + (rows[l] - target.first) * target.stride();
    };
    if (!source.wide()) {
        for (Index k = 0; k < source.width; ++k, from += source.stride()) {
            for (Index l = 0; l < end - begin; ++l) {
                double* to = column_of(l);
                const double factor = from[l];
                for (Index i = l; i < height; ++i) to[positions_[rows[i]]] -= factor * from[i];
            }
        }
        return;
    }
    kernels::Product product{
        end - begin, height,          source.width,      from,           1, source.stride(),
        from,        source.stride(), values_of(target), target.stride()};
    if (target.wide() && height == target.height) return subtract_upper(product);
    product.target_stride = round_up(height, kernels::kPadding);
    scratch_.assign(product.rows * product.target_stride, 0.0);
    product.target = scratch_.data();
    subtract_upper(product);
    for (Index l = 0; l < product.rows; ++l) {
        double* to = column_of(l);
        const double* part = product.target + l * product.target_stride;
        for (Index i = l; i < height; ++i) to[positions_[rows[i]]] += part[i];
    }
}

void Factor::eliminate(const Panel& panel, std::span<const double> diagonal, double least_pivot) {
    if (precise()) return eliminate_precisely(panel, diagonal, least_pivot);
    double* values = values_of(panel);
    const Index stride = panel.stride();
    // Subtracts the columns from `first` on from the `count` that start at k.
    const auto reduce = [&](Index first, Index k, Index count) {
        const Index top = k / kernels::kPadding * kernels::kPadding;
        const double* earlier = values + first * stride;
        context_.kernels().subtract_product({count, panel.height - top, k - first, earlier + k, 1,
                                             stride, earlier + top, stride,
                                             values + k * stride + top, stride});
    };
    for (Index k = 0; k < panel.width; ++k) {
        double* own = values + k * stride;
        if (panel.wide()) {
            if (k % kStrip == 0) reduce(0, k, std::min(kStrip, panel.width - k));
            reduce(k - k % kStrip, k, 1);
        } else {
            for (const double* earlier = values; earlier != own; earlier += stride) {
                for (Index i = k; i < panel.height; ++i) own[i] -= earlier[k] * earlier[i];
            }
        }
        const bool sound = own[k] > least_pivot * diagonal[k];
        own[k] = sound ? 1 / std::sqrt(own[k]) : 0;
        scale({own + k + 1, own + panel.height}, own[k]);
    }
}

void Factor::factorise(double least_pivot) {
    const std::vector<Panel>& panels = analysis_.panels;
    // A finished panel waits in the list of the next that it updates, from its row `reached`.
    std::vector<std::int32_t> lists(panels.size(), -1);
    std::vector<std::int32_t> links(panels.size());
    std::vector<std::int32_t> reached(panels.size());
    const auto wait = [&](std::int32_t p, std::int32_t row) {
        reached[p] = row;
        if (row < panels[p].height)
            links[p] = std::exchange(lists[panel_of_[analysis_.rows_of(panels[p])[row]]], p);
    };
    std::vector<double> diagonal;
    for (std::int32_t t = 0; t < std::ssize(panels); ++t) {
        const Panel& target = panels[t];
        if (target.height > 256 || t % 1024 == 0) context_.checkpoint();
        diagonal.resize(target.width);
        for (Index k = 0; k < target.width; ++k) diagonal[k] = *column(target.first + k);
        const auto rows = analysis_.rows_of(target);
        for (std::int32_t i = 0; i < target.height; ++i) positions_[rows[i]] = i;
        while (lists[t] >= 0) {
            const std::int32_t s = std::exchange(lists[t], links[lists[t]]);
            const auto below = analysis_.rows_of(panels[s]);
            std::int32_t end = reached[s];
            while (end < panels[s].height && below[end] < target.first + target.width) ++end;
            update(target, panels[s], reached[s], end);
            wait(s, end);
        }
        eliminate(target, diagonal, least_pivot);
        wait(t, target.width);
    }
}

void Factor::add_outer_product(double weight, std::vector<double> vector) {
    forward(vector);
    outer_products_.add(weight, std::move(vector));
}

void Factor::solve(std::span<double> values) const {
    forward(values);
    outer_products_.solve(values);
    backward(values);
}

void Factor::forward(std::span<double> values) const {
    const auto combine = context_.kernels().doubles.combine;
    std::vector<double> part;
    for (const Panel& panel : analysis_.panels) {
        const auto rows = analysis_.rows_of(panel);
        const double* own = values_of(panel);
        if (!panel.wide()) {
            for (Index k = 0; k < panel.width; ++k, own += panel.stride()) {
                const double found = values[rows[k]] *= own[k];
                for (Index i = k + 1; i < panel.height; ++i) values[rows[i]] -= found * own[i];
            }
            continue;
        }
        gather(values, rows, part);
        for (Index k = 0; k < panel.width; ++k, own += panel.stride()) {
            const double factor = -(part[k] *= own[k]);
            combine(own + k + 1, 0, nullptr, &factor, 1, panel.height - k - 1, part.data() + k + 1);
        }
        for (Index i = 0; i < panel.height; ++i) values[rows[i]] = part[i];
    }
}

void Factor::backward(std::span<double> values) const {
    const auto dot = context_.kernels().doubles.dot;
    std::vector<double> part;
    for (const Panel& panel : backwards(analysis_.panels)) {
        const auto rows = analysis_.rows_of(panel);
        if (panel.wide()) gather(values, rows, part);
        for (Index k = panel.width - 1; k >= 0; --k) {
            const double* own = values_of(panel) + k * panel.stride();
            double known = 0;
            if (panel.wide()) {
                dot(own + k + 1, 0, 1, panel.height - k - 1, part.data() + k + 1, &known);
            } else {
                for (Index i = k + 1; i < panel.height; ++i) known += own[i] * values[rows[i]];
            }
            values[rows[k]] = (values[rows[k]] - known) * own[k];
            if (panel.wide()) part[k] = values[rows[k]];
        }
    }
}

}  // namespace corewolfe::cholesky
