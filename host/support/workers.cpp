// The threads that everything parallel shares.
#include "host/support/workers.h"

#include <algorithm>
#include <atomic>
#include <utility>

#include "host/support/limits.h"
#include "host/support/system/process.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

thread_local Workers* own_workers = nullptr;

/// The address space that a thread takes: its stack, malloc's arena, and two tiles' buffers.
constexpr uint64_t thread_bytes = uint64_t{160} << 20;

/// The items of one `parallel_for`. A helper may come after it has returned, and find none.
struct Items {
    size_t count;
    const std::function<void(size_t)>* work;
    std::atomic<size_t> next = 0;
    std::mutex mutex = {};
    std::condition_variable finished = {};
    size_t done = 0;
    std::exception_ptr error = nullptr;

    void take_all() {
        for (size_t i = next++; i < count; i = next++) {
            std::exception_ptr thrown;
            try {
                (*work)(i);
            } catch (...) {
                thrown = std::current_exception();
            }
            const std::scoped_lock lock(mutex);
            error = error ? error : thrown;
            if (++done == count) {
                finished.notify_one();
            }
        }
    }
};

}  // namespace

Workers::Workers(int count) : count_(count), outer_(std::exchange(own_workers, this)) {}

Workers::~Workers() {
    {
        const std::scoped_lock lock(mutex_);
        is_closing_ = true;
    }
    wake();
    for (std::thread& thread : threads_) {
        thread.join();
    }
    own_workers = outer_;
}

Workers& Workers::current() {
    if (own_workers == nullptr) {
        thread_local Workers alone(1);
    }
    return *own_workers;
}

void Workers::allow_waiting(int extra) {
    const std::scoped_lock lock(mutex_);
    extra_ = std::max(extra_, extra);
}

void Workers::submit(std::function<void()> task) {
    const std::scoped_lock lock(mutex_);
    tasks_.push_back(std::move(task));
    ++changes_;
    changed_.notify_one();
    if (std::ssize(tasks_) <= idle_ || std::ssize(threads_) + 1 >= count_ + extra_ || is_closing_) {
        return;
    }
    try {
        threads_.emplace_back([this] {
            own_workers = this;
            help_until([this] {
                const std::scoped_lock own_lock(mutex_);
                return is_closing_;
            });
        });
    } catch (const std::system_error&) {
        return;  // the threads that there are will get to the task
    }
}

void Workers::submit_for_self(std::function<void()> task) {
    const std::scoped_lock lock(mutex_);
    tasks_.push_back(std::move(task));
}

void Workers::wake() {
    const std::scoped_lock lock(mutex_);
    ++changes_;
    changed_.notify_all();
}

void Workers::help_until(const std::function<bool()>& is_done) {
    std::unique_lock lock(mutex_);
    for (;;) {
        const uint64_t seen = changes_;
        lock.unlock();
        if (is_done()) {
            return;
        }
        lock.lock();
        ++idle_;
        changed_.wait(lock, [&] { return changes_ != seen || !tasks_.empty(); });
        --idle_;
        if (!tasks_.empty()) {
            const std::function<void()> task = std::move(tasks_.front());
            tasks_.pop_front();
            lock.unlock();
            task();
            lock.lock();
        }
    }
}

int thread_count(int requested) {
    const auto wanted = static_cast<uint64_t>(
        requested == 0 ? core_count()
                       : check_range("threads", requested, {1, limits::threads}, true));
    return static_cast<int>(std::clamp<uint64_t>(address_space() / thread_bytes, 2, wanted + 1) -
                            1);
}

void with_threads(int requested, const std::function<void()>& work) {
    const Workers workers(thread_count(requested));
    work();
}

void parallel_for(size_t count, const std::function<void(size_t)>& work) {
    const std::shared_ptr<Items> items(new Items{count, &work});
    Workers& workers = Workers::current();
    for (size_t i = 1; i < std::min<size_t>(count, workers.count()); ++i) {
        workers.submit([items] { items->take_all(); });
    }
    items->take_all();
    std::unique_lock lock(items->mutex);
    items->finished.wait(lock, [&] { return items->done == count; });
    if (items->error) {
        std::rethrow_exception(items->error);
    }
}

}  // namespace texkiln
