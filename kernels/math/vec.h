// Two- and three-component vectors over any lane type.
#pragma once

#include "kernels/math/lanes.h"

namespace texkiln {

template <class F>
struct Vec2 {
    F x, y;

    TK_FN friend Vec2 operator+(Vec2 a, Vec2 b) { return {a.x + b.x, a.y + b.y}; }
    TK_FN friend Vec2 operator-(Vec2 a, Vec2 b) { return {a.x - b.x, a.y - b.y}; }
    TK_FN friend Vec2 operator*(Vec2 a, F s) { return {a.x * s, a.y * s}; }
    TK_FN friend F dot(Vec2 a, Vec2 b) { return a.x * b.x + a.y * b.y; }
    TK_FN friend F cross(Vec2 a, Vec2 b) { return a.x * b.y - a.y * b.x; }
};

template <class F>
struct Vec3 {
    F x, y, z;

    TK_FN Vec2<F> xy() const { return {x, y}; }

    TK_FN friend Vec3 operator+(Vec3 a, Vec3 b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
    TK_FN friend Vec3 operator-(Vec3 a, Vec3 b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
    TK_FN friend Vec3 operator+(Vec3 a, F s) { return {a.x + s, a.y + s, a.z + s}; }
    TK_FN friend Vec3 operator-(Vec3 a, F s) { return {a.x - s, a.y - s, a.z - s}; }
    TK_FN friend Vec3 operator*(Vec3 a, F s) { return {a.x * s, a.y * s, a.z * s}; }
    TK_FN friend F dot(Vec3 a, Vec3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
};

/// The same vector in every lane.
template <class F>
TK_FN Vec3<F> splat(Vec3<float> v) {
    return {v.x, v.y, v.z};
}

template <class F>
TK_FN Vec3<F> floor(Vec3<F> v) {
    return {floor(v.x), floor(v.y), floor(v.z)};
}

template <class F>
TK_FN Vec3<F> min(Vec3<F> a, Vec3<F> b) {
    return {min(a.x, b.x), min(a.y, b.y), min(a.z, b.z)};
}

template <class F>
TK_FN Vec3<F> max(Vec3<F> a, Vec3<F> b) {
    return {max(a.x, b.x), max(a.y, b.y), max(a.z, b.z)};
}

template <class F>
TK_FN Vec3<F> clamp(Vec3<F> v, float low, float high) {
    return {clamp(v.x, low, high), clamp(v.y, low, high), clamp(v.z, low, high)};
}

template <class F>
TK_FN Vec3<F> select(Mask<F> mask, Vec3<F> yes, Vec3<F> no) {
    return {select(mask, yes.x, no.x), select(mask, yes.y, no.y), select(mask, yes.z, no.z)};
}

template <class F>
TK_FN Vec3<F> cross(Vec3<F> a, Vec3<F> b) {
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

template <class F>
TK_FN F length(Vec2<F> v) {
    return sqrt(dot(v, v));
}

template <class F>
TK_FN F length(Vec3<F> v) {
    return sqrt(dot(v, v));
}

/// A line segment, set up for distance queries.
template <class F>
struct Segment {
    Vec2<F> start;
    Vec2<F> span;
    F inverse_length2;

    TK_FN static Segment from(Vec2<F> start, Vec2<F> span) {
        return {start, span, 1.0f / max(dot(span, span), 1e-30f)};
    }

    struct Nearest {
        F t;     ///< 0 at the start, 1 at the end.
        F gap2;  ///< The squared distance.
    };

    TK_FN Nearest nearest(Vec2<F> point) const {
        const Vec2<F> offset = point - start;
        const F t = clamp(dot(offset, span) * inverse_length2, 0.0f, 1.0f);
        const Vec2<F> away = offset - span * t;
        return {t, dot(away, away)};
    }
};

}  // namespace texkiln
