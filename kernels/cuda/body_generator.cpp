// Writes the PTX for one sample.
#include "kernels/cuda/body_generator.h"

#include <algorithm>
#include <utility>

#include "kernels/cuda/block_shape.h"
#include "kernels/ir/cost_model.h"
#include "kernels/ir/pattern_traits.h"

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

std::string endless_loop_address(PtxWriter& out) {
    return out.argument(offsetof(KernelArguments, endless_loop), sizeof(void*));
}

}  // namespace

BodyGenerator::BodyGenerator(const Program& program, PtxWriter& out, int shelved)
    : program_(program),
      out_(out),
      last_uses_(last_uses(program)),
      definitions_(program.value_count, -1),
      first_place_(shelved) {
    for (int at = 0; at < std::ssize(program.instructions); ++at) {
        for (const ValueId id : program.defines(program.instructions[at])) {
            definitions_[id] = at;
        }
    }
    share_out_memory();
    if (std::all_of(program.loops.begin(), program.loops.end(),
                    [](const Loop& loop) { return loop.place.empty(); })) {
        return;
    }
    // A loop that has run for long looks to see whether another thread has given up. Once one
    // has, blocks that start later look at once.
    spent_ = out.new_word();
    patience_ = out.new_word();
    const std::string is_well = out.new_predicate();
    out.emit("mov.b32 {}, 0", spent_);
    out.emit("ld.volatile.global.u32 {}, [{}]", patience_, endless_loop_address(out));
    out.emit("setp.eq.u32 {}, {}, 0", is_well, patience_);
    out.emit("selp.b32 {}, {}, 0, {}", patience_, loop_budget / 64, is_well);
}

/// Patterns take turns at the start of it. While there is room, a scatter pattern that runs more
/// than once also gets a part of its own, in which it keeps its features.
void BodyGenerator::share_out_memory() {
    std::map<ParamBytes, size_t> runs;
    for (const Call& call : program_.calls) {
        const Cooperation cooperation = cooperation_of(call);
        if (cooperation == Cooperation::block) {
            runs[call.params] += program_.sample_offsets.size();
            shared_bytes_ =
                std::max(shared_bytes_, gather_bytes(pattern_traits(call.pattern).lane_bytes));
        } else if (cooperation == Cooperation::warp) {
            shared_bytes_ = std::max(shared_bytes_, patch_warps * noise_pitch);
        }
    }
    const size_t room = most_shared_bytes - first_place_ * shelf_pitch;
    for (const Call& call : program_.calls) {
        if (cooperation_of(call) != Cooperation::block || runs[call.params] < 2 ||
            !keeps_features(pattern_traits(call.pattern).lane_bytes) ||
            shared_bytes_ + patch_warps * kept_pitch > room ||
            !kept_offsets_.try_emplace(call.params, shared_bytes_).second) {
            continue;
        }
        const std::string offset = out_.new_word();
        out_.emit("mov.b32 {}, {}", offset, shared_bytes_);
        out_.expand(PtxLibrary::get().function("tk_keep_nothing"), {offset}, {});
        shared_bytes_ += patch_warps * kept_pitch;
    }
    places_ = static_cast<int>((room - shared_bytes_) / shelf_pitch);
}

/// The values that outlast a costly call, with those that are needed for longest first.
std::vector<std::string> BodyGenerator::live_across(int at) const {
    const std::vector<Instruction>& all = program_.instructions;
    if (program_.cost(all[at]) < costs::gpu::register_hungry_call ||
        program_.calls.size() > costs::gpu::most_inlined_calls) {
        return {};
    }
    std::vector<ValueId> live;
    for (ValueId id = program_.first_computed(); id < program_.value_count; ++id) {
        const int last = last_uses_[id];
        if (definitions_[id] >= 0 && definitions_[id] < at && last != at &&
            (last == std::ssize(all) || all[last].end > at)) {
            live.push_back(id);
        }
    }
    std::stable_sort(live.begin(), live.end(),
                     [&](ValueId a, ValueId b) { return last_uses_[a] > last_uses_[b]; });
    std::vector<std::string> words(live.size());
    std::transform(live.begin(), live.end(), words.begin(),
                   [&](ValueId id) { return out_.home(id); });
    return words;
}

