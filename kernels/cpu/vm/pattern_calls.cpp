// Runs a program over a block of texels: its calls of patterns.
#include "kernels/cpu/vm/block_interpreter.h"
#include "kernels/ir/pattern_traits.h"

namespace texkiln {

void BlockInterpreter::call(const Step& step) {
    const Call& called = job_->calls[step.index];
    int varies = varies_never;
    for (int i = 0; i < call_inputs; ++i) {
        varies |= values_[step.arguments[i]].varies();
    }
    if (varies == varies_never) {
        const auto input = [&](int i) { return values_[step.arguments[i]].number; };
        const Values<float> outputs =
            pattern_traits(called.pattern)
                .evaluate(called.params, {{input(0), input(1), input(2)}, input(3)},
                          called.wanted());
        for (int i = 0; i < max_values; ++i) {
            if (called.outputs[i] != no_value) {
                values_[called.outputs[i]].number = outputs[i];
            }
        }
        return;
    }
    std::unique_ptr<KeptFeatures>& kept = kept_features_[step.index];
    if (kept == nullptr && pattern_traits(called.pattern).lane_bytes > 0) {
        kept = std::make_unique_for_overwrite<KeptFeatures>();
    }
    std::array<Extents, call_inputs> own_extents;
    CallJob job{&called,
                {},
                {},
                {},
                &active(),
                static_cast<float*>(input_scratch_.get()),
                feature_scratch_.get(),
                kept.get()};
    for (int i = 0; i < call_inputs; ++i) {
        const BlockValue& input = values_[step.arguments[i]];
        if (input.field != nullptr && input.field->data == nullptr) {
            tape_.flush(active());
        }
        job.inputs[i] = input.view();
        own_extents[i].is_known = false;
        const bool is_shared = input.field != nullptr && varies == varies_by_texel;
        job.extents[i] = is_shared ? extents_of(*input.field) : &own_extents[i];
    }
    for (int i = 0; i < max_values; ++i) {
        if (called.outputs[i] != no_value) {
            Field* const field = pool_.make_with_data(static_cast<Varies>(varies), scope_.id);
            values_[called.outputs[i]].field = field;
            job.outputs[i] = field->data;
        }
    }
    const OutputForms forms = varies == varies_by_texel
                                  ? kernels_.call(job)
                                  : call_on_line(job, static_cast<Varies>(varies));
    for (int i = 0; i < max_values; ++i) {
        if (called.outputs[i] != no_value && forms[i] != varies) {
            pool_.shrink(values_[called.outputs[i]], forms[i]);
        }
    }
}

/// Those found for all of a field's texels serve any that are active now.
Extents* BlockInterpreter::extents_of(Field& field) const {
    if (field.extents_scope == 0 ||
        (field.extents_scope != scope_.id && field.extents_scope != field.scope) ||
        !field.extents.is_known) {
        field.extents_scope = scope_.id;
        field.extents.is_known = false;
    }
    return &field.extents;
}

/// Whichever axis the inputs vary along, they make the first row of a block.
OutputForms BlockInterpreter::call_on_line(CallJob& job, Varies varies) {
    line_.set_first_row(varies == varies_by_row ? active().used_rows : active().used_columns);
    job.active = &line_;
    for (BlockView& input : job.inputs) {
        input.varies = input.varies == varies_never ? varies_never : varies_by_column;
    }
    OutputForms forms = kernels_.call(job);
    for (Varies& form : forms) {
        form = form == varies_never ? varies_never : varies;
    }
    return forms;
}

}  // namespace texkiln
