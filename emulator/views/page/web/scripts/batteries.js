// The chart of every battery's level over virtual time.

import { byId, gestures, measure, set, svg, whenChanged, write } from "./dom.js";
import { multiples, roundStep } from "./numbers.js";
import { polyline } from "./shapes.js";

const PAD = { left: 42, right: 22, top: 6, bottom: 22 };

export const percent = (share) => `${(100 * share).toFixed(1)}%`;

export function mountBatteries(player) {
  const { reel } = player;
  if (!reel.nodes[0].battery) return;
  byId("batteries-card").hidden = false;
  const drawing = byId("batteries");
  const size = measure(drawing, () => player.change());
  const length = reel.end - reel.start || 1;
  const inner = () => Math.max(size.width - PAD.left - PAD.right, 1);
  const x = (time) => PAD.left + (inner() * (time - reel.start)) / length;
  const y = (level) => PAD.top + (size.height - PAD.top - PAD.bottom) * (1 - level);
  const outline = ({ battery }) =>
    polyline(battery.times.map((time, i) => [x(time), y(battery.values[i])]));
  const [chart, own] = [svg("g"), svg("path", { class: "level picked" })];
  const playhead = svg("path", { class: "playhead" });
  drawing.append(chart, own, playhead);

  const drawChart = whenChanged(() => {
    const levels = [0, 0.5, 1];
    const times = multiples(roundStep((length * 56) / inner()), reel.start, reel.end);
    chart.replaceChildren(
      svg("path", {
        class: "rule",
        d: levels.map((level) => `M${PAD.left} ${y(level)}h${inner()}`).join(""),
      }),
      ...levels.map((level) =>
        svg("text", { x: PAD.left - 5, y: y(level) + 4, "text-anchor": "end" }, `${100 * level}%`),
      ),
      ...times.map((time) =>
        svg("text", { x: x(time), y: y(0) + 15, "text-anchor": "middle" }, reel.clock.short(time)),
      ),
      svg("path", { class: "level", d: reel.nodes.map(outline).join("") }),
    );
  });
  const drawOwn = whenChanged((node) => set(own, { d: node ? outline(node) : "" }));
  player.watch(() => {
    drawChart(size.width, size.height);
    drawOwn(reel.nodes[player.node], size.width, size.height);
    set(playhead, { d: `M${x(player.time)} ${y(1)}V${y(0)}` });
    const level = (node) => node.battery.at(player.time);
    const lowest = reel.nodes.reduce((a, b) => (level(b) < level(a) ? b : a));
    write(byId("batteries-note"), `lowest: ${lowest.id}, ${percent(level(lowest))}`);
  });
  const scrub = (at) => player.seekTime(reel.start + (length * (at - PAD.left)) / inner());
  gestures(drawing, { click: scrub, drag: scrub });
}
