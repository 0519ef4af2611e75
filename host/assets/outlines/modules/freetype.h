// What text and strokes both need of FreeType.
#pragma once

#include <ft2build.h>
#include FT_FREETYPE_H
#include FT_OUTLINE_H

#include <functional>
#include <memory>

#include "host/assets/outlines/drawing.h"

namespace texkiln {

/// Owns an object of a C library.
template <class T, class Release>
std::shared_ptr<T> owning(T* object, Release release) {
    return {object, [release](T* own) {
                if (own != nullptr) {
                    release(own);
                }
            }};
}

std::shared_ptr<FT_LibraryRec_> open_freetype();

/// `place` takes the outline's points to the unit square.
FilledShape shape_of(FT_Outline& outline, const std::function<Point2(Point2)>& place);

}  // namespace texkiln
