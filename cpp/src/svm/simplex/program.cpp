#include "svm/simplex/program.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "matrix/sparse_vector.hpp"

namespace corewolfe::svm {
namespace {

// Robust statistics of a row come from this many of its values.
constexpr Index kSampled = 15;

/// A median, which is zero for a sparse feature and leaves it sparse.
double typical_value(std::span<const double> values) {
    std::array<double, kSampled> sample{};
    for (Index k = 0; k < kSampled; ++k) sample[k] = values[k * std::ssize(values) / kSampled];
    std::ranges::nth_element(sample, sample.begin() + kSampled / 2);
    return sample[kSampled / 2];
}

/// An upper quartile of the nonzero deviations, so that an outlier does not flatten the rest.
double typical_deviation(std::span<const double> values, double centre) {
    std::array<double, kSampled> sample{};
    Index count = 0;
    const Index step = std::max<Index>(1, std::ssize(values) / kSampled);
    for (Index offset = 0; offset < step && count < kSampled; ++offset) {
        for (Index l = offset; l < std::ssize(values) && count < kSampled; l += step) {
            if (values[l] != centre) sample[count++] = std::abs(values[l] - centre);
        }
    }
    std::ranges::nth_element(sample.begin(), sample.begin() + 3 * count / 4,
                             sample.begin() + count);
    return sample[3 * count / 4];
}

}  // namespace

Block Program::values_of(std::span<const Piece> pieces, std::span<const Index> indices,
                         const Matrix& matrix) const {
    std::vector<Index> features(pieces.size());
    std::ranges::transform(pieces, features.begin(), &Piece::feature);
    return matrix.gather(indices, features, context_);
}

std::vector<Program::Scaling> Program::scalings_of(const Block& values) const {
    std::vector<Scaling> scalings;
    for (Index p = 0; p < values.rows(); ++p) {
        const double centre = typical_value(values.row(p));
        double deviation = typical_deviation(values.row(p), centre);
        if (deviation == 0)
            deviation = scalings_.empty() ? examples_.data.magnitude : scalings_[0].scale;
        // A power of two scales without rounding.
        scalings.push_back({centre, deviation > 0 ? std::ldexp(1.0, std::ilogb(deviation)) : 1});
    }
    return scalings;
}

void Program::write_entries(Index piece, std::span<const double> values,
                            std::span<const Index> indices, std::span<double> entries) const {
    const double factor = pieces_[piece].sign / scalings_[piece].scale;
    const double centre = scalings_[piece].centre;
    for (Index l = 0; l < std::ssize(indices); ++l) {
        entries[l] = factor * examples_.signs[indices[l]] * (values[l] - centre);
    }
}

void Program::write_class_entries(std::span<const Index> indices, Index first_column,
                                  Block& entries) const {
    for (Index l = 0; l < std::ssize(indices); ++l) {
        if (examples_.hinge()) {
            entries(0, first_column + l) = examples_.signs[indices[l]];
        } else {
            entries(examples_.label(indices[l]), first_column + l) = 1;
        }
    }
}

void Program::load(const Start& start, const Matrix& matrix) {
    const Block values = values_of(start.pieces, start.held, matrix);
    const std::vector<Scaling> scalings = scalings_of(values);
    simplex_.clear();
    pieces_.clear();
    scalings_.clear();
    held_.clear();
    lowest_level_ = examples_.hinge() ? 1 : start.lowest_level;
    level_unit_ = scalings.empty() ? 1 : std::ranges::min(scalings, {}, &Scaling::scale).scale;

    // The price of the level bounds |w|_1, which at the optimum is less than the objective at zero.
    const double loss_at_zero = 2 * examples_.mass_of(std::ranges::min(examples_.class_weights));
    const double price = 2 * std::max(loss_at_zero, norm_1(start.multipliers));
    const lp::Column level{.cost = examples_.hinge() ? price * level_unit_ : 1};
    simplex_.add_columns({&level, 1}, Block(0, 1));
    append_examples(start.held, start.x, Block(0, std::ssize(start.held)));

    PerClass thresholds = start.thresholds;
    for (Index p = 0; p < std::ssize(scalings); ++p) {
        for (double& t : thresholds)
            t -= start.pieces[p].sign * start.multipliers[p] * scalings[p].centre;
    }
    std::vector<lp::Row> rows(class_rows(), {.equality = true});
    if (examples_.hinge()) {
        rows[0].multiplier = -(thresholds[0] + thresholds[1]) / 2;
    } else {
        for (int c = 0; c < 2; ++c)
            rows[c].multiplier = -sign_of_class(c) * thresholds[c] / score_unit();
    }
    Block entries(class_rows(), 1 + std::ssize(held_));
    write_class_entries(held_, 1, entries);
    simplex_.add_rows(rows, entries);
    append_pieces(start.pieces, scalings, start.multipliers, values);
}

Program::Start Program::snapshot() const {
    Start start{pieces_, {}, thresholds(), held_, {}, lowest_level_};
    for (Index p = 0; p < std::ssize(pieces_); ++p) start.multipliers.push_back(multiplier(p));
    for (Index l = 0; l < std::ssize(held_); ++l) start.x.push_back(column(l).value);
    return start;
}

void Program::add_pieces(std::span<const Piece> pieces, const Matrix& matrix) {
    if (pieces.empty()) return;
    const Block values = values_of(pieces, held_, matrix);
    const std::vector<Scaling> scalings = scalings_of(values);
    // The level is no larger than the finest feature that binds, so that feature sets its unit.
    constexpr double kMuchFiner = 1024;
    if (!pieces_.empty() &&
        std::ranges::min(scalings, {}, &Scaling::scale).scale * kMuchFiner > level_unit_) {
        append_pieces(pieces, scalings, std::vector<double>(pieces.size()), values);
        return;
    }
    Start start = snapshot();
    start.pieces.insert(start.pieces.end(), pieces.begin(), pieces.end());
    start.multipliers.resize(start.pieces.size());
    load(start, matrix);
}

void Program::append_pieces(std::span<const Piece> pieces, std::span<const Scaling> scalings,
                            std::span<const double> multipliers, const Block& values) {
    std::vector<lp::Row> rows;
    Block entries(std::ssize(pieces), 1 + std::ssize(held_));
    for (Index p = 0; p < std::ssize(pieces); ++p) {
        pieces_.push_back(pieces[p]);
        scalings_.push_back(scalings[p]);
        rows.push_back({.multiplier = multipliers[p] * scalings[p].scale / score_unit()});
        entries(p, 0) = -level_unit_ / scalings[p].scale;
        write_entries(std::ssize(pieces_) - 1, values.row(p), held_, entries.row(p).subspan(1));
    }
    simplex_.add_rows(rows, entries);
}

void Program::add_examples(std::span<const Index> indices, std::span<const double> x,
                           const Matrix& matrix) {
    if (indices.empty()) return;
    const Block values = values_of(pieces_, indices, matrix);
    Block entries(class_rows() + values.rows(), values.cols());
    write_class_entries(indices, 0, entries);
    for (Index p = 0; p < values.rows(); ++p)
        write_entries(p, values.row(p), indices, entries.row(class_rows() + p));
    append_examples(indices, x, entries);
}

void Program::append_examples(std::span<const Index> indices, std::span<const double> x,
                              const Block& entries) {
    std::vector<lp::Column> columns;
    for (Index l = 0; l < std::ssize(indices); ++l) {
        columns.push_back({.cost = examples_.hinge() ? -1.0 : 0.0,
                           .upper = examples_.cap(indices[l]),
                           .value = x[l]});
        held_.push_back(indices[l]);
    }
    simplex_.add_columns(columns, entries);
}

void Program::keep_pieces(std::span<const Index> kept) {
    simplex_.keep_rows(after_first(class_rows(), kept));
    keep_positions(pieces_, kept);
    keep_positions(scalings_, kept);
}

void Program::keep_examples(std::span<const Index> kept) {
    simplex_.keep_columns(after_first(1, kept));
    keep_positions(held_, kept);
}

bool Program::solve(const Outside& outside, std::span<const double> margins) {
    const double imbalance = outside.mass[0] - outside.mass[1];
    for (Index c = 0; c < class_rows(); ++c) {
        simplex_.set_limit(c, examples_.hinge() ? -imbalance : 1 - outside.mass[c]);
    }
    for (Index p = 0; p < std::ssize(pieces_); ++p) {
        const Piece& piece = pieces_[p];
        const double fixed = piece.at(outside.image) - piece.sign * scalings_[p].centre * imbalance;
        const double margin = margins.empty() ? 0 : margins[piece.feature];
        simplex_.set_limit(class_rows() + p, (lowest_level_ - fixed - margin) / scalings_[p].scale);
    }
    return simplex_.solve();
}

Index Program::binding_count() const {
    return std::count_if(simplex_.rows().begin() + class_rows(), simplex_.rows().end(),
                         [](const lp::Row& row) { return row.binding; });
}

double Program::level() const {
    return lowest_level_ + std::max(0.0, simplex_.columns()[0].value) * level_unit_;
}

double Program::multiplier(Index piece) const {
    return simplex_.rows()[class_rows() + piece].multiplier * score_unit() / scalings_[piece].scale;
}

SparseVector Program::weights() const {
    // In the simplex's units, a multiplier this small is a rounded zero.
    constexpr double kZero = 1e-13;
    SparseVector w{examples_.features()};
    for (Index p = 0; p < std::ssize(pieces_); ++p) {
        if (simplex_.rows()[class_rows() + p].multiplier > kZero)
            w.push(pieces_[p].feature, pieces_[p].sign * multiplier(p));
    }
    return canonical(w);
}

double Program::centre_score() const {
    double score = 0;
    for (Index p = 0; p < std::ssize(pieces_); ++p)
        score += pieces_[p].sign * multiplier(p) * scalings_[p].centre;
    return score;
}

PerClass Program::thresholds() const {
    const auto& rows = simplex_.rows();
    const double centre = centre_score();
    if (examples_.hinge())
        return {centre + 1 - rows[0].multiplier, centre - 1 - rows[0].multiplier};
    return {centre - rows[0].multiplier * score_unit(), centre + rows[1].multiplier * score_unit()};
}

}  // namespace corewolfe::svm
