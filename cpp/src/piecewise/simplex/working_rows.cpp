#include "piecewise/simplex/working_rows.hpp"

#include <utility>

#include "matrix/large_arrays.hpp"
#include "matrix/lowest.hpp"
#include "piecewise/row_terms.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {

/// For each kind of row, at each limit. `loaded` counts the rows whose multipliers are not zero.
double WorkingRows::spare_places(Index binding, Index loaded) const {
    const auto k = static_cast<double>(binding);
    // A solve moves about this many rows across the fit.
    const double needed = 16 + 0.15 * k + 0.2 * std::sqrt((k + 4) * static_cast<double>(loaded));
    // When a pass is dear and a pivot cheap, a wider working set saves rounds for little.
    const double affordable = 0.05 * pass_cost(program_.matrix()) / ((k + 16) * (k + 16));
    return widening_ * std::max(needed, affordable);
}

/// For each group, a room that a sample shows to have somewhat more than `places` rows under it.
std::vector<double> WorkingRows::guess_cutoffs(const Trial& trial, double places) const {
    const std::vector<Index> probed =
        spread_rows(program_.rows(), std::min(program_.rows() / 16, 16 * kProbedRows));
    const double expected =
        places * static_cast<double>(probed.size()) / static_cast<double>(program_.rows());
    const double wanted = std::ceil(expected + 3 * std::sqrt(expected) + 4);
    std::vector nearest(2 * program_.terms.kinds.size(), Lowest(wanted));
    for (const Index i : probed) {
        if (sides_[i] != 0 && program_.weight(i) > 0)
            nearest[group_of(i)].offer(sides_[i] * trial.residuals[i], i);
    }
    std::vector<double> cutoffs;
    for (Lowest& group : nearest) {
        const std::vector<Lowest::Item> items = group.take();
        const bool enough = static_cast<double>(items.size()) == wanted;
        cutoffs.push_back(!enough ? kInfinity
                                  : items.back().key + (items.back().key < -tie_ ? 0 : 4 * tie_));
    }
    return cutoffs;
}

/// They are few, and keep the subprogram bounded, which saves the rounds that a ray would take.
void WorkingRows::want_domain_rows() {
    if (program_.stack() == nullptr) return;
    for (const Stack::Part& part : program_.stack()->parts()) {
        for (Index i = part.first; part.whole && i < part.first + part.size(); ++i)
            wanted_.push_back(i);
    }
}

void WorkingRows::want_nearest(const Trial& trial, double places) {
    std::vector nearest(2 * program_.terms.kinds.size(), Lowest(std::ceil(places)));
    std::vector<double> cutoffs = guess_cutoffs(trial, places);
    const double widest = std::ranges::max(cutoffs);
    const double* const residuals = trial.residuals.data();
    const std::int8_t* const sides = sides_.data();
    for (Index i = 0, count = program_.rows(); i < count; ++i) {
        const double room = sides[i] * residuals[i];
        if (room > widest) continue;
        const int group = group_of(i);
        if (room > cutoffs[group] || sides_[i] == 0 || program_.weight(i) == 0) continue;
        // Among ties, members stay and the others take turns.
        const double turn = members_.holds(i) ? 0 : tie_ * (2 + scrambled_fraction(i));
        const bool wrong = room < -tie_ && !members_.holds(i);
        nearest[group].offer(wrong ? room : std::max(room, 0.0) + turn, i);
        cutoffs[group] = std::min(cutoffs[group], nearest[group].cutoff());
    }
    for (Lowest& group : nearest) {
        for (const Lowest::Item& item : group.take()) wanted_.push_back(item.index);
    }
    want_domain_rows();
    std::ranges::sort(wanted_);
    wanted_.erase(std::unique(wanted_.begin(), wanted_.end()), wanted_.end());
}

/// Each goes to a limit about as often as its value says, which keeps the image near the
/// estimate's. What is carried from row to row keeps each intercept's sum a little nearer to zero
/// than it was.
void WorkingRows::round_between(const SparseVector& between) {
    std::vector<double> carried(program_.terms.kinds.size());
    for (Index k = 0; k < between.nonzeros(); ++k) {
        const Index i = between.indices[k];
        if (sides_[i] == 0) continue;
        const std::int8_t inner = program_.kind(i).upper == 0 ? 1 : -1;
        const double range = program_.upper(i) - program_.lower(i);
        double& carry = carried[program_.kind_number(i)];
        carry += std::abs(between.values[k] - limit_at(program_, i, inner));
        const bool outer = carry >= range * (1 + scrambled_fraction(i));
        carry -= outer ? range : 0;
        sides_[i] = static_cast<std::int8_t>(outer ? -inner : inner);
    }
}

