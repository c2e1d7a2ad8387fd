// Outlines, as SVG path data in pixels.

const point = (x, y) => `${x.toFixed(1)} ${y.toFixed(1)}`;

/** Degrees go counter-clockwise, and the screen's y goes down. */
function toward(x, y, degrees, length) {
  const angle = (degrees * Math.PI) / 180;
  return point(x + length * Math.cos(angle), y - length * Math.sin(angle));
}

export const polyline = (points) => `M${points.map(([x, y]) => point(x, y)).join("L")}`;

export const circle = (x, y, r) =>
  `M${point(x - r, y)}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0z`;

export const cross = (x, y, r) =>
  `M${point(x - r, y - r)}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`;

export function wedge(x, y, direction, width, r) {
  if (width > 359.9) return circle(x, y, r);
  const [from, to] = [-1, 1].map((side) => toward(x, y, direction + (side * width) / 2, r));
  return `M${point(x, y)}L${from}A${r} ${r} 0 ${Number(width > 180)} 0 ${to}z`;
}

/** A line whose head, of length `head`, stops `short` of the end. */
export function arrow([x1, y1], [x2, y2], head, short = 0) {
  const length = Math.hypot(x2 - x1, y2 - y1);
  if (length <= head + short)
    return polyline([
      [x1, y1],
      [x2, y2],
    ]);
  const [dx, dy] = [(x2 - x1) / length, (y2 - y1) / length];
  const [x, y] = [x2 - dx * short, y2 - dy * short];
  const barb = (side) => point(x - head * (dx + side * dy), y - head * (dy - side * dx));
  return `M${point(x1, y1)}L${point(x, y)}L${barb(0.33)}L${barb(-0.33)}L${point(x, y)}`;
}

function polygon(corners, radii, turn = 90) {
  const corner = (_, i) => toward(0, 0, turn + (360 * i) / corners, radii[i % radii.length]);
  return `M${Array.from({ length: corners }, corner).join("L")}z`;
}

/** The marks of nodes, around the origin. They differ in shape as well as in colour. */
export const MARKS = {
  source: polygon(10, [9.5, 4]),
  reached: circle(0, 0, 5),
  waiting: circle(0, 0, 4),
  missed: circle(0, 0, 4),
  relay: polygon(4, [5.4], 45),
  idle: circle(0, 0, 3.4),
  down: cross(0, 0, 4),
  asleep: circle(0, 0, 4),
  first: circle(0, 0, 6),
  second: polygon(4, [7.4], 45),
  third: polygon(3, [8]),
  fourth: polygon(4, [7.4]),
  weakest: circle(0, 0, 7),
};

/** Gathers many outlines into one path for each key, which is far quicker to draw. */
export class Batches extends Map {
  add(key, outline) {
    this.set(key, (this.get(key) ?? "") + outline);
  }
}