void BodyGenerator::write(int first, int end, bool is_together) {
    for (int at = first; at < end; at = program_.instructions[at].end) {
        const Instruction& instruction = program_.instructions[at];
        if (instruction.kind == Kind::operation) {
            write_operation(instruction);
        } else if (instruction.kind == Kind::call) {
            const std::vector<std::string> live = live_across(at);
            const std::span waiting(live.data(), std::clamp(static_cast<int>(live.size()) -
                                                                costs::gpu::most_held_values,
                                                            0, places_));
            out_.shelve(waiting, first_place_);
            write_call(instruction, is_together,
                       live.size() > costs::gpu::most_values_around_a_call);
            out_.unshelve(waiting, first_place_);
        } else if (instruction.kind == Kind::loop) {
            write_loop(at, is_together);
        } else {
            write_guard(at, is_together);
        }
    }
}

void BodyGenerator::write_operation(const Instruction& instruction) {
    std::vector<std::string> arguments;
    for (const ValueId id : program_.reads(instruction)) {
        arguments.push_back(out_.read(id));
    }
    const PtxFunction& function =
        PtxLibrary::get().function("tk_op", {static_cast<int>(instruction.op)});
    if (program_.instructions.size() > costs::gpu::most_inlined_instructions &&
        program_.cost(instruction) >= costs::costly_operation) {
        arguments.resize(max_arguments, arguments[0]);
        out_.call(function, arguments, {out_.home(instruction.result)});
    } else {
        out_.expand(function, arguments, {out_.home(instruction.result)});
    }
}

void BodyGenerator::write_call(const Instruction& instruction, bool is_together, bool is_crowded) {
    const Call& call = program_.calls[instruction.index];
    const std::optional<size_t> offset = out_.constant_offset(call.params);
    const Cooperation cooperation =
        is_together && offset ? cooperation_of(call) : Cooperation::none;
    const auto word = [&](size_t number) {
        std::string made = out_.new_word();
        out_.emit("mov.b32 {}, {}", made, number);
        return made;
    };
    const auto input = [&](int i) { return out_.read(instruction.arguments[i]); };
    const PtxLibrary& library = PtxLibrary::get();
    if (cooperation == Cooperation::warp) {
        (out_.*(is_crowded ? &PtxWriter::expand : &PtxWriter::call))(
            library.function("tk_by_warp", {call.pattern}),
            {word(*offset), input(0), input(1), input(2)}, {out_.home(call.outputs[0])});
        return;
    }
    std::vector<std::string> arguments{"",      word(call.wanted()), input(0), input(1), input(2),
                                       input(3)};
    if (cooperation == Cooperation::block) {
        const auto kept = kept_offsets_.find(call.params);
        arguments[0] = word(*offset);
        arguments.push_back(word(kept != kept_offsets_.end() ? kept->second : 0));
    } else {
        arguments[0] = out_.argument(offsetof(KernelArguments, params), sizeof(void*));
        out_.emit("add.u64 {0}, {0}, {1}", arguments[0], instruction.index * sizeof(ParamBytes));
    }
    std::vector<std::string> results;
    for (const ValueId id : call.outputs) {
        results.push_back(id != no_value ? out_.home(id) : "");
    }
    const PtxFunction& function = library.function(
        cooperation == Cooperation::block ? "tk_by_block" : "tk_alone", {call.pattern});
    if (program_.calls.size() > costs::gpu::most_inlined_calls) {
        out_.call(function, arguments, results);
    } else {
        out_.expand(function, arguments, results);
    }
}

BodyGenerator::Cooperation BodyGenerator::cooperation_of(const Call& call) {
    const PatternTraits& traits = pattern_traits(call.pattern);
    return traits.lane_bytes > 0                ? Cooperation::block
           : traits.shares_corners(call.params) ? Cooperation::warp
                                                : Cooperation::none;
}

BodyGenerator::Cooperation BodyGenerator::cooperation_of(int at) const {
    Cooperation cooperation = Cooperation::none;
    for (int inner = at; inner < program_.instructions[at].end; ++inner) {
        const Instruction& instruction = program_.instructions[inner];
        if (instruction.kind == Kind::loop && !program_.loops[instruction.index].place.empty()) {
            return Cooperation::none;  // it might not end, for a thread that does not need it
        }
        if (instruction.kind == Kind::call) {
            cooperation = std::max(cooperation, cooperation_of(program_.calls[instruction.index]));
        }
    }
    return cooperation;
}

