// Points a program's filters at the sheets that one tile is lent.
#include "kernels/sheet_binding.h"

#include "kernels/pattern_traits.h"

namespace texkiln {

size_t total_size(std::span<const Sheet> sheets) {
    size_t size = 0;
    for (const Sheet& sheet : sheets) {
        size += sheet.size();
    }
    return size;
}

void bind_sheets(std::span<Call> calls, std::span<const Sheet> sheets, const float* values) {
    for (Sheet sheet : sheets) {
        sheet.values = values;
        values += sheet.size();
        for (Call& call : calls) {
            if (pattern_traits(call.pattern).is_filter &&
                call.params.view<Sheet>().stage == sheet.stage) {
                call.params.store(sheet);
            }
        }
    }
}

}  // namespace texkiln
