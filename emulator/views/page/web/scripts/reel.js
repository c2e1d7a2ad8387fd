// Unpack what Python prepared (see reel.py), and look its values up by frame or by time.

import { countUpTo, interpolate, lastUpTo, timeWords } from "./numbers.js";

const HUES = 10;

function summed(deltas) {
  let sum = 0;
  return deltas.map((delta) => (sum += delta));
}

function readTrack({ frames: deltas, values }) {
  const frames = summed(deltas);
  return { frames, values, at: (frame) => values[lastUpTo(frames, frame)] };
}

const readTally = ({ frames, values }) => readTrack({ frames, values: summed(values) });

function readCurve({ times: deltas, values }) {
  const times = summed(deltas);
  return { times, values, at: (time) => interpolate(times, values, time) };
}

const readLook = ([mark, role, weakest, tag, links, beams, facts]) => ({
  mark,
  role,
  weakest,
  tag,
  links,
  beams,
  facts,
});

function readMessages(columns, types, fates) {
  const [numbers, times] = [summed(columns.numbers), summed(columns.times)];
  let row = 0;
  const readLeg = (time) => {
    const [receiver, delay, fate] = [
      columns.receivers[row],
      columns.delays[row],
      columns.fates[row],
    ];
    row += 1;
    return { receiver, end: time + delay, heard: fate === 0, lost: fate > 1, fate: fates[fate] };
  };
  const all = times.map((time, index) => ({
    index,
    time,
    number: numbers[index],
    sender: columns.senders[index],
    type: types[columns.types[index]],
    beam: columns.shapes[columns.beams[index]],
    words: columns.words[index],
    fields: columns.fields[index],
    legs: Array.from({ length: columns.legs[index] }, () => readLeg(time)),
  }));
  const longest = columns.delays.reduce((a, b) => Math.max(a, b), 0);
  return {
    all,
    times,
    numbered: (number) => all.find((message) => message.number === number) ?? null,
    /** Those that may be under way at some time from `start` to `end`. */
    during: (start, end) => all.slice(countUpTo(times, start - longest - 1), countUpTo(times, end)),
  };
}

export const hue = (number) => `var(--hue-${number % HUES})`;

export const chapterWords = ([phase, round]) => (round ? `${phase}, round ${round}` : phase);

export async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const text = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const raw = await new Response(text).json();
  const times = summed(raw.times);
  // The commonest types get the first hues, so that they never share one.
  const count = (type) => summed(type.sent.values).at(-1);
  const ranking = raw.types.filter((type) => !type.routine).sort((a, b) => count(b) - count(a));
  const types = raw.types.map((type) => ({
    ...type,
    colour: type.routine ? "var(--faint)" : hue(ranking.indexOf(type)),
    sent: readTally(type.sent),
    heard: readTally(type.heard),
  }));
  return {
    ...raw,
    times,
    types,
    cues: summed(raw.cues),
    start: times[0],
    end: times.at(-1),
    last: times.length - 1,
    clock: timeWords(times.at(-1)),
    moving: raw.nodes.some(({ x }) => x.values.length > 1),
    nodes: raw.nodes.map((node) => ({
      ...node,
      x: readCurve(node.x),
      y: readCurve(node.y),
      battery: node.battery && readCurve(node.battery),
      looks: readTrack({ ...node.looks, values: node.looks.values.map(readLook) }),
      neighbours: readTrack(node.neighbours),
    })),
    best: raw.best && { ...raw.best, looks: raw.best.looks.map(readLook) },
    /** The spans of left-out messages that overlap this one. */
    gapsIn: (start, end) => raw.gaps.filter(([from, to]) => from <= end && to >= start),
    figures: readTrack(raw.figures),
    progress: readTrack(raw.progress),
    legend: readTrack(raw.legend),
    chapters: readTrack(raw.chapters),
    drops: raw.drops.map(([fate, counts]) => ({
      fate: raw.fates[fate],
      counts: readTally(counts),
    })),
    messages: readMessages(raw.messages, types, raw.fates),
    log: { ...raw.log, frames: summed(raw.log.frames), times: summed(raw.log.times) },
  };
}
