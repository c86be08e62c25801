// Whoever the engines offer their points to.
#pragma once

#include <optional>
#include <string>

#include "engine/certificate.hpp"
#include "piecewise/proof/sums.hpp"
#include "piecewise/residuals.hpp"

namespace corewolfe::piecewise {

/// What a solve is for. One inside another may need less than a proof.
enum class Goal : std::uint8_t {
    proof,
    fit,    ///< An optimal one, as far as the engine can tell.
    guide,  ///< A fit within the tolerance, and at no vertex.
};

/// It trusts nothing that is offered, and keeps the certificate. A program that is a caller's own
/// data has a Proof. One that was made by rescaling and folding is judged on what it was made from.
class Judge {
public:
    Judge(double tol, Certificate& certificate) : tol_(tol), certificate_(certificate) {}
    Judge(const Judge&) = delete;
    Judge& operator=(const Judge&) = delete;
    virtual ~Judge() = default;

    /// The fit must be within its bounds. A vertex may be a little worse than the best, while that
    /// leaves the gap closed.
    virtual void offer(const Trial& trial, bool is_vertex) = 0;
    void offer(const Trial& trial) { offer(trial, false); }
    /// `z` must be sorted and within its limits. Its plain product or its exact sums may be at
    /// hand.
    virtual void offer(SparseVector z, std::vector<double> image, std::optional<Sums> exact) = 0;
    void offer(SparseVector z, std::vector<double> image = {}) {
        offer(std::move(z), std::move(image), std::nullopt);
    }
    /// For an engine that has moved `z` onto the equalities as well as it can be.
    virtual void offer_as_is(SparseVector z, const Sums& exact) = 0;

    /// Whether every offer of multipliers takes an exact pass.
    [[nodiscard]] virtual bool is_exacting() const = 0;
    /// An image may then miss its column's slope by these shares of its terms and of the penalty.
    struct Forgiven {
        double of_terms;
        double of_penalty;
    };
    [[nodiscard]] virtual Forgiven forgiven() const = 0;
    /// A good fit, for the centred matrix.
    [[nodiscard]] virtual const Fit& fit() const = 0;
    /// Of the best objective, with far residuals clipped. It is infinite until a fit is feasible.
    [[nodiscard]] virtual double objective_size() const = 0;
    /// Whether the gap is tiny beside the objective's terms, and the tolerance under their
    /// rounding.
    [[nodiscard]] virtual bool is_out_of_digits() const { return false; }
    /// What in the data may keep the gap open, if anything is known to.
    [[nodiscard]] virtual std::string obstacle() const = 0;

    /// The cost of its own passes and projections so far, in the units of pass_cost.
    [[nodiscard]] double spent() const { return spent_; }
    [[nodiscard]] double tol() const { return tol_; }
    [[nodiscard]] const Certificate& certificate() const { return certificate_; }
    [[nodiscard]] double relative_gap() const { return certificate_.relative_gap(); }
    [[nodiscard]] bool closed() const { return certificate_.closed(tol_); }
    [[nodiscard]] bool is_zero() const { return certificate_.is_zero(); }

protected:
    double tol_;
    Certificate& certificate_;
    double spent_ = 0;
};

}  // namespace corewolfe::piecewise
