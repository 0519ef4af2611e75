// The bounds on input that keep every run finite. docs/limits.md lists them for users.
#pragma once

#include <cstdint>
#include <string_view>

namespace texkiln::limits {

inline constexpr int image_side = 65536;
inline constexpr int samples = 1024;
inline constexpr int frames = 100'000;
inline constexpr int slices = 16384;
/// In a text or an SVG, and then summed over the cells that they are sorted into.
inline constexpr int curves = 200'000, listed_curves = 1 << 26;
inline constexpr uint64_t drawing_bytes = 1 << 27;
inline constexpr int threads = 1024;
inline constexpr int points = 1 << 30;
inline constexpr int preview_side = 4096;
inline constexpr int exhibits = 256;
inline constexpr int channels = 256;
inline constexpr int margin = 256;
/// Features that a texel may have to consider in one node.
inline constexpr double work_per_texel = 1 << 20;

inline constexpr uint64_t recipe_bytes = 1 << 20;
inline constexpr int nodes = 1000;
inline constexpr int recipe_depth = 16;
inline constexpr int frames_of_recipe = 4096;
inline constexpr int stages = 256;
inline constexpr int name_length = 64;
inline constexpr int expression_depth = 200;
inline constexpr int operations = 200'000;
inline constexpr int terms = 10 * operations;
inline constexpr int values_held = 16384;
/// Past this, the passes that shrink a graph run even if they were switched off.
inline constexpr int unoptimised_terms = operations / 4;

inline constexpr uint64_t shader_bytes = 1 << 22;
inline constexpr int shader_tokens = 4'000'000;
inline constexpr int include_depth = 64;
inline constexpr int shader_depth = 600;
inline constexpr int array_numbers = 1 << 16;
/// Expressions evaluated and numbers moved, in turning a shader into a graph.
inline constexpr int shader_steps = 20'000'000;
inline constexpr int string_length = 1 << 16;
inline constexpr int string_choices = 1024;
/// The length of a regular expression, with its counts multiplied out.
inline constexpr int pattern_length = 4096;

/// For a skeleton: attractors over the internode length, and that times the influence squared.
inline constexpr double internodes = 8e6;
inline constexpr double growth_work = 1e9;

/// For a file that is read as a stream.
inline constexpr int input_side = 1 << 18;
inline constexpr double input_band_bytes = 1 << 29;
/// For a JPEG, TGA or HDR file, or one chunk of a TIFF.
inline constexpr uint64_t held_image_bytes = 1 << 30;
/// For all of a recipe's image nodes, which are held whole: texels times channels.
inline constexpr double input_values = 1 << 28;

inline constexpr uint64_t mesh_bytes = uint64_t{1} << 31;
inline constexpr int triangles = 50'000'000;
inline constexpr int concave_corners = 10'000;
inline constexpr double uv_coordinate = 1000;
inline constexpr double traced_coordinate = 1e12;
/// Pairs of a triangle and a bin that it may touch.
inline constexpr double triangle_bins = 2e8;

/// Throws an InputError that names the limit, if `amount` is past it.
void check(std::string_view what, double amount, double limit);

}  // namespace texkiln::limits
