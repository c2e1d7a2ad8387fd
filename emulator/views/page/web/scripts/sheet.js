// Which times and which nodes the sequence diagram shows, and where on the screen.

import { clamp, countUpTo } from "./numbers.js";

const [ABOVE, BELOW, BESIDE, LEAST_LANE] = [20, 22, 12, 13];
const HOPS_IN_VIEW = 10;

export class Sheet {
  top = ABOVE;
  lanes = [];

  /** It opens on a few hops, or on as much of the way to a failure as can be read. */
  constructor(reel, size) {
    const letters = reel.nodes.reduce((most, { id }) => Math.max(most, id.length), 0);
    const times = reel.heading.case?.steps.map(([time]) => time) ?? [];
    const usual = HOPS_IN_VIEW * reel.hop;
    Object.assign(this, { reel, size, left: 18 + 6.5 * clamp(letters, 2, 12) });
    this.span = times.length ? clamp((times.at(-1) - times[0]) / 0.8, usual / 4, usual * 4) : usual;
    this.start = (times.at(-1) ?? reel.end) - 0.85 * this.span;
  }

  get end() {
    return this.start + this.span;
  }

  get bottom() {
    return Math.max(this.size.height - BELOW, ABOVE);
  }

  get length() {
    return Math.max(this.size.width - BESIDE - this.left, 1);
  }

  x(time) {
    return this.left + (this.length * (time - this.start)) / this.span;
  }

  y(row) {
    return ABOVE + ((this.bottom - ABOVE) * (row + 0.5)) / this.lanes.length;
  }

  timeAt(x) {
    return this.start + (this.span * (x - this.left)) / this.length;
  }

  nodeAt(y) {
    return (
      this.lanes[Math.floor((this.lanes.length * (y - ABOVE)) / (this.bottom - ABOVE))] ?? null
    );
  }

  /** This time, or if the network has been silent for long by then, that of its last message. */
  focus(time) {
    const { messages, hop, gapsIn } = this.reel;
    const latest = messages.times[countUpTo(messages.times, time) - 1] + hop;
    return latest < time - this.span / 2 && !gapsIn(time, time).length ? latest : time;
  }

  /** The span stays where it is until this time nears one of its edges. */
  follow(time) {
    const { reel, start, span } = this;
    const isFar = time < start - span / 4 || time > start + 1.25 * span;
    const wanted = isFar ? time - 0.7 * span : clamp(start, time - 0.88 * span, time - 0.08 * span);
    this.start = clamp(wanted, reel.start - span / 50, reel.end - span * 0.98);
  }

  /** Make the span longer by a factor. This time stays where it is. */
  stretch(factor, time) {
    const { hop, start, end } = this.reel;
    const span = clamp(this.span * factor, hop / 8, Math.max(1.04 * (end - start), this.span));
    this.start = time - ((time - this.start) * span) / this.span;
    this.span = span;
  }

  /** All nodes if they fit. Otherwise those of what is picked, then of the arrows nearest to now. */
  chooseLanes(player, arrows) {
    const { node, time } = player;
    const room = Math.floor((this.bottom - ABOVE) / LEAST_LANE);
    if (this.reel.nodes.length <= room) {
      this.lanes = this.reel.nodes.map((_, i) => i);
      return;
    }
    const lanes = new Set(node === null ? [] : [node]);
    const rank = ({ message, ends }) =>
      message === player.message ? 2 : Number(ends.includes(node));
    const distance = ({ message }) => Math.abs(message.time - time);
    for (const { ends } of arrows.toSorted(
      (a, b) => rank(b) - rank(a) || distance(a) - distance(b),
    )) {
      const fresh = ends.filter((end) => !lanes.has(end));
      if (lanes.size + fresh.length <= room) fresh.forEach((end) => lanes.add(end));
      if (lanes.size >= room) break;
    }
    this.lanes = [...lanes].sort((a, b) => a - b);
  }
}
