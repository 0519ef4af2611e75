// Calls Python from the library, with the library's own exceptions.
#pragma once

#include <pybind11/pybind11.h>

#include "kernels/errors.h"

namespace texkiln {

auto in_python(auto work) {
    const pybind11::gil_scoped_acquire locked;
    try {
        return work();
    } catch (const pybind11::error_already_set& error) {
        if (error.matches(PyExc_ValueError)) {
            const pybind11::str message(error.value());
            throw InputError(message.attr("encode")("utf-8", "replace").cast<std::string>());
        }
        throw RunError(error.what());
    }
}

}  // namespace texkiln
