#include "median/corrective.hpp"

namespace corewolfe::median {
namespace {

class PlainDescent final : public DescentIteration {
public:
    PlainDescent(const Points& points, Driver& driver)
        : DescentIteration(points, points.weighted, driver), points_(points) {}

    void start() override { descent().start(points_); }

private:
    void settle() override {}

    const Points& points_;
};

}  // namespace

Certificate descend(const Points& points, double tol) {
    Settings settings;
    settings.tol = tol;
    settings.threads = 1;
    Driver driver(settings);
    PlainDescent iteration(points, driver);
    driver.run(iteration);
    return driver.certificate();
}

}  // namespace corewolfe::median
