// Adds a shader's terms to the graph.
#include "host/lower/shader/lower.h"

#include "host/lower/shader/machine.h"

namespace texkiln::osl {
namespace {

/// A loop is unrolled while that stays cheap. But a string that depends on a loop's counter needs
/// unrolling, and so does filling a long array, so such a shader gets a second run with more room.
constexpr Unrolling usual{.rounds = 256, .terms = 12'000};
constexpr Unrolling patient{.rounds = 1 << 16, .terms = 100'000};

}  // namespace

Lowered lower(const Shader& shader, Scene& scene, bool keeps_locals) {
    for (const Unrolling& unrolling : {usual, patient}) {
        Machine machine(shader, scene, unrolling);
        Lowered lowered = machine.run(keeps_locals);
        if (!machine.would_gain_by_unrolling() || unrolling.rounds == patient.rounds) {
            machine.publish();
            return lowered;
        }
    }
    return {};
}

}  // namespace texkiln::osl
