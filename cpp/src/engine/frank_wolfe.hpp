// Algorithm 1 of Ravi, Collins and Singh, for min h(Ax + b) over a compact convex set.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/driver.hpp"
#include "engine/image_function.hpp"
#include "engine/iterate.hpp"

namespace corewolfe {

/// A feasible point with its image Ax + b.
struct Atom {
    SparseVector x;
    std::vector<double> image;
};

/// The default radius is this fraction of the first gap, in the units of the image. A smaller one
/// misses pieces that the next step meets; a larger one makes the linear subproblem timid.
inline constexpr double kRadiusPerGap = 0.05;

/// The domain, with the solver of the subproblem over it.
class FrankWolfeModel {
public:
    struct Start {
        Atom atom;
        double radius;  ///< The default, in proportion to the data.
    };
    struct Direction {
        std::optional<Atom> atom;  ///< None, if the iterate itself solves the subproblem.
        Index active;              ///< The size of the neighbourhood's set of pieces.
    };

    FrankWolfeModel() = default;
    FrankWolfeModel(const FrankWolfeModel&) = delete;
    FrankWolfeModel& operator=(const FrankWolfeModel&) = delete;
    virtual ~FrankWolfeModel() = default;

    [[nodiscard]] virtual const ImageFunction& function() const = 0;
    /// Also offers a first bound.
    virtual Start start() = 0;
    /// Solves the subproblem over the subgradients within `eps` of the image, and offers the bound
    /// that its multipliers prove.
    virtual Direction solve_subproblem(std::span<const double> image, double eps,
                                       Subproblem kind) = 0;
    /// Ax + b, from the data.
    virtual std::vector<double> image_of(const SparseVector& x) = 0;

    /// For `Smoothing`: the linear oracle's answer to the mean of sampled subgradients, whose bound
    /// it offers.
    virtual Direction smoothed_direction(std::span<const double> image, double radius,
                                         Index samples, Random& random);

    /// The iterate has gone this share of the way to the last direction's atom.
    virtual void moved(double /*alpha*/) {}
    virtual void offer(const Iterate& x, std::span<const double> image, Certificate& certificate) {
        const double value = function().value(image);
        if (certificate.accepts_x(value)) certificate.offer_x({value, x.sparse()});
    }
    /// These two are as in Iteration.
    virtual void finish() {}
    virtual void audit() {}
    [[nodiscard]] virtual Index coreset_size(const Iterate& x) const { return x.nonzeros(); }
    [[nodiscard]] virtual Work work() const { return {}; }
};

/// A feasible point from an earlier run, which had taken this many steps.
struct Resume {
    SparseVector x;
    Index steps = 0;
};

[[noreturn]] void reject_smoothing(std::string_view problem);

/// Runs a method other than `Corrective`.
Result run_on_model(FrankWolfeModel& model, const Method& method, Driver& driver,
                    std::optional<Resume> resume);

}  // namespace corewolfe
