// Measures time, in seconds.
#pragma once

#include <ctime>

namespace texkiln {

class Stopwatch {
public:
    enum class Clock {
        wall = CLOCK_MONOTONIC,
        thread = CLOCK_THREAD_CPUTIME_ID,    ///< The processor time of the calling thread.
        process = CLOCK_PROCESS_CPUTIME_ID,  ///< That of all threads.
    };

    explicit Stopwatch(Clock clock = Clock::wall) : clock_(clock) {}

    double seconds() const { return now() - start_; }

private:
    double now() const {
        timespec time{};
        clock_gettime(static_cast<clockid_t>(clock_), &time);
        return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) * 1e-9;
    }

    Clock clock_;
    double start_ = now();
};

}  // namespace texkiln
