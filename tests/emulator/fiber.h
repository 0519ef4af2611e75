// A stack on which one CUDA thread can stop at a barrier and go on later.
#pragma once

#include <boost/context/fiber.hpp>
#include <boost/context/protected_fixedsize_stack.hpp>
#include <sanitizer/common_interface_defs.h>

#include "tests/emulator/device.h"

namespace emulator {

/// Never destroyed: its body loops for ever.
class Fiber {
public:
    explicit Fiber(void (*body)(Fiber&))
        : stack_(Allocator(size_t{256} * 1024).allocate()),
          inner_(std::allocator_arg, boost::context::preallocated(stack_.sp, stack_.size, stack_),
                 Allocator(), [this, body](boost::context::fiber&& caller) {
                     outer_ = std::move(caller);
                     arrive(nullptr);
                     body(*this);
                     return std::move(outer_);
                 }) {}

    void resume() {
        void* saved = nullptr;
        depart(&saved, static_cast<char*>(stack_.sp) - stack_.size, stack_.size);
        inner_ = std::move(inner_).resume();
        arrive(saved);
    }

    void yield() {
        void* saved = nullptr;
        depart(&saved, other_bottom_, other_size_);
        outer_ = std::move(outer_).resume();
        arrive(saved);
    }

private:
    using Allocator = boost::context::protected_fixedsize_stack;

    // AddressSanitizer must be told of every change of stack.
    static void depart(void** saved, const void* bottom, size_t size) {
        if constexpr (has_address_sanitizer) {
            __sanitizer_start_switch_fiber(saved, bottom, size);
        }
    }

    void arrive(void* saved) {
        if constexpr (has_address_sanitizer) {
            __sanitizer_finish_switch_fiber(saved, &other_bottom_, &other_size_);
        }
    }

    boost::context::stack_context stack_;
    boost::context::fiber inner_, outer_;
    const void* other_bottom_ = nullptr;
    size_t other_size_ = 0;
};

}  // namespace emulator
