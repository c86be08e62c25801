#include "svm/simplex/working_set_simplex.hpp"

#include <algorithm>
#include <cmath>

#include "matrix/lowest.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::svm {

WorkingSetSimplex::WorkingSetSimplex(const Examples& examples, Context& context)
    : examples_(examples),
      context_(context),
      program_(examples, context),
      working_examples_(examples, context),
      working_pieces_(2 * examples.features()) {}

void WorkingSetSimplex::open(const Opening& opening) {
    allowed_ = opening.pieces;
    tolerance_ = opening.tolerance;
    w_ = opening.w;
    compute_scores();
    const Vertex vertex = opening.estimate != nullptr
                              ? round_to_bounds(examples_, *opening.estimate)
                              : linear_oracle(examples_, scores_, context_);

    Program::Start start;
    start.lowest_level = opening.lowest_level;
    working_pieces_.clear();
    const auto hold = [&](const Piece& piece, double multiplier) {
        start.pieces.push_back(piece);
        start.multipliers.push_back(multiplier);
        working_pieces_.add(piece.id());
    };
    for (Index k = 0; k < w_.nonzeros(); ++k) {
        Piece piece{w_.indices[k], std::copysign(1.0, w_.values[k])};
        if (!allowed_.empty())
            piece = *std::ranges::lower_bound(allowed_, piece.id(), {}, &Piece::id);
        hold(piece, std::abs(w_.values[k]));
    }
    working_examples_.open(vertex, scores_, opening.estimate, start);
    sum_outside();
    program_.load(start, examples_.matrix());
    if (opening.estimate != nullptr) {
        // The highest of the other pieces join at once, which usually saves a round.
        image_ = opening.estimate->image;
        for (const Index j : w_.indices) image_[j] = 0;
        auto pieces = price_pieces(0, w_.nonzeros() / 2);
        if (!pieces.empty()) exchange_pieces(std::move(pieces));
    }
    image_fresh_ = scores_fresh_ = false;
}

void WorkingSetSimplex::retarget(std::span<const Piece> pieces, double lowest_level,
                                 double tolerance) {
    allowed_ = pieces;
    tolerance_ = tolerance;
    program_.set_lowest_level(lowest_level);
    std::vector<Index> kept;
    for (Index p = 0; p < std::ssize(program_.pieces()); ++p) {
        const Index id = program_.pieces()[p].id();
        const auto found = std::ranges::lower_bound(pieces, id, {}, &Piece::id);
        const bool allowed = found != pieces.end() && found->id() == id;
        // A row in the basis cannot just go. Out of every point's reach, it leaves by a pivot.
        program_.set_offset(p,
                            allowed ? found->offset : lowest_level - 4 * examples_.data.magnitude);
        allowed || program_.binding(p) ? kept.push_back(p) : working_pieces_.remove(id);
    }
    program_.keep_pieces(kept);
    working_pieces_.forget_drops();
    working_examples_.start_over();
    // Pieces that the last vertex puts over its level join at once, which usually saves a round.
    if (auto wanted = price_pieces(program_.level(), program_.binding_count()); !wanted.empty())
        exchange_pieces(std::move(wanted));
}

bool WorkingSetSimplex::keeps_to_allowed() const {
    for (Index k = 0; k < w_.nonzeros(); ++k) {
        const Piece piece{w_.indices[k], std::copysign(1.0, w_.values[k])};
        if (!std::ranges::binary_search(allowed_, piece.id(), {}, &Piece::id)) return false;
    }
    return true;
}

SparseVector WorkingSetSimplex::x() const { return canonical(unsorted_x()); }

void WorkingSetSimplex::sum_outside() {
    outside_.image.assign(examples_.features(), 0);
    examples_.matrix().add_rows(working_examples_.capped(), outside_.image, context_);
    outside_.mass = working_examples_.capped_mass();
}

bool WorkingSetSimplex::solve() {
    failed_ = !program_.solve(outside_, margins_);
    w_ = program_.weights();
    image_fresh_ = scores_fresh_ = false;
    std::optional<SparseVector> x = working_examples_.multipliers(program_);
    working_x_ = x.value_or(SparseVector{examples_.count()});
    return x.has_value();
}

double WorkingSetSimplex::mass() const {
    return norm_1(working_x_.values) + outside_.mass[0] + outside_.mass[1];
}

void WorkingSetSimplex::compute_image() {
    image_ = outside_.image;
    examples_.matrix().add_rows(examples_.signed_copy(working_x_), image_, context_);
    image_fresh_ = true;
}

void WorkingSetSimplex::compute_scores() {
    scores_.resize(examples_.count());
    examples_.matrix().multiply(w_, scores_, context_);
    scores_fresh_ = true;
}

