// What the driver makes of a method's claims.
#include "check.hpp"
#include "engine/driver.hpp"

namespace corewolfe::tests {
namespace {

/// Claims an objective of 1 and the given bound, and can do no more.
class Claim final : public Iteration {
public:
    Claim(Certificate& certificate, double bound) : certificate_(certificate), bound_(bound) {}

    void start() override {
        certificate_.offer_x({2});
        certificate_.offer_dual({0});
    }
    StepReport step() override {
        certificate_.offer_x({1});
        certificate_.offer_dual({bound_});
        return {.stalled = true};
    }
    [[nodiscard]] std::string stall_cause() const override { return "the cause"; }
    [[nodiscard]] Index default_max_iter() const override { return 10; }

private:
    Certificate& certificate_;
    double bound_;
};

Result run_with_bound(double bound) {
    const Settings settings;
    Driver driver(settings);
    Claim claim(driver.certificate(), bound);
    return driver.run(claim);
}

TEST(an_overshoot_beyond_rounding_is_an_internal_error) {
    CHECK(run_with_bound(1 + 1e-14).gap == 0);
    CHECK(throws<std::logic_error>([] { run_with_bound(1 + 1e-7); }));
}

TEST(an_open_gap_stalls_with_its_cause) {
    CHECK(run_with_bound(1 - 1e-7).converged());
    const Result result = run_with_bound(1 - 1e-5);
    CHECK(result.status == Status::stalled && result.stall_cause == "the cause");
}

}  // namespace
}  // namespace corewolfe::tests
