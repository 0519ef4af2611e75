// Neighbour reuse.
#include "kernels/cpu/passes/neighbour_reuse.h"

#include <algorithm>
#include <map>
#include <optional>

#include "kernels/ir/cost_model.h"

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

/// A value that is `column + (offset_x + shift)`, or the same for rows. With one sample, the
/// brackets hold a constant.
struct Coordinate {
    ValueId id;
    bool is_row;
    float shift;
};

std::vector<Coordinate> shifted_coordinates(const Program& program) {
    std::map<ValueId, float> shifts;
    for (int i = 0; i < std::ssize(program.constants); ++i) {
        shifts[program.first_constant() + i] = program.constants[i];
    }
    std::vector<Coordinate> found;
    for (int at = 0; at < std::ssize(program.instructions); at = program.instructions[at].end) {
        const Instruction& sum = program.instructions[at];
        const ValueId a = sum.arguments[0];
        const ValueId b = sum.arguments[1];
        if (sum.kind != Kind::operation || sum.op != Op::add) {
            continue;
        }
        const bool is_row = a == row_source;
        if (program.is_constant(b) && (a == offset_x_source || a == offset_y_source)) {
            shifts[sum.result] = shifts[b];
        } else if (shifts.contains(b) && (is_row || a == column_source)) {
            found.push_back({sum.result, is_row, shifts[b]});
        }
    }
    return found;
}

/// Pairs each value made from one coordinate with its twin: the one made likewise from another.
class ReuseFinder {
public:
    ReuseFinder(Program& program, const Coordinate& original, const Coordinate& own)
        : program_(program),
          code_(program.instructions),
          original_(original),
          own_(own),
          is_along_(program.value_count),
          twins_(program.value_count, no_value),
          places_(program.value_count, std::ssize(code_)) {
        is_along_[own.is_row ? row_source : column_source] = true;
        std::fill_n(is_along_.begin() + first_plane_source, program.planes, true);
        for (int at = 0; at < std::ssize(code_); ++at) {
            const bool is_along = code_[at].kind == Kind::loop || reads_any(at, is_along_);
            for (const ValueId id : program.defines(code_[at])) {
                is_along_[id] = is_along;
            }
            if (code_[at].kind == Kind::operation || code_[at].kind == Kind::call) {
                by_inputs_.emplace(code_[at].arguments, at);
            }
        }
        for (int at = 0; at < std::ssize(code_); at = code_[at].end) {
            for (const ValueId id : program.defines(code_[at])) {
                places_[id] = at;
            }
        }
        twins_[own.id] = original.id;
    }

    /// Moves the repeated work into a reuse, just ahead of the first instruction that needs it.
    std::optional<Reuse> add_reuse(int index) {
        std::vector<int> moved;
        std::vector<bool> is_moved(program_.value_count);
        int end = 0;
        int cost = 0;
        for (; end < std::ssize(code_); end = code_[end].end) {
            const bool repeats = pair_all(end);
            if (!repeats && any_within(end, [&](int at) { return reads_any(at, is_moved); })) {
                break;
            }
            for (int at = end; repeats && at < code_[end].end; ++at) {
                moved.push_back(at);
                cost += program_.cost(code_[at]);
                for (const ValueId id : program_.defines(code_[at])) {
                    is_moved[id] = true;
                }
            }
        }

        Reuse reuse{own_.is_row, own_.shift > original_.shift, read_from(end, is_moved)};
        const auto is_ready = [&](ValueId id) {
            return places_[id] < end && twins_[id] != no_value && places_[twins_[id]] < end &&
                   !is_moved[twins_[id]];
        };
        if (reuse.outputs.empty() || reuse.outputs.size() + 2 > max_arguments ||
            !is_ready(own_.id) ||
            !std::all_of(reuse.outputs.begin(), reuse.outputs.end(), is_ready) ||
            cost < costs::reuse::least_per_result * std::ssize(reuse.outputs)) {
            return std::nullopt;
        }
        Instruction head{.kind = Kind::reuse, .index = index};
        head.arguments[0] = own_.id;
        head.arguments[1] = original_.id;
        for (size_t i = 0; i < reuse.outputs.size(); ++i) {
            head.arguments[i + 2] = twins_[reuse.outputs[i]];
        }
        rearrange(moved, head, end);
        return reuse;
    }

private:
    template <class Test>
    bool any_within(int outer, Test test) const {
        for (int at = outer; at < code_[outer].end; ++at) {
            if (test(at)) {
                return true;
            }
        }
        return false;
    }

