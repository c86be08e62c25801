// Affine functions that are nowhere above the objective, and where they came from.
#pragma once

#include "composite/problem.hpp"

namespace corewolfe::composite {

/// A minorant that a user's function returned, with the call that it came from.
struct Source {
    const Function* function = nullptr;
    Minorant minorant;
    std::shared_ptr<const std::vector<double>> x = nullptr;
    double eps = 0;
    Index place = 0;  ///< Among those that the call returned.
    Index id = 0;
    /// For the tangent of a sum of squares, which stands in the same way, its y.
    std::vector<double> dual = {};
    double value = 0;  ///< Of a smooth function, at x.
};
using SourcePtr = std::shared_ptr<const Source>;

/// A dual of the whole problem, with its minorant by plain sums.
struct Combination {
    std::vector<double> dual;
    /// What each oracle's part is a mean of, with the weights, in the order of their ids.
    std::vector<std::pair<SourcePtr, double>> sources = {};
    Minorant minorant = {};

    /// Fills in the oracles' parts of the dual, and the minorant.
    void complete(const Problem& problem, Context& context);
    /// The slope, and then the offset, with nothing lost to rounding.
    [[nodiscard]] std::vector<ExactEntry> exactly(std::span<const Function> functions, Index cols,
                                                  Context& context) const;
    /// The point this share of the way from here to `other`.
    [[nodiscard]] Combination towards(const Combination& other, double share) const;
    /// The sources, in the form of Result::evidence.
    [[nodiscard]] std::vector<double> evidence(const Problem& problem) const;
};

/// Makes the calls that give sources, and keeps count of how large they have been.
class Minorants {
public:
    Minorants(const Problem& problem, Context& context) : problem_(problem), context_(context) {}

    /// For an oracle or a sum of squares, at its own image. An oracle's lack its multiple.
    std::vector<SourcePtr> near(const Function& function, std::span<const double> image,
                                double eps);
    /// For a smooth oracle. It is null where the value or the gradient is infinite.
    SourcePtr tangent(const Function& function, std::span<const double> x);
    /// No term of a function's image, or of an oracle's value, is larger at such an x.
    [[nodiscard]] double magnitude(const Function& function, double sum_of_sizes,
                                   double largest_size) const;

private:
    SourcePtr tangent_of_squares(const Function& function, std::span<const double> image);
    std::vector<SourcePtr> ask_oracle(const Function& function, std::span<const double> at,
                                      double eps);
    SourcePtr counted(Source source);

    const Problem& problem_;
    Context& context_;
    Index next_id_ = 0;
    double largest_slope_ = 0;
    double largest_offset_ = 0;
};

}  // namespace corewolfe::composite
