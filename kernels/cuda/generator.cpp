// Writes the frame of a kernel: finding the texel, the loop over samples, and the stores.
#include "kernels/cuda/generator.h"

#include "kernels/backend.h"
#include "kernels/cuda/block_shape.h"
#include "kernels/cuda/body_generator.h"
#include "kernels/ir/cost_model.h"

namespace texkiln {
namespace {

/// The sums are touched once for each sample, so the first few wait on the shelf.
int shelved_sums(const Program& program) {
    const size_t sums = program.sample_offsets.size() > 1 ? program.results().size() : 0;
    return sums > costs::gpu::most_held_sums && !program.calls.empty()
               ? std::min(static_cast<int>(sums), costs::gpu::most_shelved_sums)
               : 0;
}

class Generator {
public:
    explicit Generator(const Program& program) : program_(program) {}

    GeneratedKernel run() {
        store(program_.sample_offsets.size() == 1 ? sample_once() : average_samples());
        return out_.finish(body_.shared_bytes());
    }

private:
    template <class T>
    std::string argument(T KernelArguments::*member) {
        const KernelArguments example{};
        const auto offset = reinterpret_cast<const char*>(&(example.*member)) -
                            reinterpret_cast<const char*>(&example);
        return out_.argument(offset, std::is_pointer_v<T> ? sizeof(void*) : sizeof(uint32_t));
    }

    /// It is cheaper to work this out again than to keep it in registers.
    std::array<std::string, 2> texel() {
        std::array place{out_.new_word(), out_.new_word()};
        out_.expand(library_.function("tk_texel"), {argument(&KernelArguments::first_patch)},
                    {place[0], place[1]});
        return place;
    }

    std::string index_of(const std::array<std::string, 2>& place) {
        std::string index = out_.new_word();
        out_.emit("mad.lo.u32 {}, {}, {}, {}", index, place[1], argument(&KernelArguments::stride),
                  place[0]);
        return index;
    }

    void load_sources() {
        place_ = texel();
        for (const auto& [source, first] : {std::pair(column_source, &KernelArguments::x),
                                            std::pair(row_source, &KernelArguments::y)}) {
            const std::string whole = argument(first);
            out_.emit("add.s32 {0}, {0}, {1}", whole, place_[source]);
            out_.emit("cvt.rn.f32.s32 {}, {}", out_.home(source), whole);
        }
        if (program_.planes == 0) {
            return;
        }
        const std::string address = argument(&KernelArguments::planes);
        const std::string size = argument(&KernelArguments::plane_size);
        out_.emit("mad.wide.u32 {0}, {1}, 4, {0}", address, index_of(place_));
        for (int plane = 0; plane < program_.planes; ++plane) {
            out_.emit("ld.global.nc.b32 {}, [{}]", out_.home(first_plane_source + plane), address);
            out_.emit("mad.wide.u32 {0}, {1}, 4, {0}", address, size);
        }
    }

    void load_offsets(const std::string& address) {
        out_.emit("ld.global.nc.b32 {}, [{}]", out_.home(offset_x_source), address);
        out_.emit("ld.global.nc.b32 {}, [{}+4]", out_.home(offset_y_source), address);
    }

    std::vector<std::string> sample_once() {
        load_sources();
        load_offsets(argument(&KernelArguments::offsets));
        body_.write();
        std::vector<std::string> values;
        for (const ValueId id : results_) {
            values.push_back(out_.read(id));
        }
        return values;
    }

    /// As `accumulate` does: -0 is the one number that adds nothing to any other.
    std::vector<std::string> average_samples() {
        load_sources();
        std::vector<std::string> sums;
        for (size_t i = 0; i < results_.size(); ++i) {
            out_.emit("mov.b32 {}, 0x80000000", sums.emplace_back(out_.new_word()));
        }
        const std::span<const std::string> waiting(sums.data(), shelved_);
        out_.shelve(waiting, 0);
        const std::string sample = out_.new_word();
        const std::string top = out_.new_label();
        out_.emit("mov.b32 {}, 0", sample);
        out_.place(top);
        const std::string address = argument(&KernelArguments::offsets);
        out_.emit("mad.wide.u32 {0}, {1}, 8, {0}", address, sample);
        load_offsets(address);
        body_.write();
        out_.unshelve(waiting, 0);
        for (size_t i = 0; i < results_.size(); ++i) {
            out_.emit("add.rn.f32 {0}, {0}, {1}", sums[i], out_.read(results_[i]));
        }
        out_.shelve(waiting, 0);
        const std::string count = argument(&KernelArguments::samples);
        const std::string has_more = out_.new_predicate();
        out_.emit("add.u32 {0}, {0}, 1", sample);
        out_.emit("setp.lt.u32 {}, {}, {}", has_more, sample, count);
        out_.emit("@{} bra {}", has_more, top);
        out_.emit("cvt.rn.f32.u32 {0}, {0}", count);
        for (const std::string& sum : sums) {
            out_.emit("div.rn.f32 {0}, {0}, {1}", sum, count);
        }
        place_ = texel();
        return sums;
    }

    void store(std::vector<std::string> values) {
        for (const int first : program_.normal_maps) {
            const std::vector unit{out_.new_word(), out_.new_word(), out_.new_word()};
            out_.expand(library_.function("tk_renormalise"),
                        {values.begin() + first, values.begin() + first + 3}, unit);
            std::copy(unit.begin(), unit.end(), values.begin() + first);
        }
        const std::string index = index_of(place_);
        if (program_.flag != no_value) {
            out_.expand(library_.function("tk_flag"),
                        {argument(&KernelArguments::flags), index, values.back()}, {});
        }
        const std::string address = argument(&KernelArguments::values);
        const std::string format = argument(&KernelArguments::format);
        const std::string size = argument(&KernelArguments::plane_size);
        for (size_t channel = 0; channel < program_.channels.size(); ++channel) {
            if (channel > 0) {
                out_.emit("add.u32 {0}, {0}, {1}", index, size);
            }
            out_.expand(library_.function("tk_store"), {address, format, index, values[channel]},
                        {});
        }
    }

    const Program& program_;
    const PtxLibrary& library_ = PtxLibrary::get();
    std::vector<ValueId> results_ = program_.results();
    int shelved_ = shelved_sums(program_);
    PtxWriter out_{program_};
    BodyGenerator body_{program_, out_, shelved_};
    std::array<std::string, 2> place_;
};

}  // namespace

GeneratedKernel generate_kernel(const Program& program) { return Generator(program).run(); }

std::string kernel_ptx(const Program& program) { return generate_kernel(program).ptx; }

}  // namespace texkiln
