// Gaussian blurs whose cost does not grow with their radius.
#pragma once

#include "host/lower/filters/sheets.h"

namespace texkiln {

/// A parameter, blurred by a standard deviation in UV units: all round, or along just one angle,
/// in radians. On a mesh, only what lies on it counts.
Value gaussian(Sheets& sheets, const std::string& parameter, double radius,
               std::optional<double> angle = {});

/// Undoes the weights of values that were held on a mesh.
Value unweighted(const Sheets& sheets, Value held);

}  // namespace texkiln
