#include "piecewise/interior/normal.hpp"

#include <utility>

#include "matrix/accurate.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

class DenseNormal final : public Normal {
public:
    DenseNormal(const Program& program, Context& context)
        : Normal(cholesky::Analysis::dense(Shape::of(program).unknowns), false, context),
          program_(program),
          shape_(Shape::of(program)),
          centres_(program.matrix().centres()),
          z_{program.rows(), all_indices(program.rows())} {}

    void multiply(std::span<const double> vector, std::span<double> out) override {
        std::ranges::fill(out, 0.0);
        shape_.transposed ? add_image(vector, out) : set_scores(vector, out);
    }

    void add_lines(std::span<const double> weights, std::span<double> out) override {
        if (!shape_.transposed) return add_image(weights, out);
        std::vector<double> scores(out.size());
        set_scores(weights, scores);
        add_scaled(out, 1, scores);
    }

private:
    void set_scores(std::span<const double> x, std::span<double> scores) const {
        program_.matrix().multiply(SparseVector::from_dense(x.first(program_.cols())), scores,
                                   context_);
        for (Index i = 0; i < program_.rows(); ++i) {
            if (const int g = program_.kind(i).intercept; g != kNoIntercept)
                scores[i] += x[program_.cols() + g];
        }
    }

    void add_image(std::span<const double> z, std::span<double> image) {
        z_.values.assign(z.begin(), z.end());
        program_.matrix().add_rows(z_, image.first(program_.cols()), context_);
        for (Index i = 0; i < program_.rows(); ++i) {
            if (const int g = program_.kind(i).intercept; g != kNoIntercept)
                image[program_.cols() + g] += z[i];
        }
    }

    void read_rows(std::span<const Index> rows) {
        lines_.reset(std::ssize(rows), shape_.unknowns);
        std::visit(
            [&](const auto& view) {
                for (Index l = 0; l < lines_.rows(); ++l) {
                    double* line = lines_.row(l).data();
                    visit_row(view, rows[l], [line](Index j, double value) { line[j] = value; });
                    for (Index k = 0; k < centres_.nonzeros(); ++k)
                        line[centres_.indices[k]] -= centres_.values[k];
                    if (const int g = program_.kind(rows[l]).intercept; g != kNoIntercept)
                        line[program_.cols() + g] = 1;
                }
            },
            program_.matrix().view());
    }

    void read_columns(std::span<const Index> cols) {
        const Index stored = std::ranges::lower_bound(cols, program_.cols()) - cols.begin();
        lines_ = program_.matrix().gather(z_.indices, cols.first(stored), context_);
        lines_.resize(std::ssize(cols), program_.rows());
        for (Index l = stored; l < lines_.rows(); ++l) {
            for (Index i = 0; i < program_.rows(); ++i)
                lines_(l, i) = program_.cols() + program_.kind(i).intercept == cols[l] ? 1 : 0;
        }
    }

    void assemble(std::span<const double> weights) override {
        constexpr Index kRun = 128;
        std::vector<Index> run;
        for (Index first = 0; first < shape_.lines; first += kRun) {
            context_.checkpoint();
            run.resize(std::min(kRun, shape_.lines - first));
            std::iota(run.begin(), run.end(), first);
            shape_.transposed ? read_columns(run) : read_rows(run);
            for (Index l = 0; l < lines_.rows(); ++l)
                scale(lines_.row(l), std::sqrt(weights[first + l]));
            factor_.subtract_squares(lines_);
        }
        factor_.negate();
    }

    const Program& program_;
    Shape shape_;
    SparseVector centres_;
    SparseVector z_;  // It lists every row.
    Block lines_;
};

}  // namespace

std::unique_ptr<Normal> dense_normal(const Program& program, Context& context) {
    return std::make_unique<DenseNormal>(program, context);
}

std::vector<double> Normal::factorise(std::span<const double> weights,
                                      std::vector<double> diagonal) {
    factor_.clear();
    assemble(weights);
    // A column that only the long lines hold needs a pivot all the same.
    const double ridge = !precise() ? kRidge : (long_lines_.empty() ? 0 : 100 * kDependent);
    for (Index j = 0; j < std::ssize(diagonal); ++j) {
        const Index place = factor_.analysis().places[j];
        double* entry = factor_.column(place);
        const double own = std::exchange(diagonal[j], diagonal[j] + *entry);
        for (const auto& [line, values] : long_lines_)
            diagonal[j] += weights[line] * values[place] * values[place];
        const double added = own + ridge * diagonal[j];
        precise() ? factor_.add_product(entry, {added}, {1}) : void(*entry += added);
        if (!dependent_.empty() && dependent_[place]) *entry = -1 - *entry;
    }
    factor_.factorise(!precise() ? kRidge / 2 : (dependent_.empty() ? kDependent : kLostPivot));
    for (Index j = std::ssize(dependent_); j < std::ssize(diagonal) && precise(); ++j)
        dependent_.push_back(*factor_.column(j) == 0);
    for (const auto& [line, values] : long_lines_) {
        if (weights[line] > 0) factor_.add_outer_product(weights[line], values);
    }
    return diagonal;
}

std::vector<double> Normal::by_place(std::span<const double> values) const {
    std::vector<double> placed(values.size());
    for (std::size_t j = 0; j < values.size(); ++j)
        placed[factor_.analysis().places[j]] = values[j];
    return placed;
}

void Normal::solve(std::span<double> values) const {
    std::vector<double> placed = by_place(values);
    factor_.solve(placed);
    std::ranges::transform(factor_.analysis().places, values.begin(),
                           [&](Index place) { return placed[place]; });
}

}  // namespace corewolfe::piecewise
