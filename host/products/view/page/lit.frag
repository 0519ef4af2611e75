// Shades a material as `texkiln preview` does. studio.cpp and scene.cpp explain each step.
uniform sampler2D colorAlpha, normalRoughness, heightMetalShade, emission, returns;
uniform sampler3D light;
uniform mat3 studio;
in vec3 toEye, smoothNormal;
in vec4 smoothTangent;
in vec2 at;
out vec4 pixel;

vec3 lightFrom(vec3 direction, float roughness) {
  float levels = float(textureSize(light, 0).z);
  float level = (roughness * (levels - 1.0) + 0.5) / levels;
  return textureLod(light, vec3(place(latlongUv(direction * studio)), level), 0.0).rgb;
}

vec3 reflectance(vec3 f0, vec2 split) {
  return (f0 * split.x + split.y) * (f0 * (1.0 / (split.x + split.y) - 1.0) + 1.0);
}

void main() {
  vec4 color = clamp(texture(colorAlpha, at), 0.0, 1.0);
  vec4 bump = texture(normalRoughness, at);
  vec3 rest = clamp(texture(heightMetalShade, at).rgb, 0.0, 1.0);
  vec3 glow = texture(emission, at).rgb;
  float metalness = rest.g, occlusion = rest.b;
  if (color.a < 0.002) {
    discard;
  }

  vec3 mapped = bump.xyz * 2.0 - 1.0;
  float spread = max(1.0 / max(length(mapped), 0.5) - 1.0, 0.0);
  float roughness = min(pow(pow(abs(bump.a), 4.0) + 2.0 * spread, 0.25), 1.0);
  vec3 bitangent = cross(smoothNormal, smoothTangent.xyz) * smoothTangent.w;
  vec3 normal = normalize(mat3(smoothTangent.xyz, bitangent, smoothNormal) * mapped);
  normal = gl_FrontFacing ? normal : -normal;

  vec3 view = normalize(toEye);
  vec2 split = textureLod(returns, place(vec2(dot(normal, view), roughness)), 0.0).xy;
  vec3 gloss = reflectance(vec3(0.04), split);
  vec3 specular = mix(gloss, reflectance(color.rgb, split), metalness);
  vec3 diffuse = color.rgb * (1.0 - metalness) * (1.0 - gloss.x);
  float smoothness = 1.0 - roughness * roughness;
  float lean = smoothness * (sqrt(smoothness) + 1.0 - smoothness);
  vec3 reflected = specular * lightFrom(mix(normal, reflect(-view, normal), lean), roughness) +
                   diffuse * lightFrom(normal, 1.0);
  pixel = vec4(srgb(toneMapped(reflected * occlusion + glow)), color.a);
}
