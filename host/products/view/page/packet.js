// Reads what the server sends to be drawn: a header, and arrays that the header points into.

// Gives null if the server has nothing, or has been given something newer to do.
export async function fetchPacket(path, query = {}) {
  const reply = await fetch(`${path}?${new URLSearchParams(query)}`);
  if (reply.status !== 200) {
    if (reply.status === 400 || reply.status === 500) {
      throw new Error(await reply.text());
    }
    return null;
  }
  const buffer = await reply.arrayBuffer();
  const length = new DataView(buffer).getUint32(0, true);
  const header = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, length)));
  const array = (Type, [offset, bytes]) =>
    new Type(buffer, 4 + length + offset, bytes / Type.BYTES_PER_ELEMENT);
  const image = (place) => ({ ...place, texels: array(Uint16Array, place.texels) });
  return { ...header, array, image };
}

function fromHalf(bits) {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  const size = exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15);
  return exponent === 31 ? NaN : bits & 0x8000 ? -size : size;
}

// A picture is some channels of an image. An image of one colour has only one texel.
export function texelOf({ image, first, count }, x, y) {
  const start = first + (image.width === 1 ? 0 : 4 * (y * image.width + x));
  return Array.from(image.texels.subarray(start, start + count), fromHalf);
}

// Values that would otherwise be lost in black or white are stretched to lie between those.
export function shownRange({ range: [low, high] = [0, 1], isColor }) {
  return isColor || low === high || (low >= 0 && high <= 1) ? [0, 1] : [low, high];
}

export function numberText(number) {
  return String(Number(number.toPrecision(3)));
}
