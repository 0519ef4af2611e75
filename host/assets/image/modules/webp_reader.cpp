// Reads WebP files, with libwebp.
#include <webp/decode.h>
#include <webp/demux.h>

#include "host/assets/image/held_reader.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

class WebpReader final : public HeldReader {
public:
    explicit WebpReader(const std::filesystem::path& path) {
        const std::string bytes = read_file(path, "image", limits::held_image_bytes);
        const WebPData data{reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size()};
        WebPBitstreamFeatures features{};
        if (WebPGetFeatures(data.bytes, data.size, &features) != VP8_STATUS_OK) {
            throw InputError("it is not a WebP image, or its header is damaged");
        }
        if (features.has_animation != 0) {
            throw InputError("it is an animation; save one frame of it");
        }
        allocate(features.width, features.height, features.has_alpha != 0 ? 4 : 3, 8);
        const auto decode = features.has_alpha != 0 ? WebPDecodeRGBAInto : WebPDecodeRGBInto;
        if (decode(data.bytes, data.size, stored_row(0), row_bytes() * features.height,
                   static_cast<int>(row_bytes())) == nullptr) {
            throw InputError("it is damaged or truncated");
        }
        const std::unique_ptr<WebPDemuxer, decltype(&WebPDemuxDelete)> chunks(WebPDemux(&data),
                                                                              WebPDemuxDelete);
        if (WebPChunkIterator found{};
            chunks && WebPDemuxGetChunk(chunks.get(), "ICCP", 1, &found) != 0) {
            tag_ = {.curve = ColorTag::Curve::profile,
                    .profile = {found.chunk.bytes, found.chunk.bytes + found.chunk.size}};
        }
    }

    bool is_tag_for_display() const override { return true; }
};

}  // namespace

void texkiln_open_webp(const std::filesystem::path& path, std::unique_ptr<ImageReader>& reader) {
    reader = std::make_unique<WebpReader>(path);
}

}  // namespace texkiln
