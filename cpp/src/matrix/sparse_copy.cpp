#include "matrix/sparse_copy.hpp"

#include "matrix/accurate.hpp"
#include "matrix/centred.hpp"
#include "matrix/csr_matrix.hpp"

namespace corewolfe {

CheckedMatrix sparse_if_mostly_zero(CheckedMatrix data, Context& context) {
    constexpr Index kFewValues = Index{1} << 20;
    constexpr Index kValuesForEachNonzero = 25;
    constexpr Index kProbed = 8;
    const Matrix& matrix = *data.matrix;
    if (!matrix.dense() || matrix.stored() < kFewValues) return data;
    std::vector<Index> rows(kProbed);
    for (Index k = 0; k < kProbed; ++k) rows[k] = k * matrix.rows() / kProbed;
    Index nonzeros = 0;
    visit_rows(matrix, rows, [&](Index, Index, double value) { nonzeros += value != 0 ? 1 : 0; });
    if (nonzeros * kValuesForEachNonzero > kProbed * matrix.cols()) return data;

    using Copy = CsrMatrix<double, std::int32_t>;
    const Index most = std::min<Index>(2 * matrix.stored() / kValuesForEachNonzero, Index{1} << 30);
    Copy::Arrays arrays{{}, {}, {0}};
    for (Index i = 0; i < matrix.rows(); ++i) {
        if (i % 64 == 0) context.checkpoint();
        visit_rows(matrix, {&i, 1}, [&](Index, Index j, double value) {
            if (value == 0) return;
            arrays.values.push_back(value);
            arrays.columns.push_back(static_cast<std::int32_t>(j));
        });
        if (std::ssize(arrays.values) > most) return data;
        arrays.row_starts.push_back(static_cast<std::int32_t>(arrays.values.size()));
    }
    return centred({std::make_shared<Copy>(std::move(arrays), matrix.cols()), data.magnitude},
                   matrix.centres());
}

std::shared_ptr<const LinearMap> sparse_if_mostly_zero(std::shared_ptr<const LinearMap> map,
                                                       Context& context) {
    if (map->scaled()) return map;
    CheckedMatrix copy = sparse_if_mostly_zero(map->data(), context);
    return copy.matrix == map->data().matrix ? map : std::make_shared<LinearMap>(std::move(copy));
}

}  // namespace corewolfe
