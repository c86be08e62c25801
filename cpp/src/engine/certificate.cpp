#include "engine/certificate.hpp"

#include <sstream>
#include <stdexcept>

namespace corewolfe {

void Certificate::check() const {
    // Each of the two may be off by a tenth of this, and still pass `verify`.
    constexpr double kRelativeOvershoot = 1e-9;
    const double overshoot = x_sign() * (dual_.value - x_.value);
    if (!(overshoot >
          kRelativeOvershoot * std::abs(objective()) + allowed_overshoot_ + zero_level_))
        return;
    std::ostringstream message;
    message.precision(15);
    message << "internal error: the bound is past the objective, " << objective() << ", by "
            << overshoot
            << ". Unless the data changed during the solve, this is a bug in corewolfe; please "
               "report it";
    throw std::logic_error(message.str());
}

}  // namespace corewolfe
