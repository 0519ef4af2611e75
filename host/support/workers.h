// The threads that everything parallel shares. One that cannot be started is done without.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace texkiln {

class Workers {
public:
    /// The thread that makes this counts as one, and uses it until it is destroyed.
    explicit Workers(int count);
    ~Workers();

    /// The calling thread's, or a set of that thread alone.
    static Workers& current();

    int count() const { return count_; }

    /// Some worker will run the task, which must not throw.
    void submit(std::function<void()> task);
    /// The same, for a worker that is about to look for a task. No other thread is woken.
    void submit_for_self(std::function<void()> task);
    /// Runs tasks until `is_done`, which is asked again after each task and each `wake`.
    void help_until(const std::function<bool()>& is_done);
    void wake();

    /// Allows so many threads beyond `count`, for tasks that mostly wait.
    void allow_waiting(int extra);

private:
    int count_;
    Workers* outer_;
    std::mutex mutex_;
    std::condition_variable changed_;
    std::deque<std::function<void()>> tasks_;
    std::vector<std::thread> threads_;
    uint64_t changes_ = 0;
    int idle_ = 0, extra_ = 0;
    bool is_closing_ = false;
};

/// The number that 0 stands for is one for each core. It is fewer if memory is limited.
int thread_count(int requested);

/// Runs `work` with that many threads for everything parallel in it.
void with_threads(int requested, const std::function<void()>& work);

/// Calls `work` for each number below `count`, with the help of any idle workers.
void parallel_for(size_t count, const std::function<void(size_t)>& work);

}  // namespace texkiln
