// Views of the caller's data. The library never changes or frees what they point to.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <variant>
#include <vector>

namespace corewolfe {

using Index = std::int64_t;

enum class Layout : std::uint8_t { row_major, column_major };

/// A matrix whose lines, the rows or the columns as `layout` says, are each contiguous.
template <class Value>
struct DenseView {
    std::span<const Value> values;
    Index rows = 0;
    Index cols = 0;
    Layout layout = Layout::row_major;
    /// How many values lie unused between one line and the next, as in a slice of a wider matrix.
    Index gap = 0;
};

/// Compressed sparse rows. Column indices start at 0 and increase strictly within a row.
template <class Value, class Position>
struct CsrView {
    std::span<const Value> values;
    std::span<const Position> columns;
    std::span<const Position> row_starts;  ///< One entry more than there are rows.
    Index cols = 0;
};

using MatrixView = std::variant<DenseView<double>, DenseView<float>, CsrView<double, std::int32_t>,
                                CsrView<double, std::int64_t>, CsrView<float, std::int32_t>,
                                CsrView<float, std::int64_t>>;

/// Compressed sparse columns, as Eigen, R and Julia store them.
template <class Value, class Position>
struct CscView {
    std::span<const Value> values;
    std::span<const Position> row_indices;    ///< In any order within a column, and none twice.
    std::span<const Position> column_starts;  ///< One entry more than there are columns.
    Index rows = 0;
    Index first_index = 0;  ///< From which both arrays count: 1 in Julia and Fortran.
};

/// The solvers read rows, so columns are copied once. The copy goes wherever a MatrixView does, and
/// must outlive the problems that view it.
class CsrCopy {
public:
    /// For the values and positions that a CsrView may have. Throws std::invalid_argument.
    template <class Value, class Position>
    explicit CsrCopy(const CscView<Value, Position>& view);

    [[nodiscard]] MatrixView view() const& { return view_; }
    operator MatrixView() const& { return view_; }
    // A temporary would be gone before the solve.
    [[nodiscard]] MatrixView view() const&& = delete;
    operator MatrixView() const&& = delete;

private:
    std::shared_ptr<const void> arrays_;
    MatrixView view_;
};

/// A vector of `size` entries that stores its nonzeros. Results list them in increasing order.
struct SparseVector {
    Index size = 0;
    std::vector<Index> indices = {};
    std::vector<double> values = {};

    [[nodiscard]] Index nonzeros() const { return static_cast<Index>(indices.size()); }

    void push(Index index, double value) {
        indices.push_back(index);
        values.push_back(value);
    }

    [[nodiscard]] std::vector<double> dense() const;
    [[nodiscard]] static SparseVector from_dense(std::span<const double> entries);
};

}  // namespace corewolfe
