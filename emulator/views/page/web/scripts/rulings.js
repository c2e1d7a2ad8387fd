// What lies behind the arrows of the sequence diagram: the time axis, the lanes and the rounds.

import { svg } from "./dom.js";
import { shortened } from "./labels.js";
import { clamp, multiples, roundStep } from "./numbers.js";
import { chapterWords } from "./reel.js";
import { Batches, polyline } from "./shapes.js";

export function timeAxis(reel, sheet) {
  const step = roundStep((sheet.span * 80) / Math.max(sheet.length, 80));
  const times = multiples(step, sheet.start, sheet.end - sheet.span / 25);
  const label = (time) =>
    svg(
      "text",
      { x: sheet.x(time), y: sheet.bottom + 16, "text-anchor": "middle" },
      reel.clock.short(time),
    );
  const marks = times.map((time) => `M${sheet.x(time)} ${sheet.bottom}v4`);
  return [svg("path", { class: "rule", d: marks.join("") }), ...times.map(label)];
}

/** A lane is shaded for as long as its node is down or asleep. */
export function laneLines(reel, sheet, picked) {
  const { start, end } = sheet;
  const lines = new Batches();
  const names = sheet.lanes.map((node, row) => {
    const [{ id, looks }, y] = [reel.nodes[node], sheet.y(row)];
    const line = (...times) => polyline(times.map((time) => [sheet.x(clamp(time, start, end)), y]));
    lines.add("rule", line(start, end));
    if (node === picked) lines.add("lane picked", line(start, end));
    looks.values.forEach(({ mark }, i) => {
      if (mark !== "down" && mark !== "asleep") return;
      lines.add(
        "lane absent",
        line(reel.times[looks.frames[i]], reel.times[looks.frames[i + 1]] ?? end),
      );
    });
    const place = { x: sheet.left - 7, y: y + 4, "text-anchor": "end" };
    return svg(
      "text",
      { ...place, class: node === picked ? "name picked" : "name" },
      shortened(id, 12),
    );
  });
  return [...[...lines].map(([kind, d]) => svg("path", { class: kind, d })), ...names];
}

/** A rectangle over all lanes between two times. */
export function shade(sheet, kind, from, to) {
  const [x, right] = [from, to].map((time) => clamp(sheet.x(time), sheet.left, sheet.size.width));
  return svg("rect", {
    class: kind,
    x,
    width: right - x,
    y: sheet.top - 4,
    height: sheet.bottom - sheet.top + 8,
  });
}

/** A rule where each round begins, with as much of its name as there is room for. */
export function roundRules({ chapters, times }, sheet) {
  const edges = chapters.frames.map((frame) => sheet.x(times[frame]));
  return chapters.values.flatMap((chapter, i) => {
    const x = Math.max(edges[i], sheet.left);
    const room = Math.min(edges[i + 1] ?? Infinity, sheet.size.width) - x;
    if (room < 3) return [];
    const words = [chapterWords(chapter), String(chapter[1] || "")].find(
      (text) => 6.3 * text.length < room,
    );
    const rule = svg("path", { class: "round", d: `M${x} 4V${sheet.bottom}` });
    return [...(x === edges[i] ? [rule] : []), svg("text", { x: x + 4, y: 12 }, words ?? "")];
  });
}