Index WorkingRows::count_loaded() const {
    std::vector<Index> loaded;
    for (const RowKind& kind : program_.terms.kinds)
        loaded.insert(loaded.end(), {kind.lower != 0, kind.upper != 0});
    Index count = 0;
    for (Index i = 0; i < std::ssize(sides_); ++i) count += loaded[group_of(i)];
    return count;
}

SparseVector WorkingRows::open(Opening opening, const Trial& trial, bool exact) {
    members_.clear();
    wanted_.clear();
    sides_ = std::move(opening.z.sides);
    widening_ = opening.widening;
    tie_ = trial.tie(program_);
    // A vertex has one row between its limits for each piece, and the estimate is allowed twice
    // that.
    const SparseVector& between = opening.z.between;
    Lowest undecided(static_cast<double>(opening.holds_all_between
                                             ? std::min(between.nonzeros(), kMostTiesHeld)
                                             : 2 * opening.pieces + 64));
    for (Index k = 0; k < between.nonzeros(); ++k) {
        const Index i = between.indices[k];
        const double room = program_.room(i, between.values[k]);
        // Rows that tie have equal rooms, and those that are held should come from all over.
        undecided.offer(-room * (opening.holds_all_between ? scrambled_fraction(i) : 1), i);
    }
    for (const Lowest::Item& item : undecided.take()) sides_[wanted_.emplace_back(item.index)] = 0;
    round_between(between);

    const Index loaded = program_.terms.two_sided() ? program_.rows() : count_loaded();
    const auto groups = static_cast<double>(2 * program_.terms.kinds.size());
    const double band = opening.band * std::sqrt(static_cast<double>(loaded));
    want_nearest(trial, std::max(spare_places(opening.pieces, loaded), band / groups));
    SparseVector z{program_.rows()};
    for (const Index i : wanted_) {
        members_.add(i);
        z.push(i, sides_[i] != 0 ? limit_at(program_, i, sides_[i]) : 0);
    }
    sum_outside(exact && !opening.unproven);
    if (exact && outside_.count > 0)
        sound_residuals_.assign(trial.residuals.begin(), trial.residuals.end());
    return z;
}

void WorkingRows::start_over() {
    members_.forget_drops();
    rounds_ = 0;
    widening_ = kRoughStart;
}

Index WorkingRows::count_wrong(const Trial& trial, double unit) {
    // With labels for targets nearly every row can tie, and then the residuals show no scale.
    tie_ = std::max(trial.tie(program_), program_.targets.empty() ? kTie * unit : 0);
    Index wrong = 0;
    for (Index i = 0; i < std::ssize(sides_); ++i) {
        if (sides_[i] * trial.residuals[i] < -tie_)
            wrong += !members_.holds(i) && program_.weight(i) > 0 ? 1 : 0;
    }
    return wrong;
}

/// On the way from the last sound fit to a wild one, the rows that change sides first are those
/// that would have stopped it. They say more than the rows that end up furthest out.
void WorkingRows::want_first_crossed(const Trial& trial, double places) {
    Lowest first(places);
    for (Index i = 0; i < std::ssize(sides_); ++i) {
        const double room = sides_[i] * trial.residuals[i];
        const double before = sides_[i] * double{sound_residuals_[i]};
        if ((room < -tie_) & (before < first.cutoff() * -room) && !members_.holds(i) &&
            program_.weight(i) > 0)
            first.offer(before / -room, i);
    }
    for (const Lowest::Item& item : first.take()) wanted_.push_back(item.index);
    std::ranges::sort(wanted_);
}

