// Chooses what a bake runs on: a backend and some threads.
#pragma once

#include <functional>

#include "kernels/backend.h"

namespace texkiln {

/// cuda, cpu and reference.
const std::vector<std::string>& backend_names();

/// Also takes "auto": a GPU if one is usable, and otherwise the CPU.
std::unique_ptr<Backend> open_backend(const std::string& name, int device);

/// The number that 0 stands for is one for each core.
int thread_count(int requested);

/// Runs `work` with that many threads for everything parallel in it.
void with_threads(int requested, const std::function<void()>& work);

std::string cpu_name();

}  // namespace texkiln
