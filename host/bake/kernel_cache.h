// Sees to it that the driver's cache gets each bake's kernels, so that the next bake has them.
//
// A short bake ends before its kernels are compiled. The program then hands them to a second
// process of its own, which outlives it, so that no bake waits.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "kernels/ir/program.h"

namespace texkiln {

/// Has the driver keep its cache in $XDG_CACHE_HOME/texkiln/kernels, up to TEXKILN_CACHE_BYTES,
/// unless the user has told it otherwise. Call it before there is a second thread.
void use_own_kernel_cache();

/// Notes that a pass has ended before these GPUs had its programs. None means all of them.
void note_uncompiled(std::vector<Program> programs, const std::vector<int>& gpus);

/// Starts a process for all that was noted, unless one was lately started for the same kernels.
/// `command` gives the words that make it call `compile_handed_over`. This never fails.
void hand_over_uncompiled(const std::function<std::vector<std::string>()>& command);

/// Compiles the kernels that standard input holds.
void compile_handed_over();

}  // namespace texkiln
