#include "flow/max_flow.hpp"

namespace corewolfe::flow {

template <class AnyNetwork>
MaxFlow<AnyNetwork>::MaxFlow(const AnyNetwork& network, std::span<double> flows, Context& context)
    : flow_{network, flows, {}, context}, paths_(flow_) {
    assign_large(flow_.excess, network.nodes());
}

template <class AnyNetwork>
template <class Body>
bool MaxFlow<AnyNetwork>::within(Index most_work, const Body& body) {
    flow_.work = flow_.next_checkpoint = 0;
    flow_.most_work = most_work;
    try {
        body();
    } catch (const OutOfWork&) {
        return false;
    }
    return true;
}

/// Exchanges the source and the sink.
template <class AnyNetwork>
void MaxFlow<AnyNetwork>::reverse() {
    for (double& flow : flow_.flows) flow = -flow;
    for (double& excess : flow_.excess) excess = -excess;
}

template <class AnyNetwork>
void MaxFlow<AnyNetwork>::hand_on() {
    const AnyNetwork& network = flow_.network;
    handed_on_ = true;
    // A pseudoflow searches its source's side many times, so that should be the smaller one.
    Index lead = 0;
    for (Node v = 0; v < network.nodes(); ++v) lead += flow_.is_barred(v) ? 0 : paths_.side(v);
    const bool reversed = lead > 0;
    if (reversed) reverse();
    pseudoflow_.emplace(flow_);
    std::vector<Node> sources;
    for (Node v = 0; v < network.nodes(); ++v) {
        if (flow_.excess[v] > 0) sources.push_back(v);
        if (paths_.side(v) != (reversed ? paths_.kSource : paths_.kSink) || paths_.parent(v) < 0)
            continue;
        if (flow_.room(network.cross(v, paths_.parent(v)), -1) > 0)
            pseudoflow_->hang(v, paths_.parent(v));
    }
    try {
        pseudoflow_->run(sources);
    } catch (...) {
        if (reversed) reverse();
        throw;
    }
    if (!reversed) return;
    // That is the largest minimum cut. No path is left, so this only grows the smallest.
    pseudoflow_.reset();
    reverse();
    paths_.run();
}

template <class AnyNetwork>
bool MaxFlow<AnyNetwork>::run(Index most_work) {
    pseudoflow_.reset();
    handed_on_ = false;
    return within(most_work, [&] {
        if (!paths_.run()) hand_on();
    });
}

template <class AnyNetwork>
bool MaxFlow<AnyNetwork>::run_from(std::span<const Node> sources, Index most_work) {
    handed_on_ = true;
    if (!pseudoflow_) pseudoflow_.emplace(flow_);
    for (const Node v : touched_) pseudoflow_->reset(v);
    touched_.assign(sources.begin(), sources.end());
    const bool done = within(most_work, [&] { pseudoflow_->run(sources, &touched_); });
    sort_and_deduplicate(touched_);
    return done;
}

template class MaxFlow<Network>;
template class MaxFlow<Lattice>;

}  // namespace corewolfe::flow
