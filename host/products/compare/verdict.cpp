// What a comparison of two images found.
#include "host/products/compare/verdict.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {

void Tolerance::parse_differing(std::string_view text) {
    as_percent = text.ends_with('%');
    const std::optional<double> number =
        parse_number(text.substr(0, text.size() - (as_percent ? 1 : 0)));
    if (!number) {
        throw InputError("--max-differing takes a count or a percentage, such as 12 or 0.1%, not " +
                         quote(text));
    }
    differing = check_range("--max-differing", *number, {0, as_percent ? 100 : 1e15}, !as_percent);
}

double ImageDifference::rmse(const ChannelDifference& channel) const {
    return std::sqrt(channel.squared_errors / texels());
}

double ImageDifference::psnr(const ChannelDifference& channel) const {
    return 20 * std::log10(channel.peak / rmse(channel));
}

void Verdict::add_mismatch(std::string problem) {
    problems.push_back(std::move(problem));
    outcome = std::max(outcome, Outcome::different);
}

void Verdict::add_image(ImageDifference image, const Tolerance& tolerance) {
    const double allowed =
        tolerance.as_percent ? image.texels() * tolerance.differing / 100 : tolerance.differing;
    if (static_cast<double>(image.differing_texels) > allowed) {
        outcome = std::max(outcome, Outcome::different);
    }
    images.push_back(std::move(image));
}

const char* Verdict::outcome_name() const {
    return std::array{"same", "different", "unreadable", "failed"}[static_cast<int>(outcome)];
}

std::string Verdict::summary() const {
    if (!problems.empty()) {
        return join(problems, "; ");
    }
    uint64_t differing = 0;
    double texels = 0;
    double largest = 0;
    for (const ImageDifference& image : images) {
        differing += image.differing_texels;
        texels += image.texels();
        for (const ChannelDifference& channel : image.channels) {
            largest = std::max(largest, channel.largest);
        }
    }
    if (differing == 0 && largest == 0) {
        return fmt::format("identical in all {:.0f} texels", texels);
    }
    return fmt::format("{} of {:.0f} texels differ ({:.3g}%); the largest error is {:.6g}",
                       differing, texels, 100 * static_cast<double>(differing) / texels, largest);
}

int exit_status(const std::vector<Verdict>& verdicts) {
    int status = 0;
    for (const Verdict& verdict : verdicts) {
        status = std::max(status, static_cast<int>(verdict.outcome));
    }
    return status;
}

}  // namespace texkiln
