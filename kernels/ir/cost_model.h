// The numbers by which the passes and the code generator decide whether something pays. None of
// them changes an image.
//
// A cost is in additions, as `OpTraits` and `PatternTraits` give it, unless its name says
// otherwise.
#pragma once

#include <cstddef>
#include <cstdint>

namespace texkiln::costs {

/// The cheapest hash. An operation that costs this much is many machine instructions.
inline constexpr int costly_operation = 12;

namespace loops {
/// Testing the condition and carrying the variables, in each round.
inline constexpr int round = 12;
/// A guess at a whole loop, high enough that any loop is worth branching around.
inline constexpr int whole = 1000;
/// A guess at the number of rounds. Most loops in shaders go over octaves or neighbouring cells.
inline constexpr double usual_rounds = 8;
}  // namespace loops

namespace stages {
/// Storing one more value in a sheet, and fetching it again after it has left the caches.
inline constexpr int per_channel = 60;
/// A band of the sheet is kept, and so its shared channels may have at most this many cells in a
/// row. That takes about 100 MB.
inline constexpr int most_shared_in_a_row = 5 * 4096;
}  // namespace stages

namespace sinking {
/// On a CPU a branch builds a mask, which takes as long as this much work.
inline constexpr int least_body = 24;
/// A comparison with a number this large is a check of range, which nearly always goes one way. Its
/// branch needs no mask, and so pays for less work.
inline constexpr float huge_number = 1024;
inline constexpr int least_checked_body = 12;
/// Lists of conditions are compared in full, so their length must be bounded.
inline constexpr int deepest = 32;
/// A guess at how often a branch is taken. Those that are worth having are mostly skipped.
inline constexpr double usually_taken = 0.25;
}  // namespace sinking

namespace postponing {
/// A cheaper branch does not make up for noting its inputs in every round.
inline constexpr int least_body = 200;
/// A branch is likely to be rare if it costs so many times as much as the rest of the round,
inline constexpr int times_the_rest = 2;
/// and it must cost so many times as much as the part of it that a cell could share.
inline constexpr int times_the_shared = 4;
/// Each input that is noted takes a register, and a select in every round.
inline constexpr size_t most_noted = 8;
}  // namespace postponing

namespace rerolling {
/// A loop with fewer rounds, or fewer operations and constants in all, is short enough unrolled.
inline constexpr int least_rounds = 10, least_size = 400;
}  // namespace rerolling

namespace reuse {
/// Less work than this for each result is quicker to do than to copy.
inline constexpr int least_per_result = 20;
/// Every pair is tried. A normal map has four, and so this allows for a few maps.
inline constexpr size_t most_coordinates = 16;
}  // namespace reuse

namespace splitting {
/// Finding one more part's texels, and merging its results, in additions of vectors.
inline constexpr double per_part = 1200;
/// Each part goes through the interpreter for every instruction, in the same unit.
inline constexpr double per_instruction = 16;
/// Setting up a pattern's call takes as long as interpreting so many instructions.
inline constexpr double instructions_per_call = 60;
/// So many steps that vary may lie between cheap work on a cell and the rest of a split.
inline constexpr int longest_gap = 8;
/// With more, a part is narrower than a vector.
inline constexpr int most_parts = 48;
}  // namespace splitting

namespace hoisting {
/// Lines that vary by column are kept for the whole width of the image, up to about 5 MB.
inline constexpr size_t most_lines = 4096;
/// Those that vary by row are kept for so many blocks down, which is as tall as any tile.
inline constexpr size_t blocks_down = 4;
}  // namespace hoisting

namespace specialising {
/// Looking a cell up takes about as long as interpreting a shorter body.
inline constexpr int least_steps = 100;
/// So many steps are followed back from a split's inputs, in search of bounds on them.
inline constexpr int steps_of_lead = 256;
/// The search for a cell's idle rounds takes at most so many steps, or about half a millisecond.
inline constexpr int most_steps_searched = 1 << 16;
/// It ends much sooner if it has found none.
inline constexpr int most_steps_to_first = 1 << 12;
/// It pays if the cell can skip at least this many.
inline constexpr int least_steps_skipped = 2000;
/// About 5 MB for each thread.
inline constexpr int64_t most_steps_kept = 1 << 20;
}  // namespace specialising

/// The times are rough, in nanoseconds, and for AVX-512.
namespace compaction {
/// A vector addition, when every lane runs every step.
inline constexpr double compacted_addition_time = 0.3;
/// The same under a mask. It is lower because some of that work is shared or pruned.
inline constexpr double masked_addition_time = 0.2;
/// What the interpreter spends on putting one step off, which a compacted body does not do.
inline constexpr double deferring_time = 35;
/// Gathering one of a texel's inputs, or scattering one of its results.
inline constexpr double move_time = 0.7;
/// Listing the texels, and making their mask.
inline constexpr double fixed_time = 200;
}  // namespace compaction

namespace pruning {
/// A shorter run of steps saves too little by being settled from bounds.
inline constexpr int shortest_run = 6;
}  // namespace pruning

namespace tape {
/// A dozen values of this many lines fit in a first-level cache.
inline constexpr int strip_lines = 8;
/// The fields of a longer tape would not stay in that cache either.
inline constexpr size_t longest = 384;
}  // namespace tape

/// The times are in nanoseconds.
namespace generating {
/// Fewer steps than this save less than it takes to start a routine.
inline constexpr int least_steps = 8;
/// The code for this much work fits in a processor's cache of decoded instructions.
inline constexpr int usual_cost = 1000;
/// A run is cut only where it has done this much work for each value that it must then store.
inline constexpr int cost_per_output = 100;
/// Testing a mask, and putting values in memory around the branch.
inline constexpr int branch = 12;
/// Fewer uniform steps than this are quicker to run than to look up.
inline constexpr int least_remembered_steps = 24;
/// For each region. This holds the cells along a row of tiles, unless they are very small.
inline constexpr size_t remembered_words = 4096;
/// One vector addition in generated code, one test of a mask, and one input or output.
inline constexpr double addition_time = 0.065, branch_time = 1.5, move_time = 0.3;
/// A costly operation takes so much longer in code than its cost says.
inline constexpr double costly_excess = 3;
/// A narrow value takes this share of the time of one that varies by texel.
inline constexpr double narrow_share = 0.3;
/// Starting a routine, and each of the steps that the interpreter runs ahead of it.
inline constexpr double start_time = 150, uniform_step_time = 1.5, line_step_time = 15;
/// These guesses count for as much as trials of code that take this long.
inline constexpr double first_trust = 30'000;
/// Only this share of the work that is left counts, since the rest may be unlike what has been.
inline constexpr double foresight = 0.5;
/// The first blocks may be unlike the others, so they stand for at most so many times their number.
inline constexpr double farthest_ahead = 8;
/// What compiling a region takes, and trying it for the first time.
inline constexpr double fixed_time = 60'000, time_per_cost = 600;
/// A region inside one that may get code of its own must pay for its code so many times over.
inline constexpr double inner_margin = 3;
/// A region is not looked into until it might save this much for each of its steps.
inline constexpr double least_time_per_step = 400;
/// What later steps lose, for each group of texels, when code gives every texel a value that the
/// interpreter would have kept as a number or a line.
inline constexpr int64_t lost_uniformity_time = 6;
/// Until code has saved time, it may lose this share of a bake.
inline constexpr double most_risked = 0.2;
/// Each way in which the inputs vary needs its own code. Few regions have more than two.
inline constexpr size_t most_variants = 8;
/// The time between trials, over the slower time in the last one. It doubles with each trial.
inline constexpr int first_patience = 32, most_patience = 512;
/// Looking at a region takes as long as a few steps, so one with no useful code is passed over up
/// to so many times in a row.
inline constexpr int longest_nap = 63;
}  // namespace generating

namespace scheduling {
/// A processor starts four. Counting on more leaves some slack in each wait.
inline constexpr int instructions_per_cycle = 6;
/// A node goes ahead of at most so many others, and only if so many registers would still be free.
inline constexpr int farthest_move = 128, spare_registers = 4;
}  // namespace scheduling

/// For a shortcut that costs a little when it fails. See `Backoff`.
namespace backoff {
/// A success saves about as much as so many failures cost.
inline constexpr int reward = 6;
/// Enough failures to cross a patch of the image in which the shortcut cannot work.
inline constexpr int first_credit = 8, most_credit = 32;
/// With no credit left, so many chances are passed over between tries.
inline constexpr int pause = 14;
}  // namespace backoff

namespace gpu {
/// In a longer program, costly operations are called and not inlined, which compiles sooner.
inline constexpr size_t most_inlined_instructions = 2000;
/// Likewise for patterns, which need fewer registers when they are inlined.
inline constexpr size_t most_inlined_calls = 48;
/// A thread has 80 registers, and ptxas gives up to 56 of them to a pattern that costs this much.
inline constexpr int register_hungry_call = 100;
/// Of the values that outlast such a call, so many fit in the other registers.
inline constexpr int most_held_values = 14;
/// Noise is used so often that it is called, unless so many values would have to be saved.
inline constexpr size_t most_values_around_a_call = 16;
/// So many sums of samples fit in registers. With more, up to ten wait in shared memory.
inline constexpr size_t most_held_sums = 3;
inline constexpr int most_shelved_sums = 10;
}  // namespace gpu

}  // namespace texkiln::costs
