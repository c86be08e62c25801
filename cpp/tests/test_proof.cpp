// The piecewise proof, offered fits and multipliers that no engine would make.
#include "check.hpp"
#include "piecewise/proof/proof.hpp"

namespace corewolfe::tests {
namespace {

/// Least absolute deviations on rows that are stored one after another.
struct Deviations {
    Deviations(std::vector<double> all_values, std::vector<double> all_targets,
               bool intercept = false)
        : values(std::move(all_values)),
          targets(std::move(all_targets)),
          program(piecewise::measured(
              {{.kinds = {{.lower = -1,
                           .upper = 1,
                           .intercept = intercept ? 0 : piecewise::kNoIntercept}},
                .intercept_costs = std::vector<double>(intercept ? 1 : 0)},
               check_matrix(DenseView<double>{values, std::ssize(targets),
                                              std::ssize(values) / std::ssize(targets)},
                            "A"),
               {},
               targets})),
          proof(program, 1e-6, context, certificate) {}

    double bound_from(const std::vector<double>& z) {
        proof.offer(SparseVector::from_dense(z));
        return proof.proven();
    }

    std::vector<double> values;
    std::vector<double> targets;
    Context context;
    Certificate certificate;
    piecewise::Program program;
    piecewise::Proof proof;
};

TEST(the_proof_forgives_a_free_column_only_its_rounding) {
    CHECK(near(Deviations({1, 1}, {1, -1}).bound_from({1, -1}), 2));
    CHECK(Deviations({1, -1 - 1e-12}, {1, 1}).bound_from({1, 1}) <= 0);
}

TEST(the_proof_refuses_multipliers_that_an_intercept_would_beat) {
    CHECK(Deviations({0, 0, 0}, {0, 0, 5}, true).bound_from({0, 0, 1}) <= 0);
}

TEST(the_proof_gives_huge_rows_no_allowance) {
    // The first two rows cancel in the image. Their rounding would cover what the others leave.
    std::vector<double> values{1e30, 1e30};
    values.resize(40, 1);
    std::vector<double> z{1, -1};
    z.resize(40, 1);
    CHECK(Deviations(values, std::vector<double>(40, 1)).bound_from(z) <= 0);
}

TEST(the_proof_does_not_call_cancelling_coefficients_an_exact_fit) {
    Deviations problem({1, 1, 2, 2}, {1, -1});
    piecewise::Trial trial{{{2, {0, 1}, {1e17, -1e17}}}};
    trial.evaluate(problem.program, problem.context);
    problem.proof.offer(trial);
    CHECK(near(problem.proof.reached().value, 2) && !problem.proof.reached().is_zero);
}

}  // namespace
}  // namespace corewolfe::tests
