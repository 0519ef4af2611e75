// texkiln's public interface: bake a pattern or a recipe into memory or into files.
//
// Failures are thrown as InputError or RunError.
#pragma once

#include <functional>
#include <span>

#include "host/support/request.h"
#include "kernels/errors.h"

namespace texkiln {

Texture bake_to_memory(const Request& request);

/// Each file appears whole or not at all.
std::vector<BakedFile> bake_to_files(const Request& request, const Destination& destination,
                                     Observer& observer);

/// A map for each output.
std::vector<Map> bake_maps(const Request& request, Observer& observer);

/// Each output at these x, y and z, as a map of one row. `u` and `v` are x and y. Derivatives,
/// normal maps and filters work at the scale of the request's size.
std::vector<Map> evaluate(const Request& request, std::span<const float> positions,
                          Observer& observer);

/// The bytes of a PNG: one material, lit, or a contact sheet of several.
std::string preview(const std::vector<Exhibit>& exhibits, const Shot& shot, Observer& observer);

/// What `texkiln info --json` prints.
std::string describe(const Request& request);

/// What `texkiln compare --json` prints of two files or folders. `differing` is "12" or "0.1%".
std::string compare(const std::string& first, const std::string& second, double tolerance,
                    const std::string& differing);

/// From now on, sources whose names end so, as in ".mtlx", go through the translator. An empty
/// one undoes that.
void set_translator(const std::string& ending,
                    std::function<Translation(const Request&)> translator);

}  // namespace texkiln
