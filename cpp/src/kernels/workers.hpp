// The thread pool.
#pragma once

#include <atomic>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include "corewolfe/views.hpp"

namespace corewolfe::kernels {

/// Threads that belong to one solve. They start on first use, so a small problem never pays for
/// them, and they end with the solve, so a later fork finds none.
class Workers {
public:
    /// Without a count, the default is looked up on first use.
    explicit Workers(std::optional<int> threads) : threads_(threads) {}
    Workers(const Workers&) = delete;
    Workers& operator=(const Workers&) = delete;
    ~Workers();

    /// Runs task(0), ..., task(count - 1) in any order, and passes on an exception from one.
    /// The calling thread takes part, and calls `between` after each of its own tasks.
    void run(Index count, const std::function<void(Index)>& task,
             const std::function<void()>& between);

private:
    void serve();
    void take_tasks(const std::function<void(Index)>& task, const std::function<void()>* between);

    std::optional<int> threads_;
    std::vector<std::thread> helpers_;
    std::mutex mutex_;
    std::condition_variable work_ready_;
    std::condition_variable work_done_;
    const std::function<void(Index)>* task_ = nullptr;  // Null between jobs.
    Index count_ = 0;
    std::atomic<Index> next_ = 0;
    int busy_ = 0;
    bool closing_ = false;
    std::exception_ptr failure_;
};

}  // namespace corewolfe::kernels
