// The engine for a large basis whose factor is affordable: a primal-dual interior-point method.
#pragma once

#include "piecewise/interior/path.hpp"
#include "piecewise/judge.hpp"

namespace corewolfe::piecewise {

/// Its number of steps hardly depends on ties, scales or the penalty.
class Interior {
public:
    Interior(const Program& program, std::unique_ptr<Normal> normal, const Trial& start,
             Judge& judge, Context& context);

    /// Takes a few Newton steps, and offers where they lead. Returns false once no more can help.
    bool step(Goal goal);

    /// In the last offer: the columns in use, and the rows with a multiplier.
    [[nodiscard]] Index active() const { return active_; }
    [[nodiscard]] Index support() const { return support_; }

private:
    [[nodiscard]] bool has_stagnated();
    [[nodiscard]] bool is_strained() const;
    void start_stiffer();
    [[nodiscard]] bool is_ripe() const;
    [[nodiscard]] double relative_gap() const;
    bool finish(Goal goal);
    void push_to_vertex(Path::End on_face);
    void offer_fit(std::span<const double> x, bool is_vertex = false);

    const Program& program_;
    Judge& judge_;
    Context& context_;
    int steps_between_offers_;
    AllRows rows_;
    NewtonSystem system_;
    Path path_;
    int steps_ = 0;
    double halved_gap_ = kInfinity;
    int halved_at_ = 0;  // The step at which the gap last halved.
    int failures_ = 0;
    int stiffenings_ = 0;
    double tried_at_ = kInfinity;  // The gap when it last tried to finish.
    Index active_ = 0;
    Index support_ = 0;
};

}  // namespace corewolfe::piecewise
