// Kernels with the mistakes that the emulator must expose. Each takes (float* out, int option).
#pragma once

#include <string>

const void* kernel_named(const std::string& name);
