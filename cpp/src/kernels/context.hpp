// What a solve runs on: kernels, threads and a clock.
#pragma once

#include <algorithm>
#include <chrono>
#include <functional>
#include <limits>

#include "kernels/kernels.hpp"
#include "kernels/numeric.hpp"
#include "kernels/workers.hpp"

namespace corewolfe {

/// Thrown by Context::checkpoint past the deadline. Only the driver catches it.
struct OutOfTime : std::exception {};

/// A split of [0, count) into runs. It never depends on the number of threads, so neither do sums.
struct Chunks {
    Index count;
    Index length;

    /// Runs of about a quarter of a millisecond, for items that each touch `item_cost` values.
    static Chunks of(Index count, Index item_cost, Index min_length = 1) {
        constexpr Index kValuesPerChunk = Index{1} << 18;
        const Index length = std::max(min_length, kValuesPerChunk / std::max<Index>(1, item_cost));
        return {count, round_up(length, kernels::kPadding)};
    }

    /// Longer runs if need be, for work that keeps a partial result for each.
    [[nodiscard]] Chunks at_most(Index runs) const {
        return {count, std::max(length, (count + runs - 1) / runs)};
    }

    [[nodiscard]] Index size() const { return (count + length - 1) / length; }
};

class Context {
public:
    explicit Context(std::optional<int> threads = 1, std::function<void()> poll = nullptr)
        : isa_(kernels::select()), workers_(threads), poll_(std::move(poll)) {}

    template <class Table>
    [[nodiscard]] const Table& loops() const {
        return kernels::table_for<Table>(isa_);
    }
    [[nodiscard]] const kernels::Kernels& kernels() const { return loops<kernels::Kernels>(); }

    [[nodiscard]] double seconds() const {
        return std::chrono::duration<double>(std::chrono::steady_clock::now() - started_).count();
    }

    [[nodiscard]] double seconds_left() const { return deadline_ - seconds(); }

    void set_deadline(double seconds) { deadline_ = seconds; }
    void clear_deadline() { deadline_ = std::numeric_limits<double>::infinity(); }

    /// Every long loop calls this, on the solving thread. It may throw.
    void checkpoint() {
        // Polling may wait for Python's lock, so it is kept rare; this still feels immediate.
        constexpr double kPollSeconds = 0.05;
        const double now = seconds();
        if (poll_ && now - polled_ >= kPollSeconds) {
            polled_ = now;
            poll_();
        }
        if (now >= deadline_) throw OutOfTime{};
    }

    /// Calls body(chunk, begin, end) for each run, on all threads when that is worth waking them.
    template <class Body>
    void for_each(Chunks chunks, const Body& body) {
        constexpr Index kFewestToShare = 4;
        const auto task = [&](Index chunk) {
            body(chunk, chunk * chunks.length, std::min(chunks.count, (chunk + 1) * chunks.length));
        };
        if (chunks.size() >= kFewestToShare) {
            workers_.run(chunks.size(), task, [this] { checkpoint(); });
        } else {
            for (Index chunk = 0; chunk < chunks.size(); ++chunk) task(chunk);
        }
    }

private:
    kernels::Isa isa_;
    kernels::Workers workers_;
    std::function<void()> poll_;
    std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
    double polled_ = 0;
    double deadline_ = std::numeric_limits<double>::infinity();
};

}  // namespace corewolfe
