// Solves the SVM's linear program by keeping only the pieces and examples that matter.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "svm/simplex/working_examples.hpp"

namespace corewolfe::svm {

/// A round is solve(), then the passes image() and scores(), then exchange(). Both methods use it:
/// `Corrective` with every piece, and `FrankWolfe` with those of the current neighbourhood.
class WorkingSetSimplex {
public:
    WorkingSetSimplex(const Examples& examples, Context& context);

    struct Opening {
        /// Any weights, with |w|_1 <= 1 in the R form. The better, the fewer pivots.
        SparseVector w;
        /// The pieces to keep under the level. None means both signs of every feature.
        std::span<const Piece> pieces = {};
        double lowest_level = 0;
        double tolerance = 0;                ///< A piece may exceed the level by this much.
        const Estimate* estimate = nullptr;  ///< The one that `w` came from, if any.
    };
    void open(const Opening& opening);
    /// Goes on from the present basis, with other values of these three in the R form.
    void retarget(std::span<const Piece> pieces, double lowest_level, double tolerance);
    /// Whether the weights are all on those pieces, as they are at an optimum.
    [[nodiscard]] bool keeps_to_allowed() const;

    /// Solves the program as it stands. Returns whether it found feasible multipliers.
    bool solve();
    /// Makes one pass for the image of the multipliers, and one for the scores of the weights.
    void compute_image();
    void compute_scores();

    /// Brings in what the passes since the last solve show to be missing, and drops what is idle.
    /// Returns false, having changed nothing, if nothing is missing. A piece is missing if it
    /// exceeds the level by more than the rounding errors of its feature.
    bool exchange();

    /// How far each feature of the image may be off. Empty until measure_rounding() is called.
    [[nodiscard]] std::span<const double> rounding() const { return rounding_; }
    void measure_rounding();
    /// Later solves keep each piece at least this many of its rounding errors under the level.
    void keep_clear_by(double errors);
    /// Whether the last solve ended short of its optimum. reload() gives the next a new basis.
    [[nodiscard]] bool failed() const { return failed_; }
    void reload() { program_.reload(examples_.matrix()); }
    void tighten() { program_.tighten(); }

    [[nodiscard]] const Program& program() const { return program_; }
    [[nodiscard]] SparseVector x() const;
    [[nodiscard]] SparseVector unsorted_x() const {
        return working_examples_.with_capped(working_x_);
    }
    [[nodiscard]] double mass() const;
    [[nodiscard]] Index support() const {
        return working_x_.nonzeros() + working_examples_.capped().nonzeros();
    }
    [[nodiscard]] const SparseVector& w() const { return w_; }
    [[nodiscard]] const std::vector<double>& image() const { return image_; }
    [[nodiscard]] const std::vector<double>& scores() const { return scores_; }

private:
    /// The pieces that the program should hold, or none if no other exceeds the level.
    [[nodiscard]] std::vector<Piece> price_pieces(double level, Index binding) const;
    void exchange_pieces(std::vector<Piece> wanted);
    void sum_outside();

    const Examples& examples_;
    Context& context_;
    Program program_;
    WorkingExamples working_examples_;
    lp::WorkingSet working_pieces_;
    std::span<const Piece> allowed_;
    double tolerance_ = 0;
    Outside outside_;

    SparseVector working_x_;
    SparseVector w_;
    std::vector<double> image_;
    std::vector<double> scores_;
    std::vector<double> rounding_;
    std::vector<double> margins_;
    bool failed_ = false;
    bool image_fresh_ = false;
    bool scores_fresh_ = false;
};

}  // namespace corewolfe::svm
