#include "corewolfe/svm.hpp"
#include "matrix/checks.hpp"
#include "svm/frank_wolfe/model.hpp"

namespace corewolfe {
namespace {

using svm::Examples;

piecewise::Solution by_linear_oracle(const Examples& examples, const Method& method,
                                     const Settings& settings, const SvmResult* warm_start) {
    Driver driver(settings);
    if (examples.formulation.loss != SvmLoss::hinge) {
        reject(
            "this method needs the R form of the SVM, which has no loss='squared_hinge'; use "
            "Corrective");
    }
    if (examples.formulation.is_c_form()) {
        reject(
            "this method needs the R form of the SVM, because the C form has no cheap linear "
            "oracle; give R, or use Corrective");
    }
    const Certificate& certificate = driver.certificate();
    svm::Model model(examples, driver.context(), driver.certificate());
    std::optional<Resume> resume;
    if (warm_start != nullptr && model.adopt(*warm_start))
        resume = {warm_start->x, warm_start->iterations};
    Result result = run_on_model(model, method, driver, std::move(resume));
    return {std::move(result),
            piecewise::CallersFit::of(svm::fit_of(certificate.dual()), examples.matrix().centres(),
                                      false),
            certificate.x().vector,
            {},
            certificate.is_zero()};
}

}  // namespace

L1SVM::L1SVM(const MatrixView& examples, std::span<const std::int8_t> signs, SvmForm form,
             std::span<const double> sample_weight)
    : examples_(std::make_shared<Examples>(
          svm::check_examples(check_matrix(examples, "X"), signs, form, sample_weight))) {}

L1SVM L1SVM::with_form(SvmForm form) const {
    svm::Formulation formulation = examples_->formulation;
    formulation.form = form;
    L1SVM other = *this;
    other.examples_ = std::make_shared<Examples>(examples_->with(std::move(formulation)));
    return other;
}

L1SVM L1SVM::with_options(const SvmOptions& options) const {
    L1SVM other = *this;
    other.examples_ = std::make_shared<Examples>(examples_->with(
        {examples_->formulation.form, options.fit_intercept,
         piecewise::checked_factors(options.penalty_factor, examples_->features()), options.loss}));
    return other;
}

L1SVM L1SVM::with_labels(std::span<const std::int8_t> signs,
                         std::span<const double> sample_weight) const {
    L1SVM other = *this;
    other.examples_ = std::make_shared<Examples>(examples_->with_labels(signs, sample_weight));
    return other;
}

SvmResult solve(const L1SVM& problem, const Method& method, const Settings& settings,
                const SvmResult* warm_start) {
    const piecewise::Program& program = problem.examples_->program;
    if (!std::holds_alternative<Corrective>(method))
        return svm::result_of(program.terms,
                              by_linear_oracle(*problem.examples_, method, settings, warm_start));
    std::optional<piecewise::WarmStart> start;
    if (warm_start != nullptr) start = svm::warm_start_of(program, *warm_start);
    return svm::result_of(program.terms, piecewise::solve(program, settings, std::move(start)));
}

}  // namespace corewolfe
