#include "piecewise/interior/loops.hpp"

#include "kernels/simd.hpp"

namespace corewolfe::piecewise {
namespace {

using namespace kernels::COREWOLFE_LOOPS;

/// One limit of some rows. A step of z uses up `sign` times as much of its room.
struct Limit {
    double sign;
    Vec room;  // Zero where it is infinite.
    Vec inverse;
    Vec multiplier;

    [[gnu::always_inline]] Limit(double side, const double* rooms, const double* multipliers)
        : sign(side), room(load(rooms)), inverse(1 / room), multiplier(load(multipliers)) {
        room = inverse > 0 ? room : Vec{};
    }
    /// The multiplier that meets the aim, were the room to stay.
    [[nodiscard, gnu::always_inline]] Vec aimed(Aim aim, Vec predicted) const {
        const Vec used = sign * predicted;
        return (aim.product + aim.correction * multiplier * (used * inverse - 1) * used) * inverse;
    }
    [[nodiscard, gnu::always_inline]] Vec change(Aim aim, Vec predicted, Vec step) const {
        return aimed(aim, predicted) + multiplier * (sign * step * inverse - 1);
    }
};

[[gnu::always_inline]] inline Limit lower_at(const RowArrays& rows, Index i) {
    return {-1, rows.below + i, rows.deficit + i};
}
[[gnu::always_inline]] inline Limit upper_at(const RowArrays& rows, Index i) {
    return {1, rows.above + i, rows.surplus + i};
}

double weigh(const RowArrays& rows) {
    Vec products = {};
    for (Index i = 0; i < rows.count; i += kLanes) {
        const Limit lower = lower_at(rows, i);
        const Limit upper = upper_at(rows, i);
        products += lower.room * lower.multiplier + upper.room * upper.multiplier;
        store(rows.weight + i, 1 / (load(rows.floor + i) + lower.multiplier * lower.inverse +
                                    upper.multiplier * upper.inverse));
        store(rows.step + i, load(rows.residual + i));
    }
    return sum(products);
}

void take_aim(const RowArrays& rows, Aim aim) {
    for (Index i = 0; i < rows.count; i += kLanes) {
        const Vec predicted = load(rows.step + i);
        store(rows.predicted + i, predicted);
        store(rows.step + i, load(rows.residual + i) - upper_at(rows, i).aimed(aim, predicted) +
                                 lower_at(rows, i).aimed(aim, predicted));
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
    for (Index i = 0; i < rows.count; i += kLanes) {
        const Vec step = load(rows.step + i);
        const auto add = [&](const Limit& limit) {
            const Vec change = limit.change(aim, load(rows.predicted + i), step);
            const Vec gained = -limit.sign * step;
            const Vec share = gained * limit.inverse;
            // A limit that is not there gives NaN, which is less than nothing.
            const Vec own_share = change / limit.multiplier;
            of_rooms = share < of_rooms ? share : of_rooms;
            of_multipliers = own_share < of_multipliers ? own_share : of_multipliers;
            by_z += gained * limit.multiplier;
            by_fit += limit.room * change;
            by_both += gained * change;
            undecided += (share < -0.1) & (own_share < -0.1) ? broadcast(1) : Vec{};
        };
        add(lower_at(rows, i));
        add(upper_at(rows, i));
    }
    const auto longest = [](Vec shares) { return 1 / __builtin_fabs(smallest(shares)); };
    return {{longest(of_rooms), longest(of_multipliers)},
            sum(by_z),
            sum(by_fit),
            sum(by_both),
            sum(undecided)};
}

void advance(const RowArrays& rows, Aim aim, Lengths lengths) {
    for (Index i = 0; i < rows.count; i += kLanes) {
        const Vec step = load(rows.step + i);
        const Vec highest = (1 - lengths.kept) * load(rows.above + i);
        const Vec lowest = (lengths.kept - 1) * load(rows.below + i);
        Vec taken = lengths.of_z * step;
        taken = taken > highest ? highest : (taken < lowest ? lowest : taken);
        const auto move = [&](const Limit& limit, double* room, double* multiplier) {
            const Vec moved = limit.multiplier +
                              lengths.of_fit * limit.change(aim, load(rows.predicted + i), step);
            const Vec least = lengths.kept * limit.multiplier;
            store(multiplier, moved < least ? least : moved);
            store(room, load(room) - limit.sign * taken);
        };
        move(lower_at(rows, i), rows.below + i, rows.deficit + i);
        move(upper_at(rows, i), rows.above + i, rows.surplus + i);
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
