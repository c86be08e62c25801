// What the pattern of a symmetric matrix says of its Cholesky factor, before any of it is made.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "kernels/context.hpp"

namespace corewolfe::cholesky {

/// Each unknown's neighbours, in any order and with itself among them.
struct Pattern {
    std::vector<std::int32_t> starts = {0};
    std::vector<std::int32_t> neighbours = {};

    [[nodiscard]] Index size() const { return std::ssize(starts) - 1; }
    [[nodiscard]] std::span<const std::int32_t> of(Index j) const {
        return std::span(neighbours).subspan(starts[j], starts[j + 1] - starts[j]);
    }
};

/// The unknowns in an order of approximately minimum degree.
std::vector<std::int32_t> minimum_degree_order(const Pattern& pattern, Context& context);

/// Neighbouring columns of the factor that share their rows: a supernode, or a part of one.
struct Panel {
    /// Narrower ones are not worth the vector kernels, or their padding.
    static constexpr Index kWide = 6;

    std::int32_t first = 0;
    std::int32_t width = 0;
    std::int32_t height = 0;  ///< Its rows start with its own columns.
    Index first_row = 0;      ///< In Analysis::rows.

    [[nodiscard]] bool wide() const { return width >= kWide; }
    [[nodiscard]] Index stride() const {
        return wide() ? round_up(height, kernels::kPadding) : height;
    }
};

/// Unknowns are known to the factor by their places in its order.
struct Analysis {
    std::vector<std::int32_t> places;
    std::vector<Panel> panels = {};
    std::vector<std::int32_t> rows = {};
    Index entries = 0;
    /// Of one factorisation, in nanoseconds by a fixed model.
    double cost = 0;

    static Analysis dense(Index size);
    /// What dense(size).cost is, to first order.
    static double dense_cost(double size);
    /// Nothing, if the factor would have more entries than that.
    static std::optional<Analysis> of(const Pattern& pattern, double most_entries,
                                      Context& context);

    [[nodiscard]] Index size() const { return std::ssize(places); }
    [[nodiscard]] std::span<const std::int32_t> rows_of(const Panel& panel) const {
        return std::span(rows).subspan(panel.first_row, panel.height);
    }
    /// The place from which the factor is full.
    [[nodiscard]] Index dense_from() const;
};

/// Of a product and a sum, in nanoseconds: in the vector kernels, and scattered.
inline constexpr double kDenseProduct = 0.035;
inline constexpr double kScatteredProduct = 0.8;

}  // namespace corewolfe::cholesky
