// Put the nodes' names where they hide neither each other nor a node. A crowd has few.

import { svg } from "./dom.js";

const MOST_LABELS = 80;
const LETTER = 6.6;
const SIDES = [
  [1, 0],
  [-1, 0],
  [0, -1],
  [0, 1],
];

export function shortened(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

const overlap = (a, b) =>
  a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

/** Each of `nodes` has `x`, `y`, `text`, `picked`, `foremost`, and the places `linked` to it. */
export function mapLabels(nodes, { width, height }, clearance) {
  const inView = nodes.filter(({ x, y }) => x >= 0 && x <= width && y >= 0 && y <= height);
  const crowded = inView.length > MOST_LABELS;
  const named = crowded ? inView.filter((node) => node.picked || node.foremost) : inView;
  const taken = named.map(({ x, y }) => ({ left: x - 5, right: x + 5, top: y - 5, bottom: y + 5 }));
  return named
    .toSorted((a, b) => b.picked - a.picked)
    .flatMap(({ x, y, text, picked, linked }) => {
      const length = text.length * LETTER;
      const isStruck = ([dx, dy]) =>
        linked.some(
          ([toX, toY]) => dx * (toX - x) + dy * (toY - y) > 0.8 * Math.hypot(toX - x, toY - y),
        );
      const boxes = SIDES.toSorted((a, b) => isStruck(a) - isStruck(b)).map(([dx, dy]) => {
        const left = x + dx * (clearance + length / 2) - length / 2;
        const top = y + dy * (clearance + 6) - 6;
        return { left, top, right: left + length, bottom: top + 12 };
      });
      const inside = boxes.filter((box) => box.left >= 0 && box.right <= width);
      const free = inside.find((box) => !taken.some((other) => overlap(box, other)));
      const box = free ?? (picked ? boxes[0] : null);
      if (!box) return [];
      taken.push(box);
      const place = { x: box.left + length / 2, y: box.top + 10, "text-anchor": "middle" };
      return svg("text", { ...place, class: picked ? "picked" : "" }, text);
    });
}
