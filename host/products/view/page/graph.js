// Draws a recipe as cards that run from left to right, with a line from each to those that read it.
import { element } from "./controls.js";
import { numberText, shownRange, texelOf } from "./packet.js";

const SVG = "http://www.w3.org/2000/svg";
const CARD_WIDTH = 104;
const GAP = [44, 8];

const srgb = (value) => (value <= 0.0031308 ? 12.92 * value : 1.055 * value ** (1 / 2.4) - 0.055);

function thumbnail(picture) {
  const { width, height } = picture.image;
  const [low, high] = shownRange(picture);
  const pixels = new ImageData(width, height);
  for (let i = 0; i < width * height; ++i) {
    const texel = texelOf(picture, i % width, Math.floor(i / width));
    for (let channel = 0; channel < 3; ++channel) {
      const value = texel[picture.count === 1 ? 0 : channel] ?? 0;
      pixels.data[4 * i + channel] = 255 * (picture.isColor ? srgb(value) : (value - low) / (high - low));
    }
    pixels.data[4 * i + 3] = 255;
  }
  const canvas = element("canvas", { width, height, className: width === 1 ? "even" : "" });
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return canvas;
}

// A node shows its first output large, and any others small.
function card(packet, part, show) {
  const pictures = part.pictures.map((each, i) => {
    const picture = { ...each, first: 0, image: packet.image(each.place) };
    const isNumber = picture.image.width === 1 && !picture.isColor && i === 0;
    const face = isNumber ? texelOf(picture, 0, 0).map(numberText).join(", ") : thumbnail(picture);
    const button = element("button", { title: picture.name, value: picture.id }, [face]);
    button.addEventListener("click", () => show(picture.id));
    return button;
  });
  const heading = element("b", { textContent: part.name, title: part.text });
  const kind = part.group === "nodes" ? [element("small", { textContent: part.text })] : [];
  return element("div", { className: `card ${part.group}` }, [heading, ...kind, ...pictures]);
}

// Each part stands one column to the left of the leftmost part that reads it.
function columnsOf(parts) {
  const depths = new Map();
  const depth = (part) => {
    if (!depths.has(part)) {
      depths.set(part, 0);
      depths.set(part, Math.max(0, ...part.readers.map((reader) => depth(reader) + 1)));
    }
    return depths.get(part);
  };
  const columns = [];
  parts.forEach((part) => (columns[depth(part)] = [...(columns[depth(part)] ?? []), part]));
  return columns;
}

function line(from, to) {
  const [start, middle] = [from.x + CARD_WIDTH, (from.x + CARD_WIDTH + to.x) / 2];
  const path = document.createElementNS(SVG, "path");
  path.setAttribute("d", `M${start} ${from.y} C${middle} ${from.y} ${middle} ${to.y} ${to.x} ${to.y}`);
  for (const { card } of [from, to]) {
    card.addEventListener("pointerenter", () => path.classList.add("lit"));
    card.addEventListener("pointerleave", () => path.classList.remove("lit"));
  }
  return path;
}

export function showGraph(panel, packet, show) {
  const { parts } = packet;
  for (const part of parts) {
    part.readers = parts.filter((other) => other !== part && other.inputs.includes(part.id));
    part.card = card(packet, part, show);
  }
  const isFirst = panel.children.length === 0;
  const lines = document.createElementNS(SVG, "svg");
  panel.replaceChildren(lines, ...parts.map((part) => part.card));

  // Within a column, a part goes near those that read it.
  const level = ({ readers }) => readers.reduce((sum, { y = 0 }) => sum + y / readers.length, 0);
  const columns = columnsOf(parts);
  columns.forEach((column, depth) => {
    let top = GAP[1];
    for (const part of column.sort((a, b) => level(a) - level(b))) {
      part.x = GAP[1] + (columns.length - 1 - depth) * (CARD_WIDTH + GAP[0]);
      part.y = top + 14;
      Object.assign(part.card.style, { left: `${part.x}px`, top: `${top}px`, width: `${CARD_WIDTH}px` });
      top += part.card.offsetHeight + GAP[1];
    }
  });
  lines.append(...parts.flatMap((part) => part.readers.map((reader) => line(part, reader))));
  if (isFirst) {
    panel.scrollLeft = panel.scrollWidth;
  }
}
