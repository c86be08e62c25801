#include "piecewise/interior/loops.hpp"

#include "kernels/simd.hpp"

namespace corewolfe::piecewise {
namespace {

using namespace kernels::COREWOLFE_LOOPS;

/// 1 for each of these rows that is widened.
[[gnu::always_inline]] inline Vec widened_at(const RowArrays& rows, Index i) {
    Vec places;
    for (int lane = 0; lane < kLanes; ++lane) places[lane] = lane;
    return places >= static_cast<double>(rows.first_widened - i) ? broadcast(1) : Vec{};
}

/// The upper or the lower limit of some rows.
template <bool Upper>
struct Limit {
    double* rooms;
    double* multipliers;
    Vec room;  // Zero where it is infinite.
    Vec inverse;
    Vec multiplier;
    Vec widened;

    [[gnu::always_inline]] Limit(const RowArrays& rows, Index i)
        : rooms((Upper ? rows.above : rows.below) + i),
          multipliers((Upper ? rows.surplus : rows.deficit) + i),
          room(load(rooms)),
          inverse(1 / room),
          multiplier(load(multipliers)),
          widened(widened_at(rows, i)) {
        room = inverse > 0 ? room : Vec{};
    }
    /// How much of the room a step takes.
    [[nodiscard, gnu::always_inline]] Vec used_by(Vec step, double widening) const {
        return (Upper ? step : -step) - widening * widened;
    }
    /// The multiplier that meets the aim, were the room to stay.
    [[nodiscard, gnu::always_inline]] Vec aimed(const RowArrays& rows, Index i, Aim aim) const {
        const Vec used = used_by(load(rows.predicted + i), rows.predicted_widening);
        return (aim.product * load(rows.share + i) +
                aim.correction * multiplier * (used * inverse - 1) * used) *
               inverse;
    }
    [[nodiscard, gnu::always_inline]] Vec change(const RowArrays& rows, Index i, Aim aim) const {
        return aimed(rows, i, aim) +
               multiplier * (used_by(load(rows.step + i), rows.widening) * inverse - 1);
    }
};
using Lower = Limit<false>;
using Upper = Limit<true>;

double weigh(const RowArrays& rows) {
    Vec products = {};
    for (Index i = 0; i < rows.count; i += kLanes) {
        const Lower lower(rows, i);
        const Upper upper(rows, i);
        products += lower.room * lower.multiplier + upper.room * upper.multiplier;
        store(rows.weight + i, 1 / (load(rows.floor + i) + lower.multiplier * lower.inverse +
                                    upper.multiplier * upper.inverse));
        store(rows.step + i, load(rows.residual + i));
    }
    return sum(products);
}

void take_aim(const RowArrays& rows, Aim aim) {
    for (Index i = 0; i < rows.count; i += kLanes) {
        store(rows.predicted + i, load(rows.step + i));
        store(rows.step + i, load(rows.residual + i) - Upper(rows, i).aimed(rows, i, aim) +
                                 Lower(rows, i).aimed(rows, i, aim));
    }
}

Outlook look_ahead(const RowArrays& rows, Aim aim) {
    // The first two are minus the largest shares that a whole step uses up.
    Vec of_rooms = {};
    Vec of_multipliers = {};
    Vec by_z = {};
    Vec by_fit = {};
    Vec by_both = {};
    Vec undecided = {};
    Vec of_widened = {};
    for (Index i = 0; i < rows.count; i += kLanes) {
        const auto add = [&](const auto& limit) {
            const Vec change = limit.change(rows, i, aim);
            const Vec gained = -limit.used_by(load(rows.step + i), rows.widening);
            const Vec share = gained * limit.inverse;
            // A limit that is not there gives NaN, which is less than nothing.
            const Vec own_share = change / limit.multiplier;
            of_rooms = share < of_rooms ? share : of_rooms;
            of_multipliers = own_share < of_multipliers ? own_share : of_multipliers;
            by_z += gained * limit.multiplier;
            by_fit += limit.room * change;
            by_both += gained * change;
            undecided += ((share < -0.1) & (own_share < -0.1)) ? broadcast(1) : Vec{};
            of_widened += limit.widened * (limit.multiplier + change);
        };
        add(Lower(rows, i));
        add(Upper(rows, i));
    }
    const auto longest = [](Vec shares) { return 1 / __builtin_fabs(smallest(shares)); };
    const Lengths lengths{longest(of_rooms), longest(of_multipliers)};
    return {lengths, sum(by_z), sum(by_fit), sum(by_both), sum(undecided), sum(of_widened)};
}

void advance(const RowArrays& rows, Aim aim, Lengths lengths) {
    for (Index i = 0; i < rows.count; i += kLanes) {
        const Vec widening = lengths.of_z * rows.widening * widened_at(rows, i);
        const Vec highest = (1 - lengths.kept) * load(rows.above + i) + widening;
        const Vec lowest = (lengths.kept - 1) * load(rows.below + i) - widening;
        Vec taken = lengths.of_z * load(rows.step + i);
        taken = taken > highest ? highest : (taken < lowest ? lowest : taken);
        const auto move = [&](const auto& limit) {
            const Vec moved = limit.multiplier + lengths.of_fit * limit.change(rows, i, aim);
            const Vec least = lengths.kept * limit.multiplier;
            store(limit.multipliers, moved < least ? least : moved);
            const Vec room = load(limit.rooms) - limit.used_by(taken, lengths.of_z * rows.widening);
            const Vec kept = lengths.kept * limit.room;
            store(limit.rooms, room < kept ? kept : room);
        };
        move(Lower(rows, i));
        move(Upper(rows, i));
        store(rows.step + i, taken);
        store(rows.z + i, load(rows.z + i) + taken);
        store(rows.residual + i, load(rows.residual + i) - lengths.of_fit * load(rows.change + i));
    }
}

}  // namespace

constinit const InteriorLoops InteriorLoops::COREWOLFE_ISA{
    .weigh = piecewise::weigh,
    .take_aim = piecewise::take_aim,
    .look_ahead = piecewise::look_ahead,
    .advance = piecewise::advance,
};

}  // namespace corewolfe::piecewise
