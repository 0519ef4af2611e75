// What lies behind a shape, or else the material itself as a sky.
uniform sampler2D colorAlpha, emission;
uniform mat3 axes;
uniform float lens, isSky;
in vec2 film;
out vec4 pixel;

void main() {
  vec2 off = film - vec2(0, 0.2);
  vec3 color = vec3(0.05, 0.052, 0.058) / (1.0 + 0.9 * dot(off, off));
  if (isSky > 0.0) {
    vec2 at = place(latlongUv(axes * vec3(film * lens, -1)));
    color = toneMapped(textureLod(colorAlpha, at, 0.0).rgb + textureLod(emission, at, 0.0).rgb);
  }
  pixel = vec4(srgb(color), 1);
}
