// Bakes a texture into memory with the texkiln library.
#include <texkiln.h>

#include <cstdio>

int main() {
    const texkiln::Texture wood = texkiln::bake_to_memory({
        .source = "wood",
        .settings = {{"size", "256"}, {"outputs", "color"}},
        .assignments = {"knots.density=0.6"},
    });
    std::printf("%dx%d, red at 10,20: %.9g\n", wood.width, wood.height, wood.at(10, 20, 0));
}