void WorkingRows::exchange(Subprogram& subprogram, const Trial& trial, Index wrong) {
    const std::vector<Index> held = subprogram.held();
    wanted_.clear();
    for (Index l = 0; l < std::ssize(held); ++l) {
        const lp::Column& column = subprogram.column(l);
        sides_[held[l]] = static_cast<std::int8_t>(column.basic                  ? 0
                                                   : column.value > column.lower ? 1
                                                                                 : -1);
        if (column.basic) wanted_.push_back(held[l]);
    }
    const double places = spare_places(subprogram.binding_count(), outside_.count);
    const bool wild = subprogram.outside_share() < 1 && !sound_residuals_.empty();
    const bool overwhelmed = wild || static_cast<double>(wrong) > 2 * places;
    if (wild) {
        want_first_crossed(trial, std::max(2 * places, static_cast<double>(held.size()) / 4));
    } else {
        want_nearest(trial, places);
    }
    widening_ = overwhelmed ? widening_ * kWidening : std::max(kNarrowest, widening_ * kNarrowing);
    // A fit that is far out says little about which members are idle. Nor does one that most rows
    // tie with, which shows as rounds that go on, each to bring back rows that were dropped.
    const bool tied = ++rounds_ > kUsualRounds && program_.targets.empty() &&
                      trial.typical_residual(program_) <= tie_;
    // A stack's fit swings far as columns join, so its rows stay while they are few.
    const bool few = program_.stack() != nullptr &&
                     std::ssize(held) < kRowsKeptForEachPiece * subprogram.binding_count();
    if (few || wild || tied || 2 * wrong > std::ssize(wanted_))
        wanted_.insert(wanted_.end(), held.begin(), held.end());

    const auto [kept, added] = members_.update(held, wanted_);
    SparseVector joining{program_.rows()};
    for (const Index k : added)
        joining.push(wanted_[k], limit_at(program_, wanted_[k], sides_[wanted_[k]]));
    std::vector<Index> leaving = held;
    std::erase_if(leaving, [&](Index i) { return members_.holds(i); });
    // What subtraction leaves of a sum is mostly rounding, once as many rows have left as remain.
    changes_ += joining.nonzeros() + std::ssize(leaving);
    if (changes_ > outside_.count) {
        sum_outside(!outside_.sums.image.empty());
    } else {
        outside_.add(program_, at_limits(joining.indices), -1, context_);
        outside_.add(program_, at_limits(leaving), 1, context_);
    }
    subprogram.exchange_rows(kept, joining, outside_);
}

SparseVector WorkingRows::at_limits(std::span<const Index> rows) const {
    SparseVector z{program_.rows()};
    for (const Index i : rows) {
        if (const double limit = limit_at(program_, i, sides_[i]); limit != 0) z.push(i, limit);
    }
    return z;
}

void WorkingRows::sum_outside(bool exact) {
    outside_ = {program_, exact};
    changes_ = 0;
    // In runs, whose lists stay in the cache.
    const Index run = std::max<Index>(1 << 11, 16 * program_.cols());
    for (Index first = 0; first < program_.rows(); first += run) {
        context_.checkpoint();
        SparseVector z{program_.rows()};
        z.indices.reserve(run);
        z.values.reserve(run);
        append_outside(z, {}, 1, first, std::min(first + run, program_.rows()));
        outside_.add(program_, std::move(z), 1, context_);
    }
}

SparseVector WorkingRows::with_outside(const SparseVector& held, double share) const {
    if (outside_.count == 0) return canonical(held);
    SparseVector z{program_.rows()};
    reserve_large(z.indices, outside_.count + held.nonzeros());
    reserve_large(z.values, outside_.count + held.nonzeros());
    append_outside(z, canonical(held), share, 0, program_.rows());
    return z;
}

void WorkingRows::append_outside(SparseVector& z, const SparseVector& held, double share,
                                 Index begin, Index end) const {
    std::vector<double> limits;
    for (const RowKind& kind : program_.terms.kinds)
        limits.insert(limits.end(), {share * kind.lower, share * kind.upper});
    // Writing every entry of a run, and advancing past the wanted ones, avoids a branch that no
    // processor could predict.
    constexpr Index kRun = 512;
    std::array<Index, kRun> rows{};
    std::array<double, kRun> values{};
    with_row_terms(program_, [&, sides = sides_.data()](const auto terms) {
        for (Index first = begin, k = 0; first < end; first += kRun) {
            Index count = 0;
            for (Index i = first, last = std::min(first + kRun, end); i < last; ++i) {
                double value = terms.weight(i) * limits[2 * terms.kind_number(i) + (sides[i] > 0)];
                if (members_.holds(i))
                    value = k < held.nonzeros() && held.indices[k] == i ? held.values[k++] : 0;
                rows[count] = i;
                values[count] = value;
                count += value != 0 ? 1 : 0;
            }
            z.indices.insert(z.indices.end(), rows.begin(), rows.begin() + count);
            z.values.insert(z.values.end(), values.begin(), values.begin() + count);
        }
    });
}

}  // namespace corewolfe::piecewise
