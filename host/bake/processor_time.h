// Measures this process's time on the processor, without what an emulated GPU takes.
#pragma once

#include "kernels/backend.h"
#include "kernels/driver/stopwatch.h"

namespace texkiln {

class ProcessorTime {
public:
    double seconds() const { return process_.seconds() - (emulator_seconds() - emulated_); }

private:
    Stopwatch process_{Stopwatch::Clock::process};
    double emulated_ = emulator_seconds();
};

}  // namespace texkiln
