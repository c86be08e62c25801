// The normal equations of the program's matrix, which has its intercepts as its last columns.
#pragma once

#include "cholesky/factor.hpp"
#include "piecewise/program.hpp"

namespace corewolfe::piecewise {

/// M is the matrix or its transpose, whichever is taller, and its rows are called lines.
struct Shape {
    Index lines;
    Index unknowns;
    bool transposed;

    static Shape of(const Program& program) {
        const Index cols = program.width();
        const bool wide = cols > program.rows();
        return {wide ? cols : program.rows(), wide ? program.rows() : cols, wide};
    }
};

/// M' diag(weights) M + diag(diagonal)
class Normal {
public:
    Normal(cholesky::Analysis analysis, bool precise, Context& context)
        : factor_(std::move(analysis), precise, context), context_(context) {}
    Normal(const Normal&) = delete;
    Normal& operator=(const Normal&) = delete;
    virtual ~Normal() = default;

    /// out = M vector
    virtual void multiply(std::span<const double> vector, std::span<double> out) = 0;
    /// out += M' weights
    virtual void add_lines(std::span<const double> weights, std::span<double> out) = 0;

    [[nodiscard]] double factor_cost() const { return factor_.analysis().cost; }
    [[nodiscard]] bool precise() const { return factor_.precise(); }
    /// Returns the whole matrix's diagonal.
    std::vector<double> factorise(std::span<const double> weights, std::vector<double> diagonal);
    void solve(std::span<double> values) const;

protected:
    /// A line that is kept out of the factor, by the unknowns' places.
    struct LongLine {
        Index line;
        std::vector<double> values;
    };

    /// Adds the other lines to the factor.
    virtual void assemble(std::span<const double> weights) = 0;
    [[nodiscard]] std::vector<double> by_place(std::span<const double> values) const;

    cholesky::Factor factor_;
    std::vector<LongLine> long_lines_;
    Context& context_;

private:
    /// By place, those that a precise factor left out at first. Later weights would blur that.
    std::vector<bool> dependent_;
};

/// What assembling the next one takes.
struct DenseWork {
    double packed_lines = 0;
    double scattered_products = 0;

    static DenseWork of(const Program& program);
};

/// It reads the data where it lies.
std::unique_ptr<Normal> dense_normal(const Program& program, Context& context);

}  // namespace corewolfe::piecewise
