// Code that needs heavy libraries is kept in modules, so that only a bake that uses it loads them.
#pragma once

namespace texkiln {

/// Throws a RunError if the module is not beside the program or the library.
void* find_in_module(const char* module, const char* symbol);

template <class Function>
Function* module_function(const char* module, const char* symbol) {
    return reinterpret_cast<Function*>(find_in_module(module, symbol));
}

}  // namespace texkiln
