#include "corewolfe/svm.hpp"
#include "matrix/centred.hpp"
#include "matrix/checks.hpp"
#include "svm/classifier.hpp"
#include "svm/corrective.hpp"
#include "svm/frank_wolfe/model.hpp"
#include "svm/start.hpp"

namespace corewolfe {
namespace {

using svm::Examples;

Result run(const Examples& examples, const Method& method, const SvmResult* warm_start,
           Driver& driver) {
    if (std::holds_alternative<Corrective>(method)) {
        svm::CorrectiveIteration iteration(examples, driver.tol(), driver.context(),
                                           driver.certificate(), warm_start);
        return driver.run(iteration);
    }
    if (examples.hinge()) {
        reject(
            "this method needs the R form of the SVM, because the C form has no cheap linear "
            "oracle; "
            "give R, or use Corrective");
    }
    std::optional<Resume> resume;
    if (warm_start != nullptr) {
        svm::offer_warm_start(examples, *warm_start, driver.context(), driver.certificate());
        if (examples.feasible(warm_start->x)) resume = {warm_start->x, warm_start->iterations};
    }
    svm::Model model(examples, driver.context(), driver.certificate());
    return run_on_model(model, method, driver, std::move(resume));
}

}  // namespace

L1SVM::L1SVM(const MatrixView& examples, std::span<const std::int8_t> signs, SvmForm form,
             std::span<const double> sample_weight)
    : examples_(std::make_shared<Examples>(
          svm::check_examples(centred(check_matrix(examples, "X")), signs, form, sample_weight))) {}

L1SVM L1SVM::with_form(SvmForm form) const {
    L1SVM other = *this;
    other.examples_ = std::make_shared<Examples>(examples_->with_form(form));
    return other;
}

L1SVM L1SVM::with_labels(std::span<const std::int8_t> signs,
                         std::span<const double> sample_weight) const {
    L1SVM other = *this;
    other.examples_ = std::make_shared<Examples>(
        svm::check_examples(examples_->data, signs, examples_->form, sample_weight));
    return other;
}

SvmResult solve(const L1SVM& problem, const Method& method, const Settings& settings,
                const SvmResult* warm_start) {
    const Examples& examples = *problem.examples_;
    if (warm_start != nullptr) {
        svm::check_warm_start({warm_start->coef, warm_start->intercept}, examples.features());
        check_sparse_vector(warm_start->x, warm_start->x.size, "warm_start.x");
    }
    Driver driver(settings, svm::sense_of(examples.form));
    Result result = run(examples, method, warm_start, driver);
    const Certificate& certificate = driver.certificate();
    return svm::with_classifier(std::move(result), svm::classifier_of(examples, certificate.dual()),
                                svm::hulls_overlap(examples.form, certificate));
}

}  // namespace corewolfe
