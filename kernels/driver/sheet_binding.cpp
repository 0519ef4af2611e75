// Points a program's filters at the sheets that one tile is lent.
#include "kernels/driver/sheet_binding.h"

#include "kernels/ir/pattern_traits.h"

namespace texkiln {

std::vector<Call> bind_sheets(std::vector<Call> calls, std::span<const Sheet> sheets) {
    for (const Sheet& sheet : sheets) {
        for (Call& call : calls) {
            if (pattern_traits(call.pattern).is_filter &&
                call.params.view<Sheet>().stage == sheet.stage) {
                call.params.store(sheet);
            }
        }
    }
    return calls;
}

}  // namespace texkiln
