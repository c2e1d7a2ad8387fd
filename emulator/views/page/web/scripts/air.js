// The frames that are under way on the map, and crosses where some have just been lost.

import { svg } from "./dom.js";
import { between } from "./numbers.js";
import { Batches, circle, cross, wedge } from "./shapes.js";

const MOST_BEAMS = 12;
const MOST_FRAMES = 3000;

/** `places` are those of the nodes on the screen, and `size` that of their marks. */
export function framesInTheAir(player, places, scale, size) {
  const { reel, time } = player;
  const ended = player.frame === reel.last && !player.message;
  if (player.showingBest || ended) return [];
  const [dots, beams] = [new Batches(), new Set(player.message ? [player.message] : [])];
  let lost = "";
  for (const message of reel.messages.during(time - reel.hop, time).slice(-MOST_FRAMES)) {
    if (!player.shows(message)) continue;
    const radius = size * (message === player.message ? 6 : message.type.routine ? 2.4 : 4);
    for (const leg of message.legs) {
      const [[x1, y1], [x2, y2]] = [places[message.sender], places[leg.receiver]];
      if (time < leg.end) {
        const share = (time - message.time) / (leg.end - message.time);
        dots.add(message.type, circle(between(x1, x2, share), between(y1, y2, share), radius));
        if (!message.type.routine && !player.message) beams.add(message);
      } else if (leg.lost && time < leg.end + reel.hop) {
        lost += cross(between(x1, x2, 0.85), between(y1, y2, 0.85), 3.5 * size);
      }
    }
  }
  const path = (kind, type, d) => svg("path", { class: kind, d, style: `color: ${type.colour}` });
  const beamOf = ({ type, sender, beam: [direction, width, range] }) =>
    path("frame-beam", type, wedge(...places[sender], direction, width, range * scale));
  return [
    ...(beams.size <= MOST_BEAMS ? [...beams].map(beamOf) : []),
    ...[...dots].map(([type, d]) => path("frame", type, d)),
    svg("path", { class: "lost", d: lost }),
  ];
}