/// Where threads share work, all of them run the body if any needs it.
void BodyGenerator::write_guard(int at, bool is_together) {
    const Instruction& guard = program_.instructions[at];
    const Cooperation cooperation = is_together ? cooperation_of(at) : Cooperation::none;
    const std::string is_needed = out_.new_predicate();
    const std::string skipped = out_.new_label();
    const std::string done = out_.new_label();
    out_.emit("setp.{}.f32 {}, {}, 0f00000000", guard.kind == Kind::when ? "neu" : "eq", is_needed,
              out_.read(guard.arguments[0]));
    if (cooperation == Cooperation::block) {
        out_.emit("bar.red.or.pred {0}, 0, {0}", is_needed);
    } else if (cooperation == Cooperation::warp) {
        out_.emit("vote.sync.any.pred {0}, {0}, 0xffffffff", is_needed);
    }
    out_.emit("@!{} bra {}", is_needed, skipped);
    if (guard.index > 0) {
        out_.emit("add.u32 {0}, {0}, {1}", spent_, guard.index);
    }
    write(at + 1, guard.end, cooperation != Cooperation::none);
    out_.emit("bra {}", done);
    // A register that one path leaves unset would count as live from the kernel's start.
    out_.place(skipped);
    for (int inner = at + 1; inner < guard.end; ++inner) {
        for (const ValueId id : program_.defines(program_.instructions[inner])) {
            if (last_uses_[id] < at || last_uses_[id] >= guard.end) {
                out_.emit("mov.b32 {}, 0", out_.home(id));
            }
        }
    }
    out_.place(done);
}

void BodyGenerator::branch_if_false(ValueId condition, const std::string& label) {
    const std::string is_false = out_.new_predicate();
    out_.emit("setp.eq.f32 {}, {}, 0f00000000", is_false, out_.read(condition));
    out_.emit("@{} bra {}", is_false, label);
}

void BodyGenerator::carry(const Loop& loop, ValueId Loop::Variable::*to,
                          ValueId Loop::Variable::*from) {
    std::vector<std::pair<std::string, std::string>> moves;
    for (const Loop::Variable& variable : loop.variables) {
        if (variable.*to == no_value) {
            continue;
        }
        moves.emplace_back(out_.home(variable.*to), out_.read(variable.*from));
        const auto overwrites = [&](const auto& other) { return other.*to == variable.*from; };
        if (std::any_of(loop.variables.begin(), loop.variables.end(), overwrites)) {
            const std::string copy = out_.new_word();
            out_.emit("mov.b32 {}, {}", copy, std::exchange(moves.back().second, copy));
        }
    }
    for (const auto& [target, source] : moves) {
        out_.emit("mov.b32 {}, {}", target, source);
    }
}

void BodyGenerator::write_budget_check(int index, const std::string& start,
                                       const std::string& done) {
    const std::string fine = out_.new_label();
    const std::string own = out_.new_word();
    const std::string reported = out_.new_word();
    const std::string test = out_.new_predicate();
    out_.emit("sub.u32 {}, {}, {}", own, spent_, start);
    out_.emit("setp.le.u32 {}, {}, {}", test, own, patience_);
    out_.emit("@{} bra {}", test, fine);
    const std::string address = endless_loop_address(out_);
    out_.emit("ld.volatile.global.u32 {}, [{}]", reported, address);
    out_.emit("setp.ne.u32 {}, {}, 0", test, reported);
    out_.emit("@{} bra {}", test, done);
    out_.emit("setp.le.u32 {}, {}, {}", test, own, loop_budget);
    out_.emit("@{} bra {}", test, fine);
    out_.emit("mov.b32 {}, {}", reported, index + 1);
    out_.emit("st.volatile.global.u32 [{}], {}", address, reported);
    out_.emit("bra {}", done);
    out_.place(fine);
}

void BodyGenerator::write_loop(int at, bool is_together) {
    using Variable = Loop::Variable;
    const Instruction& instruction = program_.instructions[at];
    const Loop& loop = program_.loops[instruction.index];
    const bool is_ours = loop.place.empty();
    const std::string top = out_.new_label();
    const std::string done = out_.new_label();
    const std::string skipped = out_.new_label();
    const std::string end = out_.new_label();
    const std::string start = out_.new_word();
    branch_if_false(loop.entry, skipped);
    carry(loop, &Variable::inside, &Variable::initial);
    if (!is_ours) {
        out_.emit("mov.b32 {}, {}", start, spent_);
    }
    out_.place(top);
    write(at + 1, instruction.end, is_together && is_ours);
    if (!is_ours) {
        out_.emit("add.u32 {0}, {0}, {1}", spent_, loop.cost);
    }
    branch_if_false(loop.again, done);
    if (!is_ours) {
        write_budget_check(instruction.index, start, done);
    }
    carry(loop, &Variable::inside, &Variable::next);
    out_.emit("bra {}", top);
    out_.place(skipped);
    carry(loop, &Variable::result, &Variable::initial);
    out_.emit("bra {}", end);
    out_.place(done);
    carry(loop, &Variable::result, &Variable::last);
    out_.place(end);
}

}  // namespace texkiln
