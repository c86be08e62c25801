// The program on data that is in blocks. Only the multipliers are ever as long as the data.
#pragma once

#include "corewolfe/settings.hpp"
#include "piecewise/blocks/pass.hpp"
#include "piecewise/solution.hpp"

namespace corewolfe::piecewise {

/// The losses must be all linear or all curved. The rows have targets of their own just if they are
/// two-sided.
class Partitioned {
public:
    /// Makes one pass, which checks the data, samples it, and evaluates `start`.
    Partitioned(partition::Budget budget, const Terms& terms, std::span<const double> kind_weights,
                const Fit& start, const partition::Pass& pass);

    [[nodiscard]] Solution solve(const partition::Pass& pass, const Settings& settings,
                                 const std::optional<CallersFit>& warm_start) const;
    [[nodiscard]] const Terms& terms() const { return opening_.terms; }
    [[nodiscard]] Index cols() const { return opening_.budget.data.cols; }

private:
    BlockRequest opening_;
    BlockReply opened_;
    Program sample_;
};

}  // namespace corewolfe::piecewise
