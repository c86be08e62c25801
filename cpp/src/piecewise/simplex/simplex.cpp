#include "piecewise/simplex/simplex.hpp"

#include <utility>

#include "matrix/lowest.hpp"
#include "piecewise/proof/projection.hpp"

namespace corewolfe::piecewise {
namespace {

constexpr Index kFewPieces = 400;

const Piece* find_piece(std::span<const Piece> sorted, Index id) {
    const auto found = std::ranges::lower_bound(sorted, id, {}, &Piece::id);
    return found != sorted.end() && found->id() == id ? &*found : nullptr;
}

}  // namespace

Simplex::Simplex(const Program& program, Context& context, lp::Meter meter)
    : program_(program),
      context_(context),
      subprogram_(program, context, std::move(meter)),
      rows_(program, context),
      pieces_(2 * program.cols()) {}

void Simplex::open(const Trial& trial, Opening opening) {
    const Terms& terms = program_.terms;
    Subprogram::Start start{trial.fit, {}, {}, trial.typical_residual(program_)};
    pieces_.clear();
    const auto start_with = [&](Piece piece) {
        if (pieces_.holds(piece.id())) return;
        pieces_.add(piece.id());
        start.pieces.push_back(allowed_.empty() ? piece : *find_piece(allowed_, piece.id()));
    };
    for (Index k = 0; k < trial.fit.x.nonzeros(); ++k) {
        const Index j = trial.fit.x.indices[k];
        if (const double moved = trial.fit.x.values[k] - terms.anchor(j); moved != 0)
            start_with(Piece::of(terms, j, moved));
    }
    // Every free column binds, unless there are too few rows for that.
    const Index free = terms.count_free(program_.cols());
    for (Index j = 0; j < program_.cols() && free > 0 && free <= program_.rows(); ++j) {
        if (terms.is_free(j)) start_with(Piece::of(terms, j, 1));
    }
    opening.rows.pieces = std::ssize(start.pieces);
    start.z = rows_.open(std::move(opening.rows), trial, free > 0);
    // An equality has no slack to hide a miss in.
    if (free > 0) subprogram_.tighten();
    subprogram_.load(std::move(start));
    subprogram_.exchange_rows(all_indices(held_rows()), {}, rows_.outside());
    image_ = std::move(opening.image);
    if (image_.empty()) return;
    for (const Index j : trial.fit.x.indices) image_[j] = terms.cost_of(j);
    const double any_level = terms.normalised ? 0 : -terms.penalty;
    hold(highest_pieces(any_level, trial.fit.x.nonzeros() / 2));
}

void Simplex::restrict_to(std::span<const Piece> pieces, double lowest_level, double tolerance) {
    allowed_ = pieces;
    tolerance_ = tolerance;
    subprogram_.set_lowest_level(lowest_level);
    if (!feasible_ || failed_) return;
    std::vector<Index> kept;
    for (Index p = 0; p < std::ssize(subprogram_.pieces()); ++p) {
        const Index id = subprogram_.pieces()[p].id();
        const Piece* allowed = find_piece(pieces, id);
        // A row in the basis cannot just go. Out of every point's reach, it leaves by a pivot.
        subprogram_.set_offset(
            p, allowed != nullptr ? allowed->offset : lowest_level - 4 * program_.data.magnitude);
        allowed != nullptr || subprogram_.binding(p) ? kept.push_back(p) : pieces_.remove(id);
    }
    subprogram_.keep_pieces(kept);
    pieces_.forget_drops();
    rows_.start_over();
    // Pieces that the last vertex puts over its level join at once, which usually saves a round.
    exchange_pieces();
}

bool Simplex::keeps_to_allowed() const {
    const SparseVector& x = fit().x;
    for (Index k = 0; k < x.nonzeros(); ++k) {
        if (find_piece(allowed_, Piece{x.indices[k], x.values[k]}.id()) == nullptr) return false;
    }
    return true;
}

bool Simplex::solve() {
    failed_ = !subprogram_.solve(rows_.outside());
    share_ = subprogram_.outside_share();
    feasible_ = read_multipliers();
    if (!feasible_) return false;
    image_ = rows_.outside().image;
    if (share_ < 1) scale(image_, share_);
    program_.matrix().add_rows(held_z_, image_, context_);
    return true;
}

void Simplex::offer_multipliers(Judge& judge) const {
    if (share_ < 1 || rows_.outside().sums.image.empty() || !judge.is_exacting())
        return judge.offer(multipliers(), image_);
    Outside all = rows_.outside();
    all.add(program_, held_z_, 1, context_);
    judge.offer(multipliers(), {}, std::move(all.sums));
}

bool Simplex::read_multipliers() {
    double total = 0;
    for (Index l = 0; l < held_rows(); ++l) total += std::abs(subprogram_.column(l).value);
    held_z_ = {program_.rows()};
    for (Index l = 0; l < held_rows(); ++l) {
        const lp::Column& column = subprogram_.column(l);
        // A degenerate basic value is zero but for rounding, and does not belong in the coreset.
        const double dust = 16 * kEpsilon * std::min(total, 64 * (column.upper - column.lower));
        const double value = std::clamp(column.value, column.lower, column.upper);
        if (std::abs(value) > (column.basic ? dust : 0)) held_z_.push(subprogram_.held()[l], value);
    }
    const Sums& outside = rows_.outside().sums;
    std::vector<double> due = program_.terms.intercept_costs;
    for (std::size_t g = 0; g < due.size(); ++g) due[g] -= share_ * outside.by_intercept[g].value();
    return balance(program_, held_z_, due) <= 8 * kEpsilon * (total + outside.mass);
}

/// How many that do not bind may be held.
Index Simplex::spare_pieces(Index binding) const {
    constexpr Index kFewestSpare = 8;
    const Index needed = kFewestSpare + binding / 2;
    if (program_.stack() == nullptr) return needed;
    // Where a stack's pass is dear and a pivot cheap, more pieces save rounds for little.
    const double pivot = lp::pivot_cost(kFewPieces, static_cast<double>(held_rows()));
    const double affordable =
        std::min(0.2 * pass_cost(program_.matrix()) / pivot, kFewPieces / 2.0);
    return std::max(needed, static_cast<Index>(affordable));
}

std::vector<Piece> Simplex::highest_pieces(double level, Index binding) const {
    const Terms& terms = program_.terms;
    // The subprogram's own errors pass into columns that depend on those it holds.
    constexpr double kIgnored = 1e-12;
    level += tolerance_ + kIgnored * (std::abs(level) + terms.penalty);
    std::vector<Index> binding_ids;
    for (Index p = 0; p < std::ssize(subprogram_.pieces()); ++p) {
        if (subprogram_.binding(p)) binding_ids.push_back(subprogram_.pieces()[p].id());
    }
    std::ranges::sort(binding_ids);

    // The candidates are the allowed pieces, or else the higher side of each column.
    const bool restricted = !allowed_.empty();
    const bool uniform = !restricted && terms.uniform();
    const Index count = restricted ? std::ssize(allowed_) : program_.cols();
    const auto candidate = [&](Index k) {
        if (restricted) return allowed_[k];
        const double push = image_[k] - terms.cost_of(k);
        return Piece::of(terms, k, terms.reach(k, std::copysign(1.0, push)) > 0 ? push : -push);
    };
    Lowest highest(static_cast<double>(spare_pieces(binding)));
    bool missing = false;
    for (Index k = 0; k < count; ++k) {
        const double height = restricted ? allowed_[k].at(image_)
                              : uniform  ? std::abs(image_[k]) - terms.penalty
                                         : terms.excess(k, image_[k]);
        if (level - height >= highest.cutoff() || (uniform && image_[k] == 0)) continue;
        const Index id = candidate(k).id();
        if (!pieces_.holds(id)) {
            missing = missing || height > level;
            highest.offer(level - height, k);
        } else if (!std::ranges::binary_search(binding_ids, id)) {
            highest.offer(std::max(level - height, 0.0), k);
        }
    }
    std::vector<Piece> wanted;
    if (!missing) return wanted;
    for (const Lowest::Item& item : highest.take()) wanted.push_back(candidate(item.index));
    std::ranges::sort(wanted, {}, &Piece::id);
    return wanted;
}

void Simplex::hold(std::vector<Piece> wanted) {
    if (wanted.empty()) return;
    // While the working set is short of rows, few pieces bind, and the others would soon be back.
    // So it is too among a stack's columns, which no penalty keeps out.
    const std::vector<Piece>& held = subprogram_.pieces();
    const bool keep_idle = (program_.rows() > program_.cols() || program_.stack() != nullptr) &&
                           std::ssize(held) < kFewPieces;
    std::vector<Index> members;
    for (Index p = 0; p < std::ssize(held); ++p) {
        members.push_back(held[p].id());
        if (keep_idle || subprogram_.binding(p) || program_.terms.is_free(held[p].column))
            wanted.push_back(held[p]);
    }
    std::vector<Index> ids(wanted.size());
    std::ranges::transform(wanted, ids.begin(), &Piece::id);
    const auto [kept, added] = pieces_.update(members, ids);
    keep_positions(wanted, added);
    subprogram_.keep_pieces(kept);
    subprogram_.add_pieces(wanted);
}

bool Simplex::exchange_pieces() {
    std::vector<Piece> wanted = highest_pieces(subprogram_.level(), binding_count());
    const bool missing = !wanted.empty();
    hold(std::move(wanted));
    return missing;
}

bool Simplex::price(const Trial& trial) {
    missing_.clear();
    if (feasible_) missing_ = highest_pieces(subprogram_.level(), binding_count());
    wrong_ = rows_.count_wrong(trial, subprogram_.unit());
    return wrong_ > 0 || !missing_.empty();
}

void Simplex::exchange(const Trial& trial) {
    rows_.exchange(subprogram_, trial, wrong_);
    hold(std::move(missing_));
}

bool Simplex::work_harder(const Trial& best) {
    constexpr int kMostEffort = 4;
    if (++effort_ > kMostEffort) return false;
    if (share_ < 1) subprogram_.raise_escape_price();
    subprogram_.tighten();
    rows_.sum_exactly();
    // A new basis starts from the last fit, and so has only its errors left to find.
    if (failed_ || effort_ > 1 || program_.terms.count_free(program_.cols()) > 0) {
        Subprogram::Start start = subprogram_.snapshot();
        start.typical_residual = best.typical_residual(program_);
        start.orthogonal = failed_ || effort_ > 1;
        // Constraints that tie may have stayed at their caps, where they cancel and prove nothing.
        if (program_.stack() != nullptr) std::ranges::fill(start.z.values, 0.0);
        subprogram_.load(std::move(start));
    }
    subprogram_.exchange_rows(all_indices(held_rows()), {}, rows_.outside());
    return true;
}

}  // namespace corewolfe::piecewise
