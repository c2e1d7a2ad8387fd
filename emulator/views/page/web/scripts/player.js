// Where the reader is in the run, and what they have picked. Every view is drawn from this.

import { clamp, countUpTo, interpolate, lastUpTo } from "./numbers.js";

export const SPEEDS = Array.from({ length: 19 }, (_, i) => 2 ** (i - 10));
const LONGEST_PLAY = 60e6;

export class Player {
  playing = false;
  node = null;
  message = null;
  showingBest = false;
  hiddenTypes = new Set();
  #views = [];
  #requested = false;
  #drawnAt = null;

  constructor(reel) {
    this.reel = reel;
    const length = reel.cues.at(-1) - reel.cues[0];
    this.speed =
      SPEEDS.find((speed) => speed >= 1 && length / speed <= LONGEST_PLAY) ?? SPEEDS.at(-1);
    this.seekFrame(reel.last);
  }

  /** Have `draw` called after every change. */
  watch(draw) {
    this.#views.push(draw);
  }

  change(values = {}) {
    Object.assign(this, values);
    if (!this.#requested) requestAnimationFrame((now) => this.#draw(now));
    this.#requested = true;
  }

  #draw(now) {
    if (this.playing && this.#drawnAt !== null) {
      this.seekCue(this.cue + Math.min(now - this.#drawnAt, 250) * 1e3 * this.speed);
      this.playing = this.frame < this.reel.last;
    }
    this.#drawnAt = this.playing ? now : null;
    this.#requested = false;
    for (const draw of this.#views) draw();
    if (this.playing) this.change();
  }

  // What is on show

  look(node) {
    return this.showingBest
      ? this.reel.best.looks[node]
      : this.reel.nodes[node].looks.at(this.frame);
  }

  /** The `figures` or the `legend`. */
  shown(part) {
    return this.showingBest ? this.reel.best[part] : this.reel[part].at(this.frame);
  }

  // Moving

  seekFrame(wanted) {
    const frame = clamp(wanted, 0, this.reel.last);
    this.#stopAt(frame, this.reel.cues[frame], this.reel.times[frame]);
  }

  seekTime(wanted) {
    const { times, cues, start, end } = this.reel;
    const time = clamp(wanted, start, end);
    this.#stopAt(lastUpTo(times, time), interpolate(times, cues, time), time);
  }

  /** Unlike the other ways to move, this does not pause. */
  seekCue(wanted) {
    const { times, cues } = this.reel;
    const cue = clamp(wanted, cues[0], cues.at(-1));
    const [frame, time] = [lastUpTo(cues, cue), interpolate(cues, times, cue)];
    this.change({ frame, cue, time, showingBest: false, message: null });
  }

  #stopAt(frame, cue, time) {
    this.change({ frame, cue, time, playing: false, showingBest: false, message: null });
  }

  seekShare(share) {
    const { cues } = this.reel;
    this.seekCue(cues[0] + share * (cues.at(-1) - cues[0]));
  }

  step(way) {
    const isBetween = this.cue > this.reel.cues[this.frame];
    this.seekFrame(way < 0 && isBetween ? this.frame : this.frame + way);
  }

  /** To the next or previous round, phase or incident. */
  stepChapter(way) {
    const { chapters, incidents, last } = this.reel;
    const stops = [...chapters.frames, ...incidents.map(([frame]) => frame), last].sort(
      (a, b) => a - b,
    );
    const stop =
      way > 0 ? stops.find((s) => s > this.frame) : stops.findLast((s) => s < this.frame);
    this.seekFrame(stop ?? this.frame);
  }

  /** To the next or previous message that is not hidden, and that concerns the picked node. */
  stepMessage(way) {
    const { all, times } = this.reel.messages;
    let index = this.message ? this.message.index + way : countUpTo(times, this.time) - (way < 0);
    while (all[index] && !(this.shows(all[index]) && this.concerns(all[index]))) index += way;
    if (all[index]) this.pickMessage(all[index]);
  }

  togglePlay() {
    const playing = !this.playing;
    if (playing && this.frame === this.reel.last) this.seekFrame(0);
    this.change({ playing });
  }

  stepSpeed(way) {
    this.change({ speed: SPEEDS[SPEEDS.indexOf(this.speed) + way] ?? this.speed });
  }

  // Picking

  shows(message) {
    return !this.hiddenTypes.has(message.type);
  }

  concerns({ sender, legs }) {
    return (
      this.node === null || sender === this.node || legs.some((leg) => leg.receiver === this.node)
    );
  }

  /** Stop with the message half way to its first addressee. */
  pickMessage(message) {
    this.seekTime((message.time + (message.legs[0]?.end ?? message.time)) / 2);
    this.change({ message });
  }

  stepNode(way) {
    const count = this.reel.nodes.length;
    this.change({ node: ((this.node ?? (way > 0 ? -1 : 0)) + way + count) % count });
  }

  toggleType(type) {
    const hiddenTypes = new Set(this.hiddenTypes);
    if (!hiddenTypes.delete(type)) hiddenTypes.add(type);
    this.change({ hiddenTypes });
  }

  toggleBest() {
    if (this.reel.best) this.change({ showingBest: !this.showingBest, playing: false });
  }
}
