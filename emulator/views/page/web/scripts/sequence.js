// The sequence diagram: a line for each node and an arrow for each message, around the present.

import { byId, gestures, measure, svg, write } from "./dom.js";
import { shortened } from "./labels.js";
import { clamp, countUpTo, grouped, multiples, roundStep } from "./numbers.js";
import { arrow, Batches, cross, polyline } from "./shapes.js";

const [ABOVE, BELOW, BESIDE, LEAST_LANE] = [20, 22, 12, 13];
const MOST_ARROWS = 1500;
const HOPS_IN_VIEW = 10;

/** Returns a function that makes the span in view longer by a factor. */
export function mountSequence(player) {
  const { reel } = player;
  const drawing = byId("sequence");
  const size = measure(drawing, () => player.change());
  const steps = reel.heading.case?.steps ?? [];
  const culprits = new Set(steps.map(([, , , number]) => number));
  const letters = clamp(reel.nodes.reduce((most, { id }) => Math.max(most, id.length), 0), 2, 12);
  const view = { size, left: 18 + 6.5 * letters, ...firstSpan(reel, steps), lanes: [] };
  const timeAt = (x) => view.start + (view.span * (x - view.left)) / (size.width - BESIDE - view.left);
  let shown = [];

  player.watch(() => {
    const focus = focusOf(player, view.span);
    follow(view, reel, focus);
    const all = legsInView(player, view);
    view.lanes = lanesFor(player, all, Math.floor((size.height - ABOVE - BELOW) / LEAST_LANE));
    const rows = new Map(view.lanes.map((node, row) => [node, laneHeight(view, row)]));
    shown = all
      .filter(({ message, leg }) => rows.has(message.sender) && rows.has(leg.receiver))
      .slice(0, MOST_ARROWS)
      .map(({ message, leg }) => ({
        message,
        leg,
        tail: [across(view, message.time), rows.get(message.sender)],
        head: [across(view, leg.end), rows.get(leg.receiver)],
      }));
    const now = Math.min(across(view, player.time), size.width + 2);
    const inside = { x: view.left, width: Math.max(size.width - view.left, 0), height: size.height };
    const future = { x: now, width: Math.max(size.width - now, 0), y: ABOVE - 4, height: size.height - ABOVE - BELOW + 8 };
    drawing.replaceChildren(
      ...timeAxis(reel, view),
      ...laneLines(player, view),
      svg(
        "svg",
        { ...inside, viewBox: `${inside.x} 0 ${inside.width} ${inside.height}` },
        ...backdrop(reel, view),
        ...arrowPaths(player, shown, culprits),
        svg("rect", { class: "future", ...future }),
      ),
      svg("path", { class: "playhead", d: `M${now} ${ABOVE - 4}V${size.height - BELOW + 4}` }),
    );
    const age = `the latest, ${reel.clock.short(player.time - focus, 3)} ago`;
    write(byId("sequence-note"), now > size.width ? age : omissions(reel, view, all.length, shown.length));
  });

  gestures(drawing, {
    click(x, y) {
      const row = Math.floor(((y - ABOVE) * view.lanes.length) / (size.height - ABOVE - BELOW));
      const near = shown.filter((drawn) => distanceTo(drawn, x, y) < 7);
      near.sort((a, b) => distanceTo(a, x, y) - distanceTo(b, x, y));
      if (x < view.left) player.change({ node: view.lanes[row] ?? null });
      else if (near.length) player.pickMessage(near[0].message);
      else player.seekTime(timeAt(x));
    },
    drag(x, y, dx) {
      const shift = timeAt(x - dx) - timeAt(x);
      player.seekTime((shift < 0 ? focusOf(player, view.span) : player.time) + shift);
      view.start += shift;
    },
  });
  return (factor) => {
    const span = clamp(view.span * factor, reel.hop / 8, Math.max(reel.end - reel.start, reel.hop));
    view.start = player.time - ((player.time - view.start) * span) / view.span;
    view.span = span;
    player.change();
  };
}

const across = ({ left, size, start, span }, time) => left + ((size.width - BESIDE - left) * (time - start)) / span;
const laneHeight = ({ size, lanes }, row) => ABOVE + ((size.height - ABOVE - BELOW) * (row + 0.5)) / lanes.length;

/** A few hops, or as much of the way to a failure as can be read. */
function firstSpan(reel, steps) {
  const span = HOPS_IN_VIEW * reel.hop;
  if (!steps.length) return { start: reel.end - span, span };
  const [first, last] = [steps[0][0], steps.at(-1)[0]];
  const whole = clamp((last - first) / 0.8, span / 4, span * 4);
  return { start: last - 0.85 * whole, span: whole };
}

/** The present, or if the network has been silent for longer than the span, its last message. */
function focusOf({ reel, time }, span) {
  const { times } = reel.messages;
  const latest = times[countUpTo(times, time) - 1] + reel.hop;
  const isLeftOut = reel.gaps.some(([from, to]) => from <= time && time <= to);
  return latest < time - span / 2 && !isLeftOut ? latest : time;
}

/** The span stays where it is until this time nears one of its edges. */
function follow(view, reel, time) {
  const { start, span } = view;
  const isFar = time < start - span / 4 || time > start + 1.25 * span;
  view.start = isFar ? time - 0.7 * span : clamp(start, time - 0.88 * span, time - 0.08 * span);
  view.start = clamp(view.start, reel.start - span / 50, reel.end - span * 0.98);
}

function legsInView(player, { start, span }) {
  const messages = player.reel.messages.during(start, start + span).filter((message) => player.shows(message));
  return messages.flatMap((message) => message.legs.filter((leg) => leg.end >= start).map((leg) => ({ message, leg })));
}

