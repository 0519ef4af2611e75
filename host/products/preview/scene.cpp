// A specimen on a shape, ready to be photographed from any side.
#include "host/products/preview/scene.h"

#include "host/assets/image/srgb.h"
#include "host/products/preview/studio.h"
#include "host/support/limits.h"
#include "host/support/text.h"
#include "kernels/backend.h"
#include "kernels/math/elementary.h"

namespace texkiln {
namespace {

/// The tangent of half the field of view.
constexpr float lens = 0.2f;
constexpr float sky_lens = 1;
constexpr int most_layers = 8;

/// Axes that are turned about y, and then raised to look down.
struct Axes {
    Axes(double turn, double tilt) {
        const SinCos<float> round = sincos_turns(static_cast<float>(turn / 360));
        const SinCos<float> down = sincos_turns(static_cast<float>(tilt / 360));
        right = {round.cos, 0, -round.sin};
        back = {down.cos * round.sin, down.sin, down.cos * round.cos};
        up = cross(back, right);
    }

    Vec3<float> local(Vec3<float> v) const { return {dot(v, right), dot(v, up), dot(v, back)}; }

    Vec3<float> right, up, back;
};

/// The turn and the tilt of the usual view.
Vec2<double> usual_view(Shape shape) {
    constexpr std::array<Vec2<double>, 5> views{{{0, 8}, {10, -9}, {33, 25}, {0, -15}, {25, 15}}};
    return views[static_cast<int>(shape)];
}

/// Leaves all but highlights as they are, so that colours can be judged, and those go to white.
Vec3<float> tone_mapped(Vec3<float> color) {
    constexpr float knee = 0.75f;
    color = clamp(color, 0.0f, 1e4f);
    const float peak = max(color.x, max(color.y, color.z));
    if (peak <= knee) {
        return color;
    }
    const float shown = 1 - (1 - knee) * (1 - knee) / (peak + 1 - 2 * knee);
    const float kept = 1 / (1 + 0.2f * (peak - shown));
    return color * (shown / peak * kept) + shown * (1 - kept);
}

Vec3<float> backdrop(Vec2<float> film) {
    const Vec2<float> off = film - Vec2<float>{0, 0.2f};
    return Vec3<float>{0.05f, 0.052f, 0.058f} * (1 / (1 + 0.9f * dot(off, off)));
}

/// The mapped normal, as an engine decodes it. Its mip levels shorten it where it varies, and that
/// makes the finish rougher (Toksvig, 2005).
Vec3<float> bent_normal(const Mesh& mesh, const MeshPoint& point, Finish& finish) {
    const Vec3<float> mapped = finish.normal * 2.0f - 1.0f;
    const float spread = max(1 / max(length(mapped), 0.5f) - 1, 0.0f);
    const float alpha = finish.roughness * finish.roughness;
    finish.roughness = sqrt(sqrt(alpha * alpha + 2 * spread));
    const Vec3<float> normal = mesh.view().normal_at(point);
    const auto [tangent, sign] = mesh.view().tangent_at(point);
    return unit(tangent * mapped.x + cross(normal, tangent) * (sign * mapped.y) +
                normal * mapped.z);
}

}  // namespace

void check_shot(const Shot& shot) {
    check_range("the picture's side", shot.size, {8, limits::preview_side}, true);
    check_range("the repeats", shot.repeats, {1, 64}, true);
    check_range("the zoom", shot.zoom, {0.1, 100}, false);
    for (const double angle : {shot.turn, shot.tilt, shot.light}) {
        check_range("an angle", angle, {-1e5, 1e5}, false);
    }
}

struct Scene::Camera {
    Axes axes, studio;
    Vec3<float> eye;
    float lens;
    float spread;  ///< The angle that one sample covers.
};

/// What one sample has seen so far.
struct Scene::Sight {
    Vec3<float> direction;
    Vec3<float> color{};
    float showing = 1;  ///< The share of what lies farther on that is not hidden.
    float travelled = 0;
};

Scene::Scene(std::shared_ptr<const Specimen> specimen, const Shot& shot, bool is_draft)
    : specimen_(std::move(specimen)),
      shape_(choose_shape(shot.shape, *specimen_)),
      is_draft_(is_draft) {
    if (shape_ == Shape::sky) {
        return;
    }
    const int steps = is_draft ? 48 : std::clamp(shot.size * 3 / 8, 32, 512);
    mesh_ = shape_ == Shape::mesh
                ? specimen_->mesh
                : std::make_shared<Mesh>(shape_mesh(shape_, *specimen_, shot.repeats, steps));
    bvh_ = build_bvh(*mesh_);

    // A shape's framing ignores its relief, so that all of a contact sheet are alike.
    const Specimen bare{Material(), false, {1, 1, false}};
    const Mesh& outline = shape_ == Shape::mesh ? *mesh_ : shape_mesh(shape_, bare, 1, 24);
    const auto [low, high] = outline.bounds();
    centre_ = (low + high) * 0.5f;
    const Axes usual(usual_view(shape_).x, usual_view(shape_).y);
    for (const Triangle& triangle : outline.triangles) {
        for (const uint32_t corner : triangle) {
            const Vec3<float> seen = usual.local(outline.vertices[corner].position - centre_);
            distance_ = max(distance_, seen.z + max(abs(seen.x), abs(seen.y)) / (0.94f * lens));
        }
    }
}

Scene::Camera Scene::camera(const Shot& shot) const {
    const Vec2<double> usual = usual_view(shape_);
    const Axes axes(usual.x + shot.turn, usual.y + shot.tilt);
    const auto zoomed = static_cast<float>((shape_ == Shape::sky ? sky_lens : lens) / shot.zoom);
    // A plane leans back, to catch the light. The camera looks down on the other shapes.
    const double lean = shape_ == Shape::plane ? usual.y : 0;
    return {axes, Axes(usual.x + shot.turn + shot.light, lean + shot.tilt),
            centre_ + axes.back * distance_, zoomed,
            zoomed * (is_draft_ ? 2.0f : 1.0f) / static_cast<float>(shot.size)};
}

/// How many texels lie across a sample that is `width` wide where it meets the surface.
float Scene::footprint(const Hit& hit, Vec3<float> direction, float width) const {
    const auto [a, b, c] = mesh_->triangles[hit.point.triangle];
    const std::vector<Vertex>& all = mesh_->vertices;
    const Vec3<float> area =
        cross(all[b].position - all[a].position, all[c].position - all[a].position);
    const float texels = abs(cross(all[b].uv - all[a].uv, all[c].uv - all[a].uv)) *
                         static_cast<float>(specimen_->maps.width() * specimen_->maps.height());
    return width * sqrt(texels / max(abs(dot(area, direction)), 0.1f * length(area)));
}

Vec3<float> Scene::look_at_sky(const Camera& camera, Vec3<float> direction) const {
    const float texels = static_cast<float>(specimen_->maps.height()) / pi;
    const Finish finish = specimen_->at(latlong_uv(direction), camera.spread * texels);
    return tone_mapped(finish.color + finish.emission);
}

void Scene::add_layer(const Camera& camera, const Hit& hit, Sight& sight) const {
    const Vec3<float> to_eye = sight.direction * -1.0f;
    sight.travelled += hit.distance + 1e-5f * distance_;
    Finish finish = specimen_->at(mesh_->view().blend(&Vertex::uv, hit.point),
                                  footprint(hit, sight.direction, sight.travelled * camera.spread));
    const bool is_behind = dot(mesh_->view().face_normal(hit.point.triangle), to_eye) < 0;
    const Vec3<float> normal = bent_normal(*mesh_, hit.point, finish) * (is_behind ? -1.0f : 1.0f);
    const float alpha = clamp(finish.alpha, 0.0f, 1.0f);
    const Vec3<float> lit =
        Studio::get().shade(finish, camera.studio.local(normal), camera.studio.local(to_eye));
    sight.color = sight.color + tone_mapped(lit) * (sight.showing * alpha);
    sight.showing *= 1 - alpha;
}

/// The colour at each of some places on the film, which runs from -1 to 1, with y up.
std::vector<Vec3<float>> Scene::look(const Camera& camera,
                                     const std::vector<Vec2<float>>& film) const {
    std::vector<Sight> sights(film.size());
    std::vector<Sight*> looking;
    for (size_t i = 0; i < film.size(); ++i) {
        sights[i].direction = unit(camera.axes.right * (film[i].x * camera.lens) +
                                   camera.axes.up * (film[i].y * camera.lens) - camera.axes.back);
        looking.push_back(&sights[i]);
    }
    const std::unique_ptr<Queue> queue = open_cpu_backend()->make_queue();
    std::vector<Ray> rays(film.size());
    std::vector<Hit> hits(film.size());
    for (int layer = 0; layer < most_layers && shape_ != Shape::sky; ++layer) {
        std::transform(looking.begin(), looking.end(), rays.begin(), [&](const Sight* sight) {
            return Ray{camera.eye + sight->direction * sight->travelled, sight->direction,
                       INFINITY};
        });
        queue->launch(CastRays{{bvh_.nodes.data(), mesh_->view()},
                               rays.data(),
                               hits.data(),
                               static_cast<int>(looking.size())});
        size_t next = 0;
        for (Sight* const sight : std::exchange(looking, {})) {
            if (const Hit& hit = hits[next++]; hit.point.triangle != no_triangle) {
                add_layer(camera, hit, *sight);
                if (sight->showing > 0.002f) {
                    looking.push_back(sight);
                }
            }
        }
    }
    std::vector<Vec3<float>> colors(film.size());
    for (size_t i = 0; i < film.size(); ++i) {
        colors[i] = shape_ == Shape::sky ? look_at_sky(camera, sights[i].direction)
                                         : sights[i].color + backdrop(film[i]) * sights[i].showing;
    }
    return colors;
}

Photo Scene::photograph(const Shot& shot) const {
    if (shape_ != Shape::sky) {
        Studio::get();  // here, all of the threads can help to make it
    }
    const Camera seen_by = camera(shot);
    const std::vector<Vec2<float>> places =
        is_draft_ ? std::vector<Vec2<float>>{{0.5f, 0.5f}}
                  : std::vector<Vec2<float>>{
                        {0.375f, 0.125f}, {0.875f, 0.375f}, {0.125f, 0.625f}, {0.625f, 0.875f}};
    const float pitch = 2 / static_cast<float>(shot.size);
    return develop_rows(shot.size, [&](int y) {
        std::vector<Vec2<float>> film;
        for (int x = 0; x < shot.size; ++x) {
            for (const Vec2<float> place : places) {
                film.push_back({(static_cast<float>(x) + place.x) * pitch - 1,
                                1 - (static_cast<float>(y) + place.y) * pitch});
            }
        }
        const std::vector<Vec3<float>> samples = look(seen_by, film);
        std::vector<Vec3<float>> row(shot.size);
        for (size_t i = 0; i < samples.size(); ++i) {
            Vec3<float>& sum = row[i / places.size()];
            sum = sum + samples[i] * (1 / static_cast<float>(places.size()));
        }
        return row;
    });
}

Photo show_map(const Specimen& specimen, const std::string& map, const Shot& shot) {
    constexpr std::array<std::pair<int, int>, 8> channels{
        {{0, 1}, {3, 0}, {4, 0}, {5, 0}, {6, 1}, {9, 0}, {10, 1}, {13, 0}}};
    const std::pair<int, int> first_and_step = channels[choose("map", map, material_maps())];
    const bool is_color = map == "color" || map == "emission";
    const auto pitch = static_cast<float>(shot.repeats / shot.zoom / shot.size);
    const float aspect =
        static_cast<float>(specimen.maps.width()) / static_cast<float>(specimen.maps.height());
    const auto from_centre = [&](int pixel) {
        return static_cast<float>(2 * pixel + 1 - shot.size) / 2 * pitch;
    };
    return develop(shot.size, [&](int x, int y) {
        const float v = 0.5f - from_centre(y) * aspect;
        const auto texel = specimen.maps.sample(0.5f + from_centre(x), v,
                                                pitch * static_cast<float>(specimen.maps.width()));
        const auto shown = [&](int i) {
            const float value = texel[first_and_step.first + i * first_and_step.second];
            return is_color ? value : srgb_to_linear(clamp(value, 0.0f, 1.0f));
        };
        return specimen.is_latlong && abs(v - 0.5f) > 0.5f
                   ? Vec3<float>{}
                   : Vec3<float>{shown(0), shown(1), shown(2)};
    });
}

}  // namespace texkiln
