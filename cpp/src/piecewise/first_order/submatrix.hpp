// The working set's part of the data, laid out for the epochs.
#pragma once

#include <vector>

#include "piecewise/first_order/loops.hpp"
#include "piecewise/program.hpp"

namespace corewolfe::piecewise {

/// Some rows on some columns, divided by `unit`, in single precision. Rows are
/// padded with zeros to a multiple of kRowPadding; a sparse row's padding is in a spare column.
struct Submatrix {
    std::vector<Index> rows;
    std::vector<Index> cols;
    double unit = 1;

    std::vector<float> values;
    std::vector<std::int32_t> places;  ///< In `cols`. Dense rows have none.
    std::vector<Index> starts;
    /// What was subtracted from each dense column, so that an offset costs no digits. Zeros,
    /// unless the intercepts make up for it.
    std::vector<double> centres;
    bool dense = false;

    /// Sparse rows that are half full take no more room as dense ones, which can be centred.
    [[nodiscard]] static bool is_dense(const Program& program);
    /// Both lists must increase. The storage is reused.
    void load(const Program& program, std::vector<Index> chosen_rows,
              std::vector<Index> chosen_cols, Context& context);

    /// The length of an array that has an entry for each place.
    [[nodiscard]] Index width() const {
        return round_up(std::ssize(cols) + (dense ? 0 : 1), kRowPadding);
    }

    /// Calls visitor(place, value) along row `l`, padding included.
    template <class Visitor>
    void visit(Index l, const Visitor& visitor) const {
        const Index start = starts[l];
        const Index end = starts[l + 1];
        if (dense) {
            for (Index j = 0; j < end - start; ++j) visitor(j, values[start + j]);
        } else {
            for (Index p = start; p < end; ++p) visitor(Index{places[p]}, values[p]);
        }
    }
};

}  // namespace corewolfe::piecewise