    bool reads_any(int at, const std::vector<bool>& set) const {
        const std::vector<ValueId> ids = program_.reads(code_[at]);
        return std::any_of(ids.begin(), ids.end(), [&](ValueId id) { return set[id]; });
    }

    /// Those of a set that the instructions from `first` on, or the results, need.
    std::vector<ValueId> read_from(int first, std::vector<bool> set) const {
        std::vector<ValueId> ids = program_.results();
        for (int at = first; at < std::ssize(code_); ++at) {
            const std::vector<ValueId> more = program_.reads(code_[at]);
            ids.insert(ids.end(), more.begin(), more.end());
        }
        std::erase_if(ids, [&](ValueId id) { return !set[id]; });
        std::sort(ids.begin(), ids.end());
        ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
        return ids;
    }

    /// Whether an instruction and all of its body have twins. If not, none keeps its twin.
    bool pair_all(int outer) {
        if (reads_any(outer, is_along_) &&
            !any_within(outer, [&](int at) { return !pair(code_[at]); })) {
            return true;
        }
        for (int at = outer; at < code_[outer].end; ++at) {
            for (const ValueId id : program_.defines(code_[at])) {
                twins_[id] = id == own_.id ? original_.id : no_value;
            }
        }
        return false;
    }

    bool pair(const Instruction& own) {
        auto arguments = own.arguments;
        for (ValueId& id : arguments) {
            const bool needs_twin = id != no_value && is_along_[id];
            id = needs_twin ? twins_[id] : id;
            if (needs_twin && id == no_value) {
                return false;
            }
        }
        if (own.kind != Kind::operation && own.kind != Kind::call) {
            return own.is_guard();
        }
        const auto [first, last] = by_inputs_.equal_range(arguments);
        return std::any_of(first, last,
                           [&](const auto& entry) { return pair_with(own, code_[entry.second]); });
    }

    bool pair_with(const Instruction& own, const Instruction& other) {
        if (own.kind != other.kind || own.op != other.op) {
            return false;
        }
        if (own.kind == Kind::operation) {
            twins_[own.result] = other.result;
            return true;
        }
        const Call& call = program_.calls[own.index];
        const Call& twin = program_.calls[other.index];
        if (call.pattern != twin.pattern || call.params != twin.params ||
            call.wanted() != twin.wanted()) {
            return false;
        }
        for (int i = 0; i < max_values; ++i) {
            if (call.outputs[i] != no_value) {
                twins_[call.outputs[i]] = twin.outputs[i];
            }
        }
        return true;
    }

    void rearrange(const std::vector<int>& moved, Instruction head, int end) {
        std::vector<Instruction> made;
        const auto copy = [&](int at) {
            made.push_back(code_[at]);
            made.back().end += static_cast<int>(made.size()) - 1 - at;
        };
        for (int at = 0; at < end; ++at) {
            if (!std::binary_search(moved.begin(), moved.end(), at)) {
                copy(at);
            }
        }
        head.end = end + 1;
        made.push_back(head);
        std::for_each(moved.begin(), moved.end(), copy);
        for (int at = end; at < std::ssize(code_); ++at) {
            copy(at);
        }
        code_ = std::move(made);
    }

    Program& program_;
    std::vector<Instruction>& code_;
    Coordinate original_, own_;
    std::vector<bool> is_along_;  ///< Whether a value can change along the coordinates' axis.
    std::vector<ValueId> twins_;
    std::vector<ptrdiff_t> places_;  ///< Where a value is defined, unless that is in a body.
    std::multimap<std::array<ValueId, max_arguments>, int> by_inputs_;
};

}  // namespace

std::vector<Reuse> reuse_neighbours(Program& program) {
    const std::vector<Coordinate> coordinates = shifted_coordinates(program);
    std::vector<Reuse> reuses;
    for (size_t i = 0; i < std::min(coordinates.size(), costs::reuse::most_coordinates); ++i) {
        const Coordinate& own = coordinates[i];
        for (const Coordinate& original : std::span(coordinates).first(i)) {
            if (original.is_row != own.is_row || abs(original.shift - own.shift) != 1) {
                continue;
            }
            if (auto reuse = ReuseFinder(program, original, own)
                                 .add_reuse(static_cast<int>(reuses.size()))) {
                reuses.push_back(std::move(*reuse));
                break;
            }
        }
    }
    return reuses;
}

}  // namespace texkiln
