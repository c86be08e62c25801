#include "piecewise/interior/normal.hpp"

#include <utility>

#include "piecewise/entries.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

class DenseNormal : public Normal {
public:
    DenseNormal(const Program& program, Context& context)
        : Normal(cholesky::Analysis::dense(Shape::of(program).unknowns), false, context),
          program_(program),
          shape_(Shape::of(program)),
          z_{program.rows(), all_indices(program.rows())} {}

    void multiply(std::span<const double> vector, std::span<double> out) override {
        std::ranges::fill(out, 0.0);
        shape_.transposed ? add_image(vector, out) : program_.set_scores(vector, out, context_);
    }

    void add_lines(std::span<const double> weights, std::span<double> out) override {
        if (!shape_.transposed) return add_image(weights, out);
        std::vector<double> scores(out.size());
        program_.set_scores(weights, scores, context_);
        add_scaled(out, 1, scores);
    }

protected:
    void add_image(std::span<const double> z, std::span<double> image) {
        z_.values.assign(z.begin(), z.end());
        program_.add_image(z_, image, context_);
    }

    void pack_columns(std::span<const Index> cols, std::span<const double> weights) {
        const Index stored = std::ranges::lower_bound(cols, program_.cols()) - cols.begin();
        lines_ = program_.matrix().gather(z_.indices, cols.first(stored), context_);
        lines_.resize(std::ssize(cols), program_.rows());
        for (Index l = stored; l < lines_.rows(); ++l) {
            for (Index i = 0; i < program_.rows(); ++i)
                lines_(l, i) = program_.cols() + program_.kind(i).intercept == cols[l] ? 1 : 0;
        }
        for (Index l = 0; l < lines_.rows(); ++l) scale(lines_.row(l), std::sqrt(weights[l]));
    }

    void assemble(std::span<const double> weights) override {
        std::vector<Index> run;
        for (Index first = 0; first < shape_.lines; first += kPackedRun) {
            context_.checkpoint();
            run.resize(std::min(kPackedRun, shape_.lines - first));
            std::iota(run.begin(), run.end(), first);
            shape_.transposed ? pack_columns(run, weights.subspan(first))
                              : pack_rows(program_, run, weights.subspan(first), lines_);
            factor_.subtract_squares(lines_);
        }
        factor_.negate();
    }

    const Program& program_;
    Shape shape_;
    SparseVector z_;  // It lists every row.
    Block lines_;
};

/// For a tall stack. A row that stands twice is packed once, and a sparse one not at all.
class StackNormal final : public DenseNormal {
public:
    StackNormal(const Program& program, Context& context)
        : DenseNormal(program, context), stack_(*program.stack()) {
        for (const Stack::Part& part : stack_.parts()) {
            for (Index l = 0; l < part.size() && !part.map->matrix().dense(); ++l)
                sparse_rows_.push_back(part.first + l);
        }
        if (!sparse_rows_.empty())
            sparse_ = stack_.sparse_copy(sparse_rows_, all_indices(stack_.cols()), context);
    }

private:
    /// Returns what the rows add to their threshold's diagonal beyond the line that stands for
    /// them.
    double pack(const Stack::Part& part, Index l, Index count, std::span<const double> weights,
                std::span<double> line) const {
        double total = 0;
        double pull = 0;
        for (Index k = l; k < l + count; ++k) {
            total += weights[k] * part.factors[k] * part.factors[k];
            pull += weights[k] * part.factors[k] * std::abs(part.factors[k]);
        }
        const LinearMap& map = *part.map;
        const double root = std::sqrt(total);
        std::visit(
            [&, factor = root * map.row_scale(part.rows[l])](const auto& view) {
                visit_row(view, part.rows[l],
                          [&](Index j, double value) { line[j] = factor * value; });
            },
            map.matrix().view());
        for (Index j = 0; j < map.cols() && map.scaled(); ++j) line[j] *= map.col_scale(j);
        if (part.threshold >= 0 && root > 0) line[part.threshold] = pull / root;
        stack_.spread(line);
        return count == 2 && total > 0
                   ? 4 * weights[l] * weights[l + 1] * std::pow(part.factors[l], 4) / total
                   : 0;
    }

    void subtract_dense(const Stack::Part& part, std::span<const double> weights) {
        double rest = 0;
        for (Index l = 0; l < part.size();) {
            context_.checkpoint();
            lines_.reset(kPackedRun, shape_.unknowns);
            Index packed = 0;
            for (; packed < kPackedRun && l < part.size(); ++packed) {
                const Index count = l + 1 < part.size() && part.rows[l + 1] == part.rows[l] ? 2 : 1;
                rest += pack(part, l, count, weights, lines_.row(packed));
                l += count;
            }
            lines_.resize(packed, shape_.unknowns);
            factor_.subtract_squares(lines_);
        }
        if (part.threshold >= 0)
            *factor_.column(part.threshold) -=
                rest * std::pow(stack_.columns().factors[part.threshold], 2);
    }

    void assemble(std::span<const double> weights) override {
        for (const Stack::Part& part : stack_.parts()) {
            if (part.map->matrix().dense()) subtract_dense(part, weights.subspan(part.first));
        }
        factor_.negate();
        for (Index l = 0; l < std::ssize(sparse_rows_); ++l) {
            if (l % 1024 == 0) context_.checkpoint();
            const auto& [values, columns, starts] = sparse_;
            for (Index p = starts[l]; p < starts[l + 1]; ++p) {
                const double factor = weights[sparse_rows_[l]] * values[p];
                double* column = factor_.column(columns[p]) - columns[p];
                for (Index q = p; q < starts[l + 1]; ++q) column[columns[q]] += factor * values[q];
            }
        }
    }

    const Stack& stack_;
    std::vector<Index> sparse_rows_;
    Stack::SparseRows sparse_;
};

}  // namespace

DenseWork DenseWork::of(const Program& program) {
    const Shape shape = Shape::of(program);
    if (program.stack() == nullptr || shape.transposed) return {static_cast<double>(shape.lines)};
    DenseWork work;
    for (const Stack::Part& part : program.stack()->parts()) {
        const Matrix& matrix = part.map->matrix();
        const auto lines = static_cast<double>(std::min(part.size(), part.map->rows()));
        const double each =
            static_cast<double>(matrix.stored()) / static_cast<double>(part.map->rows());
        matrix.dense() ? work.packed_lines += lines
                       : work.scattered_products += static_cast<double>(part.size()) * each * each;
    }
    return work;
}

std::unique_ptr<Normal> dense_normal(const Program& program, Context& context) {
    if (program.stack() != nullptr && !Shape::of(program).transposed)
        return std::make_unique<StackNormal>(program, context);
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
        // A negative pivot keeps it out.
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
