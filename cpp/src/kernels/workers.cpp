#include "kernels/workers.hpp"

#include <algorithm>
#include <system_error>
#include <utility>

#include "kernels/processors.hpp"

namespace corewolfe::kernels {

Workers::~Workers() {
    {
        const std::scoped_lock lock(mutex_);
        closing_ = true;
    }
    work_ready_.notify_all();
    for (std::thread& helper : helpers_) helper.join();
}

void Workers::run(Index count, const std::function<void(Index)>& task,
                  const std::function<void()>& between) {
    if (!threads_) threads_ = default_threads();
    try {
        while (std::ssize(helpers_) + 1 < std::min<Index>(*threads_, count)) {
            helpers_.emplace_back([this] { serve(); });
        }
    } catch (const std::system_error&) {
        threads_ = static_cast<int>(helpers_.size()) + 1;  // Fewer threads give the same answer.
    }
    std::unique_lock lock(mutex_);
    task_ = &task;
    count_ = count;
    next_ = 0;
    lock.unlock();
    if (count > 1) work_ready_.notify_all();
    take_tasks(task, &between);
    lock.lock();
    task_ = nullptr;
    work_done_.wait(lock, [this] { return busy_ == 0; });
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void Workers::serve() {
    std::unique_lock lock(mutex_);
    while (true) {
        work_ready_.wait(lock, [this] { return closing_ || (task_ != nullptr && next_ < count_); });
        if (closing_) return;
        ++busy_;
        const auto& task = *task_;
        lock.unlock();
        take_tasks(task, nullptr);
        lock.lock();
        if (--busy_ == 0) work_done_.notify_one();
    }
}

void Workers::take_tasks(const std::function<void(Index)>& task,
                         const std::function<void()>* between) {
    try {
        for (Index index = next_++; index < count_; index = next_++) {
            task(index);
            if (between != nullptr) (*between)();
        }
    } catch (...) {
        const std::scoped_lock lock(mutex_);
        next_ = count_;
        // The calling thread's exception may be the user's interrupt, which must not be lost.
        if (!failure_ || between != nullptr) failure_ = std::current_exception();
    }
}

}  // namespace corewolfe::kernels
