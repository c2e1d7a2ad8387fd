// The figures above the map, and the strips on the picked node and the picked message.

import { percent } from "./batteries.js";
import { byId, html, showFacts, whenChanged, write } from "./dom.js";
import { figure, grouped } from "./numbers.js";

const MOST_NAMED = 12;

export function mountDetails(player) {
  const { reel } = player;
  const picker = byId("picker");
  picker.append(html("option", {}, "No node"));
  for (const { id } of reel.nodes) picker.append(html("option", {}, id));
  picker.onchange = () =>
    player.change({ node: picker.selectedIndex ? picker.selectedIndex - 1 : null });

  const drawFigures = whenChanged((figures) => showFacts(byId("figures"), figures));
  const drawNode = whenChanged((node, look) => {
    picker.selectedIndex = (node ?? -1) + 1;
    write(byId("role"), look ? look.role : "Click a node to see its state.");
    showFacts(byId("node-facts"), look ? nodeFacts(player, reel.nodes[node], look) : []);
  });
  const drawMessage = whenChanged((message) =>
    byId("message").replaceChildren(...messageLines(reel, message)),
  );
  player.watch(() => {
    const isPicked = player.node !== null;
    drawFigures(player.shown("figures"));
    drawNode(player.node, isPicked && player.look(player.node), isPicked && player.cue);
    drawMessage(player.message);
  });
}

function firstFew(names) {
  const more = names.length > MOST_NAMED ? ` and ${grouped(names.length - MOST_NAMED)} more` : "";
  return names.slice(0, MOST_NAMED).join(", ") + more;
}

const beamWords = ([direction, width, range]) => `${width}° wide at ${direction}°, range ${range}`;

function nodeFacts({ reel, frame, time }, node, look) {
  const neighbours = node.neighbours.at(frame)?.map((other) => reel.nodes[other].id);
  const energy = figure(node.energy, 6);
  // A moving node's position is only known to a ten-thousandth of the map.
  const [left, bottom, right, top] = reel.box;
  const decimals = Math.max(
    Math.floor(3.5 - Math.log10(Math.max(right - left, top - bottom) || 1)),
    0,
  );
  const coordinate = (curve) =>
    reel.moving ? curve.at(time).toFixed(Math.min(decimals, 20)) : figure(curve.at(time), 7);
  return [
    ...look.facts,
    ["Battery", node.battery ? `${percent(node.battery.at(time))} of ${energy}` : energy],
    ["Position", `${coordinate(node.x)}, ${coordinate(node.y)}`],
    ...node.totals,
    ...look.beams.map((beam) => ["Beam", `${beamWords(beam)}, power ${beam[3]}`]),
    ["Neighbours", neighbours ? firstFew(neighbours) || "none" : "not discovered yet"],
  ];
}

function messageLines(reel, message) {
  if (!message)
    return [
      html(
        "p",
        { class: "muted" },
        "Click an arrow to read its message. A cross marks a lost frame.",
      ),
    ];
  const { type, legs } = message;
  const name = (node) => reel.nodes[node].id;
  const heard = legs.filter((leg) => leg.heard).map((leg) => name(leg.receiver));
  const loss = ({ receiver, fate: [cause, meaning] }) =>
    html("p", { class: "bad" }, `${name(receiver)} missed it (${cause}): ${meaning}.`);
  const sent = `Sent at ${reel.clock.exact(message.time)} on a beam ${beamWords(message.beam)}.`;
  return [
    html(
      "p",
      {},
      html("span", { class: "swatch", style: `color: ${type.colour}` }),
      html("b", {}, `#${message.number} ${type.name} `),
      message.words ?? `from ${name(message.sender)}`,
    ),
    ...legs.filter((leg) => leg.lost).map(loss),
    html("p", { class: "muted" }, heard.length ? `${sent} Heard by ${firstFew(heard)}.` : sent),
    html("p", { class: "muted" }, message.fields ?? ""),
  ];
}
