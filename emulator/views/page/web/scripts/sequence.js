// The sequence diagram: a lane for each node and an arrow for each message, around the present.

import { byId, gestures, measure, svg, write } from "./dom.js";
import { between, clamp, grouped } from "./numbers.js";
import { laneLines, roundRules, shade, timeAxis } from "./rulings.js";
import { arrow, Batches, cross, polyline } from "./shapes.js";
import { Sheet } from "./sheet.js";

const MOST_ARROWS = 1500;
const MOST_NUMBERED = 30;

/** Returns a function that makes the span in view longer by a factor. */
export function mountSequence(player) {
  const { reel } = player;
  const drawing = byId("sequence");
  const size = measure(drawing, () => player.change());
  const sheet = new Sheet(reel, size);
  const culprits = new Set(reel.heading.case?.steps.map(([, , , number]) => number));
  let shown = [];

  player.watch(() => {
    const focus = sheet.focus(player.time);
    sheet.follow(focus);
    const all = arrowsInSpan(player, sheet);
    sheet.chooseLanes(player, all);
    shown = placed(all, sheet);
    const gaps = reel.gapsIn(sheet.start, sheet.end);
    const [x, width, height] = [sheet.left, Math.max(size.width - sheet.left, 0), size.height];
    const now = Math.min(sheet.x(player.time), size.width + 2);
    drawing.replaceChildren(
      ...gaps.map(([from, to]) => shade(sheet, "gap", from, to)),
      ...timeAxis(reel, sheet),
      ...laneLines(reel, sheet, player.node),
      ...roundRules(reel, sheet),
      svg(
        "svg",
        { x, width, height, viewBox: `${x} 0 ${width} ${height}` },
        ...arrowPaths(player, shown, culprits),
        ...frameNumbers(shown, culprits),
      ),
      shade(sheet, "future", player.time, Infinity),
      svg("path", { class: "playhead", d: `M${now} ${sheet.top - 4}V${sheet.bottom + 4}` }),
    );
    let note = contentsWords(shown.length, all.length, sheet.lanes.length, reel.nodes.length);
    if (now > size.width) note += `, ${reel.clock.short(player.time - focus, 3)} ago`;
    write(byId("sequence-note"), gaps.length ? "the shaded part is left out" : note);
  });

  gestures(drawing, {
    click(x, y) {
      const near = shown.filter((drawn) => distanceTo(drawn, x, y) < 7);
      near.sort((a, b) => distanceTo(a, x, y) - distanceTo(b, x, y));
      if (x < sheet.left) player.change({ node: sheet.nodeAt(y) });
      else if (near.length) player.pickMessage(near[0].message);
      else player.seekTime(sheet.timeAt(x));
    },
    drag(x, y, dx) {
      const shift = sheet.timeAt(x - dx) - sheet.timeAt(x);
      player.seekTime((shift < 0 ? sheet.focus(player.time) : player.time) + shift);
      sheet.start += shift;
    },
  });
  return (factor) => {
    sheet.stretch(factor, sheet.focus(player.time));
    player.change();
  };
}

/** One for each addressee of a message. */
function arrowsInSpan(player, { start, end }) {
  return player.reel.messages
    .during(start, end)
    .filter((message) => player.shows(message))
    .flatMap((message) =>
      message.legs.map((leg) => ({ message, leg, ends: [message.sender, leg.receiver] })),
    )
    .filter(({ leg }) => leg.end >= start);
}

/** Those whose ends both have a lane, with their places. Too many are thinned evenly. */
function placed(arrows, sheet) {
  const heights = new Map(sheet.lanes.map((node, row) => [node, sheet.y(row)]));
  const inLanes = arrows.filter(({ ends }) => ends.every((node) => heights.has(node)));
  const stride = Math.ceil(inLanes.length / MOST_ARROWS);
  return inLanes
    .filter(({ message }) => message.index % stride === 0)
    .map(({ message, leg, ends }) => ({
      message,
      leg,
      ends,
      tail: [sheet.x(message.time), heights.get(ends[0])],
      head: [sheet.x(leg.end), heights.get(ends[1])],
    }));
}

function arrowPaths(player, shown, culprits) {
  const weights = { faint: new Batches(), plain: new Batches(), strong: new Batches() };
  const crosses = new Batches();
  const matters = ({ message, ends }) =>
    culprits.size
      ? culprits.has(message.number)
      : !message.type.routine && (player.node === null || ends.includes(player.node));
  for (const drawn of shown) {
    const { message, leg, tail, head } = drawn;
    const weight = message === player.message ? "strong" : matters(drawn) ? "plain" : "faint";
    const outline = leg.lost
      ? polyline([tail, head])
      : arrow(tail, head, weight === "faint" ? 3.5 : 5);
    weights[weight].add(message.type, outline);
    if (leg.lost) crosses.add(weight, cross(...head, 3));
  }
  const paths = Object.entries(weights).flatMap(([weight, batches]) =>
    [...batches].map(([type, d]) =>
      svg("path", { class: `arrows ${weight}`, d, style: `color: ${type.colour}` }),
    ),
  );
  return [
    ...paths,
    ...[...crosses].map(([weight, d]) => svg("path", { class: `lost ${weight}`, d })),
  ];
}

/** The account of a failure names its frames by number. */
function frameNumbers(shown, culprits) {
  const named = shown.filter(({ message }) => culprits.has(message.number));
  return (named.length > MOST_NUMBERED ? [] : named).map(({ message, tail, head }) => {
    const [x, y] = [0, 1].map((axis) => between(tail[axis], head[axis], 0.38));
    return svg("text", { class: "number", x, y, "text-anchor": "middle" }, `#${message.number}`);
  });
}

function contentsWords(shown, arrows, lanes, nodes) {
  if (!arrows) return "no message in this span";
  const part = (some, all) => (some < all ? `${grouped(some)} of ${grouped(all)}` : grouped(all));
  const words = `${part(shown, arrows)} ${arrows > 1 ? "arrows" : "arrow"}`;
  return lanes < nodes ? `${words}, ${part(lanes, nodes)} nodes` : words;
}

function distanceTo({ tail: [x1, y1], head: [x2, y2] }, x, y) {
  const [dx, dy] = [x2 - x1, y2 - y1];
  const share = clamp(((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(x1 + share * dx - x, y1 + share * dy - y);
}
