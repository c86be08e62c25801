// The SVM on data that is in blocks. The solver holds nothing as long as the data.
#pragma once

#include <optional>

#include "svm/blocks/block_pass.hpp"

namespace corewolfe::svm {

class Partitioned {
public:
    /// Makes one pass, which checks the data and samples it. `least_weight` is the smallest that is
    /// not zero, or nothing if there are no sample weights.
    Partitioned(partition::Budget budget, SvmForm form, PerClass class_weights,
                std::optional<double> least_weight, const partition::Pass& pass);

    [[nodiscard]] SvmResult solve(const partition::Pass& pass, const Settings& settings,
                                  const Classifier* warm_start) const;

private:
    BlockRequest opening_;
    PerClass class_weights_;
    BlockReply sample_;
};

}  // namespace corewolfe::svm
