// The reader for a format whose library decodes a whole image at once.
#pragma once

#include "host/assets/image/reader.h"

namespace texkiln {

class HeldReader : public ImageReader {
public:
    ColorTag color_tag(int /*subimage*/) const override { return tag_; }
    void read_row(int subimage, int y, int channel, double* row) override;

protected:
    /// Checks the size, and makes room for interleaved samples: unsigned, or floats for 0 bits.
    /// `orientation` is as TIFF and Exif number them. Pages cost nothing until they are written.
    void allocate(int width, int height, int channels, int bits, int orientation = 1);
    /// As the file has it, before it is turned.
    uint8_t* stored_row(int y) const { return samples_.get() + y * row_bytes_; }
    size_t row_bytes() const { return row_bytes_; }

    ColorTag tag_;

private:
    std::unique_ptr<uint8_t[]> samples_;  // NOLINT(modernize-avoid-c-arrays)
    size_t row_bytes_ = 0;
    int orientation_ = 1;
};

}  // namespace texkiln
