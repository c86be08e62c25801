#include "piecewise/simplex/subprogram.hpp"

#include <utility>

#include "piecewise/proof/losses.hpp"

namespace corewolfe::piecewise {

Block Subprogram::values_of(std::span<const Piece> pieces, std::span<const Index> rows) const {
    std::vector<Index> cols(pieces.size());
    std::ranges::transform(pieces, cols.begin(), &Piece::column);
    return program_.matrix().gather(rows, cols, context_);
}

std::vector<Subprogram::Frame> Subprogram::frames_of(const Block& values) const {
    const bool centred = program_.terms.absorbs_offsets();
    const double fallback = frames_.empty() ? program_.data.magnitude : frames_[0].scaling.unit;
    std::vector<Frame> frames;
    frames.reserve(values.rows());
    for (Index p = 0; p < values.rows(); ++p)
        frames.push_back({Scaling::of(values.row(p), centred, fallback)});
    return frames;
}

/// The simplex's costs. It finds only the change from the bases, so that a new load refines a fit.
std::vector<double> Subprogram::residuals_at_bases(std::span<const Index> rows,
                                                   const Block& values) const {
    std::vector<double> residuals(rows.size());
    const Fit origins{{}, origins_};
    for (std::size_t l = 0; l < rows.size(); ++l)
        residuals[l] = program_.target(rows[l]) - origins.intercept_of(program_.kind(rows[l]));
    if (anchors_.nonzeros() > 0) {
        std::vector<double> minus = anchors_.values;
        scale(minus, -1);
        program_.matrix()
            .gather(rows, anchors_.indices, context_)
            .add_rows(minus, residuals, context_);
    }
    std::vector<double> sizes;
    for (Index p = 0; p < values.rows(); ++p) {
        const auto& [scaling, base] = frames_[p];
        if (base == 0) continue;
        sizes.resize(rows.size(), program_.scales.target);
        for (Index l = 0; l < values.cols(); ++l) {
            const double term = base * (values(p, l) - scaling.centre);
            residuals[l] -= term;
            sizes[l] += std::abs(term);
        }
    }
    // Where most rows lie on the fit, the unit is tiny, and their rounding would look like costs.
    for (std::size_t l = 0; l < sizes.size(); ++l)
        residuals[l] = std::abs(residuals[l]) > 4 * kEpsilon * sizes[l] ? residuals[l] : 0;
    return residuals;
}

double Subprogram::unit_for(std::span<const double> residuals, double typical) const {
    const Terms& terms = program_.terms;
    if (terms.normalised) {
        // The level is no larger than the finest column that binds, so that column sets its unit.
        const auto unit = [](const Frame& frame) { return frame.scaling.unit; };
        return frames_.empty() ? 1 : unit(std::ranges::min(frames_, {}, unit));
    }
    const double spread = program_.scales.spread > 0 ? program_.scales.spread : 1;
    // A multiplier that is no change from a base must itself be of the order of 1.
    if (terms.count_free(program_.cols()) < program_.cols()) return spread;
    double total = 0;
    for (const double residual : residuals) total += std::min(std::abs(residual), kFar * typical);
    const double unit = std::max(total / static_cast<double>(residuals.size() + 1), typical / kFar);
    return unit > 0 ? std::min(unit, kFar * spread) : spread;
}

void Subprogram::to_entries(Block& values, Index first_piece) const {
    for (Index p = 0; p < values.rows(); ++p) {
        const auto [centre, unit] = frames_[first_piece + p].scaling;
        const double factor = pieces_[first_piece + p].side / unit;
        for (double& value : values.row(p)) value = factor * (value - centre);
    }
}

void Subprogram::load(Start start) {
    const Terms& terms = program_.terms;
    // Free columns come first, and never leave, so that an elimination keeps its places.
    const auto unbounded = [&](const Piece& piece) {
        return terms.is_free(piece.column) &&
               std::isinf(std::min(terms.reach(piece.column, 1), terms.reach(piece.column, -1)));
    };
    std::stable_partition(start.pieces.begin(), start.pieces.end(), unbounded);
    Block values = values_of(start.pieces, start.z.indices);
    frames_.clear();  // Or the last load's would give the fallback unit.
    frames_ = frames_of(values);
    pieces_ = std::move(start.pieces);
    anchors_ = terms.at_anchors(program_.cols()).x;
    const std::vector<double> x = start.fit.x.dense();
    std::vector<double> centred = start.fit.intercepts;
    for (std::size_t p = 0; p < pieces_.size(); ++p) {
        const Index j = pieces_[p].column;
        frames_[p].base = terms.is_free(j) ? x[j] : 0;
        if (terms.is_free(j) || pieces_[p].side * (x[j] - terms.anchor(j)) > 0) {
            for (double& c : centred) c += frames_[p].scaling.centre * (x[j] - terms.anchor(j));
        }
    }
    origins_ = program_.targets.empty() ? std::vector<double>(centred.size()) : centred;
    const std::vector<double> residuals = residuals_at_bases(start.z.indices, values);
    unit_ = unit_for(residuals, start.typical_residual);
    context_.checkpoint();
    to_entries(values, 0);
    elimination_ = {};
    if (start.orthogonal)
        elimination_ = {values, std::ranges::count_if(pieces_, unbounded), context_};
    elimination_.apply(values, context_);

    simplex_.clear();
    held_.clear();
    places_.clear();
    escape_ = -1;
    const lp::Column level{.cost = 1};
    if (terms.normalised) simplex_.add_columns({&level, 1}, Block(0, 1));
    append_rows(start.z, residuals, Block(0, start.z.nonzeros()));
    append_intercepts(centred);
    context_.checkpoint();
    append_pieces(0, values, x);
    fit_ = std::move(start.fit);
}

/// `centred` is where they start, on the centred columns.
void Subprogram::append_intercepts(std::span<const double> centred) {
    std::vector<lp::Row> rows;
    Block entries(intercepts(), std::ssize(simplex_.columns()));
    for (Index g = 0; g < intercepts(); ++g) {
        rows.push_back({.equality = true, .multiplier = (centred[g] - origins_[g]) / unit_});
        for (std::size_t l = 0; l < held_.size(); ++l)
            entries(g, places_[l]) = program_.kind(held_[l]).intercept == g ? 1 : 0;
    }
    simplex_.add_rows(rows, entries);
}

Subprogram::Start Subprogram::snapshot() const {
    Start start{fit_, pieces_, {program_.rows(), held_}, unit_, elimination_.size() > 0};
    for (Index l = 0; l < std::ssize(held_); ++l) start.z.values.push_back(column(l).value);
    return start;
}

void Subprogram::append_rows(const SparseVector& z, std::span<const double> residuals,
                             const Block& entries) {
    std::vector<lp::Column> columns;
    for (Index l = 0; l < z.nonzeros(); ++l) {
        const Index i = held_.emplace_back(z.indices[l]);
        places_.push_back(std::ssize(simplex_.columns()) + l);
        columns.push_back(
            {-residuals[l] / unit_, program_.lower(i), program_.upper(i), z.values[l]});
    }
    simplex_.add_columns(columns, entries);
}

/// `entries` has a column for each held row. `x` is where the pieces start, or empty for anchors.
void Subprogram::append_pieces(Index first, const Block& entries, std::span<const double> x) {
    const Terms& terms = program_.terms;
    std::vector<lp::Row> rows;
    Block all(entries.rows(), std::ssize(simplex_.columns()));
    for (Index p = 0; p < entries.rows(); ++p) {
        const auto& [j, side, offset] = pieces_[first + p];
        const auto [centre, unit] = frames_[first + p].scaling;
        const double moved = x.empty() || terms.is_free(j) ? 0 : side * (x[j] - terms.anchor(j));
        rows.push_back(
            {.equality = terms.is_free(j), .multiplier = std::max(moved, 0.0) * unit / unit_});
        for (Index l = 0; l < entries.cols(); ++l) all(p, places_[l]) = entries(p, l);
        if (terms.normalised) all(p, 0) = -unit_ / unit;
        if (escape_ >= 0) all(p, escape_) = side * (escape_image_[j] - centre * escape_sum_) / unit;
    }
    context_.checkpoint();
    simplex_.add_rows(rows, all);
    context_.checkpoint();
    if (terms.bounded()) append_bounds(first);
}

void Subprogram::append_bounds(Index first_piece) {
    const Terms& terms = program_.terms;
    const double largest_image = 2 * program_.data.magnitude * program_.total_slope();
    std::vector<lp::Column> columns;
    Block entries(std::ssize(simplex_.rows()), 2 * (std::ssize(pieces_) - first_piece));
    for (Index p = first_piece; p < std::ssize(pieces_); ++p) {
        const auto& [j, side, offset] = pieces_[p];
        const auto& [scaling, base] = frames_[p];
        for (const double way : {1, -1}) {
            const double reach = terms.reach(j, way * side) - way * base;
            if (std::isinf(reach) || (way < 0 && !terms.is_free(j))) continue;
            entries(intercepts() + p, std::ssize(columns)) = -way;
            columns.push_back({.cost = reach * scaling.unit / unit_,
                               .upper = (largest_image + std::abs(offset)) / scaling.unit});
        }
    }
    entries.resize(entries.rows(), std::ssize(columns));
    simplex_.add_columns(columns, entries);
}

void Subprogram::add_pieces(std::span<const Piece> pieces) {
    if (pieces.empty()) return;
    Block values = values_of(pieces, held_);
    const std::vector<Frame> frames = frames_of(values);
    constexpr double kMuchFiner = 1024;
    const auto finer = [&](const Frame& frame) { return frame.scaling.unit * kMuchFiner <= unit_; };
    if (program_.terms.normalised && (pieces_.empty() || std::ranges::any_of(frames, finer))) {
        Start start = snapshot();
        start.pieces.insert(start.pieces.end(), pieces.begin(), pieces.end());
        return load(std::move(start));
    }
    const Index first = std::ssize(pieces_);
    pieces_.insert(pieces_.end(), pieces.begin(), pieces.end());
    frames_.insert(frames_.end(), frames.begin(), frames.end());
    to_entries(values, first);
    append_pieces(first, values, {});
}

void Subprogram::keep_pieces(std::span<const Index> kept) {
    simplex_.keep_rows(after_first(intercepts(), kept));
    keep_positions(pieces_, kept);
    keep_positions(frames_, kept);
}

void Subprogram::exchange_rows(std::span<const Index> kept, const SparseVector& added,
                               const Outside& outside) {
    // The last escape stood for other rows. If it is basic, it goes once a pivot has let it out.
    if (escape_ >= 0) simplex_.set_limits(std::exchange(escape_, -1), 0, 0);
    std::vector<bool> stays;
    for (const lp::Column& column : simplex_.columns())
        stays.push_back(column.basic || column.lower < column.upper);
    for (const Index place : places_) stays[place] = false;
    for (const Index l : kept) stays[places_[l]] = true;
    keep_positions(held_, kept);
    keep_positions(places_, kept);
    std::vector<Index> staying;
    for (Index place = 0, l = 0; place < std::ssize(stays); ++place) {
        if (l < std::ssize(places_) && places_[l] == place) places_[l++] = std::ssize(staying);
        if (stays[place]) staying.push_back(place);
    }
    if (staying.size() < stays.size()) simplex_.keep_columns(staying);

    if (added.nonzeros() > 0) {
        Block values = values_of(pieces_, added.indices);
        const std::vector<double> residuals = residuals_at_bases(added.indices, values);
        to_entries(values, 0);
        elimination_.apply(values, context_);
        Block entries(intercepts(), added.nonzeros());
        for (Index l = 0; l < added.nonzeros(); ++l) {
            if (const int g = program_.kind(added.indices[l]).intercept; g != kNoIntercept)
                entries(g, l) = 1;
        }
        entries.append_rows(values);
        append_rows(added, residuals, entries);
    }
    if (!program_.terms.normalised && outside.count > 0) append_escape(outside);
}

/// The part of a piece's row that the rows outside fill, without its offset.
double Subprogram::outside_entry(const Outside& outside, Index piece) const {
    const auto [centre, unit] = frames_[piece].scaling;
    return pieces_[piece].side * (outside.image[pieces_[piece].column] - centre * outside.sum()) /
           unit;
}

void Subprogram::append_escape(const Outside& outside) {
    const double mass = outside.sums.mass;
    escape_image_ = outside.image;
    scale(escape_image_, -1 / mass);
    escape_sum_ = outside.sum() * (-1 / mass);
    Block entries(intercepts(), 1);
    for (Index g = 0; g < intercepts(); ++g)
        entries(g, 0) = -outside.sums.by_intercept[g].value() / mass;
    Block of_pieces(std::ssize(pieces_), 1);
    for (Index p = 0; p < of_pieces.rows(); ++p)
        of_pieces(p, 0) = -outside_entry(outside, p) / mass;
    elimination_.apply(of_pieces, context_);
    entries.append_rows(of_pieces);
    // Its reduced cost is the loss that the rows outside would stop counting.
    double cost = std::min(outside.loss_at(program_, fit_) / (mass * unit_), most_escape_price_);
    for (Index r = 0; r < entries.rows(); ++r)
        cost -= entries(r, 0) * simplex_.rows()[r].multiplier;
    escape_ = std::ssize(simplex_.columns());
    const lp::Column escape{.cost = cost, .upper = mass};
    simplex_.add_columns({&escape, 1}, entries);
}

bool Subprogram::solve(const Outside& outside) {
    const std::vector<double>& costs = program_.terms.intercept_costs;
    for (Index g = 0; g < intercepts(); ++g)
        simplex_.set_limit(g, costs[g] - outside.sums.by_intercept[g].value());
    Block limits(std::ssize(pieces_), 1);
    for (Index p = 0; p < limits.rows(); ++p) {
        const auto [centre, unit] = frames_[p].scaling;
        const double of_centre = pieces_[p].side * centre * std::reduce(costs.begin(), costs.end());
        limits(p, 0) =
            (lowest_level_ - pieces_[p].offset - of_centre) / unit - outside_entry(outside, p);
    }
    elimination_.apply(limits, context_);
    for (Index p = 0; p < limits.rows(); ++p) simplex_.set_limit(intercepts() + p, limits(p, 0));
    const bool optimal = simplex_.solve();
    // With no escape it may be unbounded for lack of rows, and only a fit that moves shows which.
    if (!optimal && escape_ < 0 && !program_.terms.normalised &&
        std::ssize(held_) < program_.rows())
        simplex_.follow_ray();
    read_fit();
    return optimal;
}

void Subprogram::read_fit() {
    // In the simplex's units, a multiplier this small is a rounded zero.
    constexpr double kZero = 1e-13;
    std::vector<double> multipliers(pieces_.size());
    for (Index p = 0; p < std::ssize(pieces_); ++p) {
        const lp::Row& row = row_of(p);
        multipliers[p] = row.equality || row.multiplier > kZero ? row.multiplier : 0;
    }
    elimination_.undo(multipliers);
    // Where every target is zero, nothing else could tell such a fit from a small one.
    const double dust = !program_.targets.empty() && program_.scales.target == 0 ? kZero : 0;
    SparseVector x = anchors_;
    double of_centres = 0;
    for (std::size_t p = 0; p < pieces_.size(); ++p) {
        const auto& [scaling, base] = frames_[p];
        const double moved = base + pieces_[p].side * multipliers[p] * unit_ / scaling.unit;
        if (std::abs(moved) <= dust * unit_ / scaling.unit) continue;
        of_centres += moved * scaling.centre;
        x.push(pieces_[p].column, moved);
    }
    fit_.x = canonical(x);
    for (Index k = 0; k < fit_.x.nonzeros(); ++k)
        fit_.x.values[k] = program_.terms.snapped(fit_.x.indices[k], fit_.x.values[k]);
    for (Index g = 0; g < intercepts(); ++g)
        fit_.intercepts[g] = origins_[g] + (unit_ * simplex_.rows()[g].multiplier - of_centres);
}

Index Subprogram::binding_count() const {
    return std::count_if(simplex_.rows().begin() + intercepts(), simplex_.rows().end(),
                         [](const lp::Row& row) { return row.binding; });
}

double Subprogram::level() const {
    if (!program_.terms.normalised) return 0;
    return lowest_level_ + std::max(0.0, simplex_.columns()[0].value) * unit_;
}

double Subprogram::outside_share() const {
    if (escape_ < 0) return 1;
    const lp::Column& escape = simplex_.columns()[escape_];
    return escape.value > 16 * kEpsilon * escape.upper
               ? std::max(0.0, 1 - escape.value / escape.upper)
               : 1;
}

}  // namespace corewolfe::piecewise