void WorkingSetSimplex::measure_rounding() {
    rounding_.assign(examples_.features(), 0);
    examples_.matrix().add_row_magnitudes(working_x_, rounding_);
    examples_.matrix().add_row_magnitudes(working_examples_.capped(), rounding_);
    scale(rounding_, 2 * kEpsilon);
}

void WorkingSetSimplex::keep_clear_by(double errors) {
    // The C form's level is 1, and pieces of both signs must fit under it.
    const double widest = examples_.hinge() ? 0.5 : kInfinity;
    margins_.resize(rounding_.size());
    for (std::size_t j = 0; j < margins_.size(); ++j)
        margins_[j] = std::max(margins_[j], std::min(errors * rounding_[j], widest));
}

std::vector<Piece> WorkingSetSimplex::price_pieces(double level, Index binding) const {
    // The program's own errors pass into features that depend on those it holds.
    constexpr double kErrorsIgnored = 8;
    constexpr double kRelativeIgnored = 1e-12;
    level += tolerance_ + kRelativeIgnored * std::abs(level);
    constexpr Index kFewestSpare = 8;
    const Index spare = kFewestSpare + binding / 2;
    Lowest highest(static_cast<double>(spare));
    std::vector<Index> binding_ids;
    for (Index p = 0; p < std::ssize(program_.pieces()); ++p) {
        if (program_.binding(p)) binding_ids.push_back(program_.pieces()[p].id());
    }
    std::ranges::sort(binding_ids);
    Index missing = 0;
    const auto consider = [&](const Piece& piece, Index position) {
        double excess =
            piece.at(image_) - level + (margins_.empty() ? 0 : margins_[piece.feature] / 2);
        if (-excess >= highest.cutoff()) return;
        if (working_pieces_.holds(piece.id())) {
            if (std::ranges::binary_search(binding_ids, piece.id())) return;
            excess = std::min(excess, 0.0);
        } else if (excess > (rounding_.empty() || !margins_.empty()
                                 ? 0
                                 : kErrorsIgnored * rounding_[piece.feature])) {
            ++missing;
        } else if (excess > 0) {
            return;
        }
        highest.offer(-excess, position);
    };
    const auto larger_side = [&](Index j) { return Piece{j, std::copysign(1.0, image_[j])}; };
    if (allowed_.empty()) {
        for (Index j = 0; j < examples_.features(); ++j) {
            if (image_[j] != 0) consider(larger_side(j), j);
        }
    } else {
        for (Index p = 0; p < std::ssize(allowed_); ++p) consider(allowed_[p], p);
    }
    std::vector<Piece> wanted;
    if (missing == 0) return wanted;
    for (const Lowest::Item& item : highest.take()) {
        wanted.push_back(allowed_.empty() ? larger_side(item.index) : allowed_[item.index]);
    }
    std::ranges::sort(wanted, {}, &Piece::id);
    return wanted;
}

void WorkingSetSimplex::exchange_pieces(std::vector<Piece> wanted) {
    // While the working set is short of examples, few pieces bind, and the others would soon be
    // back.
    constexpr Index kFewPieces = 400;
    const bool keep_idle =
        examples_.count() > examples_.features() && std::ssize(program_.pieces()) < kFewPieces;
    std::vector<Index> members;
    for (Index p = 0; p < std::ssize(program_.pieces()); ++p) {
        members.push_back(program_.pieces()[p].id());
        if (keep_idle || program_.binding(p)) wanted.push_back(program_.pieces()[p]);
    }
    std::vector<Index> ids(wanted.size());
    std::ranges::transform(wanted, ids.begin(), &Piece::id);
    const auto [kept, added] = working_pieces_.update(members, ids);
    keep_positions(wanted, added);
    program_.keep_pieces(kept);
    program_.add_pieces(wanted, examples_.matrix());
}

bool WorkingSetSimplex::exchange() {
    // Scores within this of a threshold, in the program's units, count as ties.
    constexpr double kTie = 1e-11;
    std::vector<Piece> pieces;
    if (image_fresh_) pieces = price_pieces(program_.level(), program_.binding_count());
    if (scores_fresh_) {
        const double tie =
            kTie * program_.score_unit() + 8 * kEpsilon * norm_inf(program_.thresholds());
        if (!working_examples_.price(program_, scores_, tie) && pieces.empty()) return false;
        working_examples_.exchange(program_, examples_.matrix());
        sum_outside();
    } else if (pieces.empty()) {
        return false;
    }
    if (!pieces.empty()) exchange_pieces(std::move(pieces));
    return true;
}

}  // namespace corewolfe::svm
