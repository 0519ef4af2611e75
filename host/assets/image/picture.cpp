// One layer of an image file, whole.
#include "host/assets/image/picture.h"

#include "host/assets/image/layers.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/text.h"
#include "kernels/encode/mip.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

/// The display window is the picture. Memory grows only as rows prove to be there.
void read_texels(ImageReader& reader, const LayerChannels& layer, Picture& picture) {
    const Rect window = reader.subimages()[layer.subimage].window;
    const Rect display = reader.subimages()[layer.subimage].display;
    const int first = std::max(display.x, window.x);
    const int end = std::min(display.x + display.width, window.x + window.width);
    const size_t row_values = static_cast<size_t>(picture.width) * picture.channels;
    std::vector<double> row(window.width);
    picture.texels.reserve(row_values * picture.height);
    for (int y = display.y; y < display.y + display.height; ++y) {
        const size_t start = picture.texels.size();
        picture.texels.resize(start + row_values);
        for (int channel = 0;
             y >= window.y && y < window.y + window.height && channel < picture.channels;
             ++channel) {
            reader.read_row(layer.subimage, y - window.y, layer.channels[channel], row.data());
            for (int x = first; x < end; ++x) {
                picture.texels[start + static_cast<size_t>(x - display.x) * picture.channels +
                               channel] = static_cast<float>(row[x - window.x]);
            }
        }
    }
}

/// A curve applies to the colour itself, so a file that has one was multiplied afterwards.
void divide_by_alpha(Picture& picture) {
    for (size_t first = 0; first < picture.texels.size(); first += picture.channels) {
        const float alpha = picture.texels[first + picture.channels - 1];
        for (int i = 0; i + 1 < picture.channels && alpha > 0; ++i) {
            picture.texels[first + i] /= alpha;
        }
    }
    picture.is_premultiplied = false;
}

void read_tag(const ImageReader& reader, int subimage, Picture& picture) {
    try {
        picture.tag = reader.color_tag(subimage).checked(picture.channels < 3);
        if (picture.tag.curve == ColorTag::Curve::named) {
            picture.tag = ColorTag::from_name(picture.tag.profile);
        }
    } catch (const InputError& error) {
        if (picture.tag.curve == ColorTag::Curve::named) {
            picture.tag_warning = "it names the unknown colour space " +
                                  quote(picture.tag.profile) +
                                  ", and is taken as linear Rec. 709; set its colorspace, or $OCIO";
            picture.tag = {ColorTag::Curve::linear};
        } else {
            picture.tag_error = error.what();
        }
    }
}

}  // namespace

Picture load_picture(const PictureChoice& choice, double values_held) {
    std::unique_ptr<ImageReader> reader = open_image(choice.path);
    Picture picture{};
    LayerChannels layer{};
    reading(choice.path, [&] {
        layer = find_layer(reader->subimages(), choice.layer);
        const Rect display = reader->subimages()[layer.subimage].display;
        picture = {display.width,
                   display.height,
                   static_cast<int>(layer.channels.size()) + (layer.has_chroma ? 2 : 0),
                   {}};
        limits::check("the input image size, in texels times channels,",
                      values_held + 1.0 * picture.width * picture.height * picture.channels,
                      limits::input_values);
        const bool has_alpha = picture.channels % 2 == 0;
        picture.is_premultiplied =
            has_alpha && reader->alpha() == ImageReader::Alpha::premultiplied;
        picture.may_be_premultiplied = has_alpha && reader->alpha() == ImageReader::Alpha::as_exr;
        const bool is_data = picture.channels >= 3 ? !layer.is_color && !layer.has_chroma
                                                   : layer.name == "alpha" || layer.name == "A";
        if (!is_data) {
            read_tag(*reader, layer.subimage, picture);
        }
        if (layer.has_chroma) {
            reader = open_luminance_chroma(choice.path, layer.name);
            layer = {0, "", {0, 1, 2, 3}};
        }
    });
    read_texels(*reader, layer, picture);
    picture.is_png = reader->is_png();
    picture.bits = reader->bits();
    picture.is_tag_for_display = reader->is_tag_for_display();
    if (picture.is_premultiplied && reader->bits() != 0) {
        divide_by_alpha(picture);
    }
    return picture;
}

void append_mip_levels(std::vector<float>& texels, int width, int height, int channels) {
    for (size_t above = 0; width > 1 || height > 1;) {
        const int next_width = std::max(width / 2, 1);
        const int next_height = std::max(height / 2, 1);
        const size_t first = texels.size();
        texels.resize(first + static_cast<size_t>(next_width) * next_height * channels);
        float* to = &texels[first];
        for (int y = 0; y < next_height; ++y) {
            const Footprint down(y, height);
            for (int x = 0; x < next_width; ++x, to += channels) {
                const Footprint across(x, width);
                for (int i = 0; i < down.count * across.count; ++i) {
                    const int row = i / across.count;
                    const int column = i % across.count;
                    const float* const from =
                        &texels[above + (static_cast<size_t>(down.first + row) * width +
                                         across.first + column) *
                                            channels];
                    for (int channel = 0; channel < channels; ++channel) {
                        to[channel] += from[channel] * (down.weights[row] * across.weights[column]);
                    }
                }
            }
        }
        above = first;
        width = next_width;
        height = next_height;
    }
}

}  // namespace texkiln
