// The two ways in which anything in texkiln fails.
#pragma once

#include <stdexcept>

namespace texkiln {

/// Bad arguments or input. The message says what to change.
class InputError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// A failure of the machine while running: a disk or a device.
class RunError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// The one failure that a smaller tile may cure.
class OutOfDeviceMemory : public RunError {
public:
    using RunError::RunError;
};

}  // namespace texkiln
