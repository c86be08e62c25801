// Algorithm 1 of Ravi, Collins and Singh, for min h(Ax + b) over a compact convex set.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/driver.hpp"
#include "engine/line_search.hpp"

namespace corewolfe {

/// A feasible point with its image Ax + b.
struct Atom {
    SparseVector x;
    std::vector<double> image;
};

/// The convex function h.
class ImageFunction {
public:
    ImageFunction() = default;
    ImageFunction(const ImageFunction&) = delete;
    ImageFunction& operator=(const ImageFunction&) = delete;
    virtual ~ImageFunction() = default;

    [[nodiscard]] virtual double value(std::span<const double> image) const = 0;
    /// The step in [0, 1] that minimises h on the way from one image to another.
    /// By default it is found from values alone.
    [[nodiscard]] virtual double line_search(std::span<const double> from,
                                             std::span<const double> to) const;
};

/// The largest of the image's entries, or of their magnitudes.
class MaximumFunction final : public ImageFunction {
public:
    enum class Of : std::uint8_t { entries, magnitudes };

    explicit MaximumFunction(Of of) : absolute_(of == Of::magnitudes) {}

    [[nodiscard]] double value(std::span<const double> image) const override {
        return absolute_ ? norm_inf(image) : std::ranges::max(image);
    }
    [[nodiscard]] double line_search(std::span<const double> from,
                                     std::span<const double> to) const override {
        return minimise_maximum(from, to, absolute_);
    }

private:
    bool absolute_;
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
        Atom atom;
        Index active;  ///< The size of the neighbourhood's set of pieces.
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

    /// Offers an iterate whose value is h(image).
    virtual void offer(std::span<const double> x, double value, Certificate& certificate) {
        if (certificate.accepts_x(value)) certificate.offer_x({value, SparseVector::from_dense(x)});
    }
    [[nodiscard]] virtual Index coreset_size(std::span<const double> x) const {
        return std::ssize(x) - std::ranges::count(x, 0.0);
    }
};

/// A feasible point from an earlier run, which had taken this many steps.
struct Resume {
    SparseVector x;
    Index steps = 0;
};

/// Runs a method other than `Corrective`.
Result run_on_model(FrankWolfeModel& model, const Method& method, Driver& driver,
                    std::optional<Resume> resume);

}  // namespace corewolfe
