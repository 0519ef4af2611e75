// Builds the patterns' tables on the device.
#pragma once

#include "kernels/ir/program.h"

namespace texkiln {

void prepare_tables_on_device(Program& program);

}  // namespace texkiln
