// Data whose rows are in blocks that the solver cannot reach, and can only send requests to.
#pragma once

#include <functional>
#include <optional>

#include "kernels/context.hpp"
#include "partition/message.hpp"

namespace corewolfe::partition {

/// Gives the request to every block, and merges the replies in the blocks' order. Returns nothing,
/// having cancelled the work, if that takes longer than `seconds`.
using Pass = std::function<std::optional<Message>(const Message& request, double seconds)>;

struct Shape {
    Index rows = 0;
    Index cols = 0;
};

template <class Reply, class Request>
Reply ask(const Pass& pass, const Request& request, Context& context) {
    context.checkpoint();
    const std::optional<Message> reply = pass(pack(request), context.seconds_left());
    if (!reply) throw OutOfTime{};
    return unpack<Reply>(*reply);
}

}  // namespace corewolfe::partition
