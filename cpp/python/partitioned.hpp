// What problems in blocks share. Python carries the messages, and never looks inside them.
#pragma once

#include "bindings.hpp"
#include "partition/cluster.hpp"
#include "partition/thinning.hpp"

namespace corewolfe::python {

using partition::Message;
using partition::pack;
using partition::unpack;

/// Takes a handle, because the function is copied without the lock. The caller's frame owns `run`.
partition::Pass pass_through(py::handle run);
partition::Budget budget_for(std::pair<Index, Index> shape, Index sample_rows);
/// The common fields, with a sparse `x` and a dense `dual`.
py::dict partitioned_fields(const Result& result);

template <class BlockRequest, class BlockReply>
py::bytes merge_messages(const Message& request, const std::vector<Message>& replies) {
    return without_gil([&] {
        std::vector<BlockReply> unpacked(replies.size());
        std::ranges::transform(replies, unpacked.begin(), unpack<BlockReply>);
        return pack(merge(unpack<BlockRequest>(request), std::move(unpacked)));
    });
}

}  // namespace corewolfe::python
