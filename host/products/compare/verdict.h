// What a comparison of two images found.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace texkiln {

struct Tolerance {
    double error = 0;         ///< A value may be this far off and still agree.
    double differing = 0;     ///< This many texels of an image may disagree.
    bool as_percent = false;  ///< `differing` is a percentage of its texels.
    bool by_bits = false;     ///< 0 and -0 disagree.

    /// Reads "12" or "0.1%" into `differing`.
    void parse_differing(std::string_view text);
};

struct ChannelDifference {
    std::string name;
    uint64_t differing = 0;
    double largest = 0;  ///< Infinite for NaN against a number.
    int x = 0, y = 0;    ///< The first texel that has the largest error.
    double first_value = 0, second_value = 0;
    double squared_errors = 0;  ///< The sum over the finite errors.
    double peak = 1;            ///< The largest finite magnitude, and at least 1.
};

struct ImageDifference {
    std::string label;  ///< The part and level, if the files have several.
    int width = 0, height = 0;
    uint64_t differing_texels = 0;
    std::vector<ChannelDifference> channels;

    double texels() const { return static_cast<double>(width) * height; }
    double rmse(const ChannelDifference& channel) const;
    /// In decibels, against the channel's peak. Infinite for no error.
    double psnr(const ChannelDifference& channel) const;
};

struct Verdict {
    enum class Outcome { same, different, unreadable, failed };

    std::string name;
    std::string first, second;  ///< The two files or backends.
    Outcome outcome = Outcome::same;
    std::vector<std::string> problems = {};  ///< Mismatches of shape, or the error.
    std::vector<ImageDifference> images = {};
    /// PNGs of the first image, the second and their difference, if they were asked for.
    std::vector<std::vector<uint8_t>> previews = {};

    void add_mismatch(std::string problem);
    void add_image(ImageDifference image, const Tolerance& tolerance);
    const char* outcome_name() const;
    /// One line on why it is not the same, or on how close it is.
    std::string summary() const;
};

/// The exit status for all of them: the worst outcome's.
int exit_status(const std::vector<Verdict>& verdicts);

}  // namespace texkiln
