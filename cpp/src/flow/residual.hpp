// A flow under way, which either method can take further.
#pragma once

#include <cmath>
#include <limits>

#include "flow/network.hpp"
#include "kernels/context.hpp"
#include "matrix/large_arrays.hpp"

namespace corewolfe::flow {

inline constexpr Index kNoLimit = std::numeric_limits<Index>::max();
/// In place of an excess, for a node that takes no part.
inline constexpr double kBarred = std::numeric_limits<double>::quiet_NaN();

/// Thrown by Residual::spend. It leaves a flow, as OutOfTime does.
struct OutOfWork : std::exception {};

template <class AnyNetwork>
struct Residual {
    using Arc = typename AnyNetwork::Arc;

    const AnyNetwork& network;
    std::span<double> flows;
    std::vector<double> excess;  ///< A deficit is a negative one.
    Context& context;
    Index work = 0;  ///< Arcs looked at, roughly.
    Index most_work = kNoLimit;
    Index next_checkpoint = 0;

    [[nodiscard]] bool is_barred(Node v) const { return std::isnan(excess[v]); }
    /// What more an arc can carry: outwards for a direction of 1, and inwards for -1.
    [[nodiscard]] double room(const Crossing<Arc>& crossing, double direction = 1) const {
        return network.weights[crossing.edge] - direction * crossing.sign * flows[crossing.edge];
    }
    void set_room(const Crossing<Arc>& crossing, double room, double direction) {
        const double weight = network.weights[crossing.edge];
        flows[crossing.edge] = direction * crossing.sign * std::max(weight - room, -weight);
    }
    /// Outwards, and at most its room, which leaves exactly none.
    void send(const Crossing<Arc>& crossing, double amount) {
        const double sign = crossing.sign;
        const double weight = network.weights[crossing.edge];
        const double flow = sign * flows[crossing.edge];
        const bool full = amount >= weight - flow || flow + amount >= weight;
        flows[crossing.edge] = sign * (full ? weight : flow + amount);
    }

    void spend(Index more) {
        constexpr Index kAboutAMillisecond = 1 << 18;
        work += more;
        if (work < next_checkpoint) [[likely]]
            return;
        if (work >= most_work) throw OutOfWork{};
        context.checkpoint();
        next_checkpoint = std::min(most_work, work + kAboutAMillisecond);
    }
};

/// Something for each node, and for the margins of a lattice.
template <class Item>
class ByNode {
public:
    template <class AnyNetwork>
    void reset(const AnyNetwork& network) {
        assign_large(items_, network.nodes() + Index{2} * network.margin());
        first_ = items_.data() + network.margin();
    }
    Item& operator[](Node v) { return first_[v]; }
    const Item& operator[](Node v) const { return first_[v]; }

private:
    std::vector<Item> items_;
    Item* first_ = nullptr;
};

}  // namespace corewolfe::flow