/** All nodes if they fit. Otherwise those that talk with the picked one, and then nearest to now. */
function lanesFor(player, legs, room) {
  const { reel, node, time } = player;
  if (reel.nodes.length <= room) return reel.nodes.map((_, i) => i);
  const lanes = new Set(node === null ? [] : [node]);
  const isOwn = ({ message, leg }) => message === player.message || message.sender === node || leg.receiver === node;
  const distance = ({ message }) => Math.abs(message.time - time);
  for (const { message, leg } of legs.toSorted((a, b) => isOwn(b) - isOwn(a) || distance(a) - distance(b))) {
    const fresh = [message.sender, leg.receiver].filter((end) => !lanes.has(end));
    if (lanes.size + fresh.length <= room) fresh.forEach((end) => lanes.add(end));
    if (lanes.size >= room) break;
  }
  return [...lanes].sort((a, b) => a - b);
}

function timeAxis(reel, view) {
  const { size, start, span } = view;
  const step = roundStep((span * 80) / Math.max(size.width - view.left, 80));
  const times = multiples(step, start, start + span * 0.96);
  const label = (time) => svg("text", { x: across(view, time), y: size.height - 6, "text-anchor": "middle" }, reel.clock.short(time));
  const marks = times.map((time) => `M${across(view, time)} ${size.height - BELOW}v4`);
  return [svg("path", { class: "rule", d: marks.join("") }), ...times.map(label)];
}

/** A line is shaded for as long as its node is down or asleep. */
function laneLines({ reel, node: picked }, view) {
  const lines = new Batches();
  const end = view.start + view.span;
  const names = view.lanes.map((node, row) => {
    const [{ id, looks }, y] = [reel.nodes[node], laneHeight(view, row)];
    const line = (from, to) => polyline([from, to].map((time) => [across(view, clamp(time, view.start, end)), y]));
    lines.add("rule", line(view.start, end));
    if (node === picked) lines.add("lane picked", line(view.start, end));
    looks.values.forEach(({ mark }, i) => {
      if (mark !== "down" && mark !== "asleep") return;
      lines.add("lane absent", line(reel.times[looks.frames[i]], reel.times[looks.frames[i + 1]] ?? end));
    });
    const place = { x: view.left - 7, y: y + 4, "text-anchor": "end" };
    return svg("text", { ...place, class: node === picked ? "name picked" : "name" }, shortened(id, 12));
  });
  return [...[...lines].map(([kind, d]) => svg("path", { class: kind, d })), ...names];
}

export const chapterWords = ([phase, round]) => (round ? `${phase}, round ${round}` : phase);

/** A rule where each round begins, and a shade where messages are left out. */
function backdrop(reel, view) {
  const { size, start, span } = view;
  const parts = [];
  for (const [from, to] of reel.gaps.filter(([from, to]) => from < start + span && to > start)) {
    const [x, right] = [from, to].map((time) => clamp(across(view, time), 0, size.width));
    parts.push(svg("rect", { class: "gap", x, width: right - x, y: ABOVE, height: size.height - ABOVE - BELOW }));
  }
  const edges = reel.chapters.frames.map((frame) => across(view, reel.times[frame]));
  reel.chapters.values.forEach((chapter, i) => {
    const [x, right] = [Math.max(edges[i], view.left), Math.min(edges[i + 1] ?? Infinity, size.width)];
    if (right - x < 3) return;
    if (x === edges[i]) parts.push(svg("path", { class: "round", d: `M${x} 4V${size.height - BELOW}` }));
    const words = [chapterWords(chapter), String(chapter[1] || "")].find((text) => 6 * text.length < right - x);
    parts.push(svg("text", { x: x + 4, y: 12 }, words ?? ""));
  });
  return parts;
}

function arrowPaths(player, shown, culprits) {
  const weights = { faint: new Batches(), plain: new Batches(), strong: new Batches() };
  const crosses = new Batches();
  for (const { message, leg, tail, head } of shown) {
    const matters = culprits.size ? culprits.has(message.number) : !message.type.routine && player.concerns(message);
    const weight = message === player.message ? "strong" : matters ? "plain" : "faint";
    weights[weight].add(message.type, leg.lost ? polyline([tail, head]) : arrow(tail, head, weight === "faint" ? 3.5 : 5));
    if (leg.lost) crosses.add(weight, cross(...head, 3));
  }
  const paths = Object.entries(weights).flatMap(([weight, batches]) =>
    [...batches].map(([type, d]) => svg("path", { class: `arrows ${weight}`, d, style: `color: ${type.colour}` })),
  );
  return [...paths, ...[...crosses].map(([weight, d]) => svg("path", { class: `lost ${weight}`, d }))];
}

function omissions(reel, { start, span, lanes }, inSpan, shown) {
  if (reel.gaps.some(([from, to]) => from < start + span && to > start)) return "the shaded part is left out";
  if (!inSpan) return "no message in this span";
  const arrows = `${grouped(shown)}${shown < inSpan ? ` of ${grouped(inSpan)}` : ""} ${inSpan > 1 ? "arrows" : "arrow"}`;
  return lanes.length < reel.nodes.length ? `${arrows}, ${lanes.length} of ${grouped(reel.nodes.length)} nodes` : arrows;
}

function distanceTo({ tail: [x1, y1], head: [x2, y2] }, x, y) {
  const [dx, dy] = [x2 - x1, y2 - y1];
  const share = clamp(((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(x1 + share * dx - x, y1 + share * dy - y);
}
