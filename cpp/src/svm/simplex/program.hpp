// The SVM's linear program on some pieces and some examples.
#pragma once

#include <span>
#include <vector>

#include "lp/simplex.hpp"
#include "svm/examples.hpp"

namespace corewolfe::svm {

/// The affine function `sign * image[feature] + offset` of the multipliers.
struct Piece {
    Index feature = 0;
    double sign = 1;
    double offset = 0;

    [[nodiscard]] Index id() const { return 2 * feature + (sign < 0 ? 1 : 0); }
    [[nodiscard]] double at(std::span<const double> image) const {
        return sign * image[feature] + offset;
    }
};

/// What the examples outside the program, each fixed at zero or at its cap, contribute.
struct Outside {
    std::vector<double> image;
    PerClass mass{};
};

/// Keeps every piece under a level t. The R form minimises t. The C form maximises the sum of the
/// multipliers with t = 1; it may raise t at a price that no optimum would pay, so that the fixed
/// examples cannot make it infeasible.
///
/// This class owns the centring and scaling that the simplex needs. Its interface is in the units
/// of the data.
class Program {
public:
    struct Start {
        std::vector<Piece> pieces;
        std::vector<double> multipliers;  ///< Of the pieces.
        PerClass thresholds{};
        std::vector<Index> held;
        std::vector<double> x;  ///< Of the working set.
        double lowest_level = 0;
    };

    Program(const Examples& examples, Context& context)
        : examples_(examples), context_(context), simplex_(context) {}

    /// `matrix` is the examples' own, or one that agrees with it on the pieces' features.
    void load(const Start& start, const Matrix& matrix);
    void reload(const Matrix& matrix) { load(snapshot(), matrix); }
    void add_pieces(std::span<const Piece> pieces, const Matrix& matrix);
    void add_examples(std::span<const Index> indices, std::span<const double> x,
                      const Matrix& matrix);
    /// These take increasing positions in pieces() and held().
    void keep_pieces(std::span<const Index> kept);
    void keep_examples(std::span<const Index> kept);

    /// These two keep the basis, since they change only the limits of its rows.
    void set_offset(Index piece, double offset) { pieces_[piece].offset = offset; }
    void set_lowest_level(double level) { lowest_level_ = level; }

    /// Piece p is kept `margins[its feature]` under the level. No margins means zeros.
    [[nodiscard]] bool solve(const Outside& outside, std::span<const double> margins);
    void tighten() { simplex_.tighten(); }

    [[nodiscard]] const std::vector<Piece>& pieces() const { return pieces_; }
    [[nodiscard]] const std::vector<Index>& held() const { return held_; }
    [[nodiscard]] bool binding(Index piece) const {
        return simplex_.rows()[class_rows() + piece].binding;
    }
    [[nodiscard]] const lp::Column& column(Index position) const {
        return simplex_.columns()[1 + position];
    }
    [[nodiscard]] Index binding_count() const;
    [[nodiscard]] double level() const;
    /// The size of a score difference that the simplex sees as 1.
    [[nodiscard]] double score_unit() const { return examples_.hinge() ? 1 : level_unit_; }
    [[nodiscard]] SparseVector weights() const;
    /// An example's reduced cost is its sign times its score's excess over its class's threshold.
    [[nodiscard]] PerClass thresholds() const;

private:
    /// A piece's row holds (value - centre) / scale. The classes' sums make the centre immaterial.
    struct Scaling {
        double centre;
        double scale;
    };

    [[nodiscard]] Index class_rows() const { return examples_.hinge() ? 1 : 2; }
    [[nodiscard]] double multiplier(Index piece) const;
    [[nodiscard]] double centre_score() const;
    [[nodiscard]] Start snapshot() const;
    [[nodiscard]] Block values_of(std::span<const Piece> pieces, std::span<const Index> indices,
                                  const Matrix& matrix) const;
    [[nodiscard]] std::vector<Scaling> scalings_of(const Block& values) const;
    void write_entries(Index piece, std::span<const double> values, std::span<const Index> indices,
                       std::span<double> entries) const;
    void write_class_entries(std::span<const Index> indices, Index first_column,
                             Block& entries) const;
    void append_examples(std::span<const Index> indices, std::span<const double> x,
                         const Block& entries);
    void append_pieces(std::span<const Piece> pieces, std::span<const Scaling> scalings,
                       std::span<const double> multipliers, const Block& values);

    const Examples& examples_;
    Context& context_;
    lp::Simplex
        simplex_;  // Rows: the classes, then the pieces. Columns: the level, then the working set.
    std::vector<Piece> pieces_;
    std::vector<Scaling> scalings_;
    std::vector<Index> held_;
    double lowest_level_ = 0;
    double level_unit_ = 1;
};

}  // namespace corewolfe::svm
