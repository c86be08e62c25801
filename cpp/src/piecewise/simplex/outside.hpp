// The rows that the simplex does not hold, which stay at their limits and reach it as one sum.
#pragma once

#include "matrix/sparse_vector.hpp"
#include "piecewise/proof/sums.hpp"

namespace corewolfe::piecewise {

struct Outside {
    std::vector<double> image;
    Sums sums;
    Index count = 0;  ///< Of the rows whose limit is not zero.

    /// With `exact`, the image loses nothing to rounding, as an equality needs.
    Outside(const Program& program, bool exact)
        : image(program.cols()), sums(Sums::of(program, {})) {
        if (exact) sums.image.resize(program.cols());
    }

    /// `factor` is 1, or -1 to take these rows out.
    void add(const Program& program, SparseVector z, int factor, Context& context) {
        if (z.nonzeros() == 0) return;
        if (factor < 0) scale(z.values, -1);
        Sums part = Sums::of(program, z);
        sums.image.empty() ? program.matrix().add_rows(z, image, context)
                           : add_image(program, z, part.image, context);
        part.mass *= factor;
        for (ExactEntry& entry : part.image) entry.size *= factor;
        sums.add(part);
        count += factor * z.nonzeros();
        std::ranges::transform(sums.image, image.begin(), &ExactEntry::value);
    }

    /// Of their multipliers, if every row has an intercept.
    [[nodiscard]] double sum() const {
        double total = 0;
        for (const AccurateSum& part : sums.by_intercept) total += part.value();
        return total;
    }

    /// What they lose at this fit, if each is still on its side.
    [[nodiscard]] double loss_at(const Program& program, const Fit& fit) const {
        double loss = sums.value.value() - dot(fit.x, image);
        for (std::size_t g = 0; g < fit.intercepts.size(); ++g)
            loss -= sums.by_intercept[g].value() * (fit.intercepts[g] - program.scales.centre);
        return loss;
    }
};

}  // namespace corewolfe::piecewise
