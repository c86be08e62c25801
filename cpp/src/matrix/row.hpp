// Rows that have been taken out of their matrix.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "corewolfe/views.hpp"

namespace corewolfe {

struct CheckedMatrix;

/// A dense row has values and no columns.
struct Row {
    std::vector<double> values;
    std::vector<std::int32_t> columns = {};

    /// In whichever form is smaller.
    static Row from_dense(std::vector<double> entries);

    [[nodiscard]] Index column(std::size_t k) const {
        return columns.empty() ? static_cast<Index>(k) : columns[k];
    }
    /// sum += factor * row
    void add_to(std::span<double> sum, double factor = 1) const {
        for (std::size_t k = 0; k < values.size(); ++k) sum[column(k)] += factor * values[k];
    }
    [[nodiscard]] std::vector<double> dense(Index cols) const {
        std::vector<double> entries(cols);
        add_to(entries);
        return entries;
    }

    void fields(const auto& visit) { visit(values, columns); }
};

/// An owned matrix of the rows, which is dense if they mostly are.
CheckedMatrix stack(std::span<const Row* const> rows, Index cols);

}  // namespace corewolfe
