// Displaces a shape by its height, and projects it.
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 uv;
layout(location = 3) in vec4 tangent;
layout(location = 4) in float rise;
uniform sampler2D heightMetalShade;
uniform mat3 axes;
uniform vec3 eye;
uniform vec2 aspect, depths;
uniform float lens, repeats, relief, heightLevel;
out vec3 toEye, smoothNormal;
out vec4 smoothTangent;
out vec2 at;

void main() {
  at = place(uv * repeats);
  float height = clamp(textureLod(heightMetalShade, at, heightLevel).r, -1.0, 2.0);
  toEye = eye - position - normal * ((height - 0.5) * relief / repeats * rise);
  smoothNormal = normal;
  smoothTangent = tangent;
  vec3 seen = -toEye * axes;
  float near = depths.x, far = depths.y;
  gl_Position =
      vec4(seen.xy / (lens * aspect), (seen.z * (far + near) + 2.0 * far * near) / (near - far), -seen.z);
}
