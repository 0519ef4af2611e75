// Runs a program over a block of texels: the splits that cut it into the cells of a lattice.
#include <algorithm>

#include "kernels/cpu/vm/block_interpreter.h"

namespace texkiln {

/// Cuts the active texels into those of equal keys. False if the parts would be too small to pay.
bool BlockInterpreter::find_parts(const Step& step, std::vector<LaneMask>& parts) {
    parts.clear();
    const Split& planned = plan_.splits[step.index];
    const double vectors = 1.0 * active().groups * group_width / kernels_.lane_count;
    const double affordable =
        1 + vectors * planned.saving /
                (costs::splitting::per_instruction * planned.overhead + costs::splitting::per_part);
    LaneMask rest = active();
    while (!rest.is_empty()) {
        if (std::ssize(parts) + 1 > std::min<double>(affordable, costs::splitting::most_parts)) {
            return false;
        }
        RowBits alike = rest.rows;
        for (int i = 0; i < step.arity; ++i) {
            const BlockValue& key = values_[step.arguments[i]];
            if (key.field != nullptr) {
                RowBits equal;
                const float first = key.view().at(rest.first_column(), rest.first_row());
                kernels_.match(key.view(), to_bits(first), rest, equal);
                std::transform(alike.begin(), alike.end(), equal.begin(), alike.begin(),
                               std::bit_and<>());
            }
        }
        parts.push_back(kernels_.within(rest, alike));
        rest = kernels_.without(rest, alike);
    }
    return true;
}

bool BlockInterpreter::specialisation_pays(const Step& split, const Specialisation& cell) const {
    if (split.body.has_loop) {
        int64_t skipped = 0;
        for (const IdleRounds& idle : cell.idle_rounds) {
            skipped += int64_t{idle.count - 1} * plan_.steps[idle.loop].body.steps;
        }
        return skipped >= costs::specialising::least_steps_skipped;
    }
    // Generated code cannot drop steps, and gains more than dropping a few would.
    return regions_.empty() || cell.varying_steps < costs::specialising::least_steps ||
           2 * cell.varying_steps < split.body.varying_steps;
}

const Specialisation* BlockInterpreter::specialise(int at) {
    const Step& step = plan_.steps[at];
    auto& [backoff, searching] = specialising_backoffs_[step.index];
    if (!Specialisation::applies_to(plan_, at) || !searching.is_worth_trying() ||
        !backoff.is_worth_trying()) {
        return nullptr;
    }
    given_.clear();
    cell_key_.assign(1, static_cast<uint32_t>(at));
    const auto give = [&](ValueId id) {
        given_.emplace_back(id,
                            values_[id].view().at(active().first_column(), active().first_row()));
        cell_key_.push_back(to_bits(given_.back().second));
    };
    std::ranges::for_each(plan_.splits[step.index].uniforms, give);
    std::for_each_n(step.arguments.begin(), step.arity, give);
    if (specialised_steps_ > costs::specialising::most_steps_kept) {
        specialisations_.clear();
        specialised_steps_ = 0;
    }
    const auto [entry, is_new] = specialisations_.try_emplace(cell_key_, plan_, at, given_);
    const bool pays = specialisation_pays(step, entry->second);
    backoff.note(pays && !is_new);
    if (is_new && step.body.has_loop) {
        searching.note(pays);
    }
    specialised_steps_ += is_new ? step.body.steps : 0;
    return pays ? &entry->second : nullptr;
}

/// Runs a split's body for active texels that are all in one cell.
void BlockInterpreter::run_in_cell(int at) {
    const std::vector<ValueId>& uniforms = plan_.splits[plan_.steps[at].index].uniforms;
    const size_t first_set_aside = set_aside_.size();
    for (const ValueId id : uniforms) {
        const BlockValue whole = set_aside_.emplace_back(id, values_[id]).second;
        values_[id] = {nullptr, whole.view().at(active().first_column(), active().first_row())};
    }
    const bool is_outermost = cell_ == nullptr && idle_rounds_.empty();
    if (const Specialisation* const own = is_outermost ? specialise(at) : nullptr) {
        cell_ = plan_.steps[at].body.has_loop ? nullptr : own;
        idle_rounds_ = own->idle_rounds;
        for (const auto& [id, number] : own->numbers) {
            values_[id].number = number;
        }
    }
    run_steps(at + 1, plan_.steps[at].end);
    if (is_outermost) {
        cell_ = nullptr;
        idle_rounds_ = {};
    }
    restore_values(first_set_aside);
}

void BlockInterpreter::split(int at) {
    const Step& step = plan_.steps[at];
    const Split& planned = plan_.splits[step.index];
    const bool varies = std::any_of(planned.uniforms.begin(), planned.uniforms.end(),
                                    [&](ValueId id) { return values_[id].field != nullptr; });
    if (!varies && std::all_of(step.arguments.begin(), step.arguments.begin() + step.arity,
                               [&](ValueId id) { return values_[id].field == nullptr; })) {
        run_in_cell(at);
        return;
    }
    std::vector<LaneMask>& parts = parts_[step.index];
    bool is_cut = varies && backoffs_[at].is_worth_trying();
    if (is_cut) {
        tape_.flush(active());
        is_cut = find_parts(step, parts);
        backoffs_[at].note(is_cut);
    }
    if (!is_cut) {
        run_steps(at + 1, step.end);
        return;
    }
    if (parts.size() == 1) {
        run_in_cell(at);
        return;
    }
    const Scope outer = scope_;
    std::vector<BlockValue> merged(planned.outputs.size());
    for (const LaneMask& part : parts) {
        enter(part);
        run_in_cell(at);
        tape_.flush(part);
        for (size_t i = 0; i < merged.size(); ++i) {
            merge(merged[i], values_[planned.outputs[i]], part, *outer.lanes,
                  &part == parts.data());
            pool_.release(values_[planned.outputs[i]]);
        }
    }
    scope_ = outer;
    for (size_t i = 0; i < merged.size(); ++i) {
        values_[planned.outputs[i]] = merged[i];
    }
}

}  // namespace texkiln
