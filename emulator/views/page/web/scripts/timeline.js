// The timeline to scrub: phases, progress, traffic and incidents. It runs by cue, not by time.

import { byId, gestures, measure, set, svg, whenChanged, write } from "./dom.js";
import { interpolate, lastUpTo } from "./numbers.js";
import { chapterWords, hue } from "./reel.js";
import { circle, polyline } from "./shapes.js";

const [INSET, PHASES_END, CHART_TOP, CHART_END] = [6, 14, 19, 44];
const BAR = 4;

export function mountTimeline(player) {
  const { reel } = player;
  const [drawing, slider] = [byId("timeline"), byId("scrubber")];
  const size = measure(drawing, () => player.change());
  const [first, length] = [reel.cues[0], reel.cues.at(-1) - reel.cues[0] || 1];
  const shareAt = (x) => (x - INSET) / (size.width - 2 * INSET);
  const axis = {
    x: (cue) => INSET + ((size.width - 2 * INSET) * (cue - first)) / length,
    ofFrame: (frame) => axis.x(reel.cues[frame] ?? reel.cues.at(-1)),
    cue: (x) => first + shareAt(x) * length,
  };
  const chart = svg("g");
  const playhead = svg("path", {
    class: "playhead",
    d: `M0 0V${CHART_END}${circle(0, CHART_END, 4)}`,
  });
  drawing.append(chart, playhead);
  set(slider, { "aria-valuemin": reel.start / 1e6, "aria-valuemax": reel.end / 1e6 });

  const drawChart = whenChanged((width) =>
    chart.replaceChildren(
      ...phaseBands(reel, axis),
      trafficBars(reel, axis, width),
      progressLine(reel, axis),
      ...timeLabels(reel, axis, width),
      ...incidentMarks(reel, axis),
    ),
  );
  player.watch(() => {
    drawChart(size.width);
    set(playhead, { transform: `translate(${axis.x(player.cue)})` });
    set(slider, {
      "aria-valuenow": player.time / 1e6,
      "aria-valuetext": reel.clock.exact(player.time),
    });
    write(byId("clock"), reel.clock.exact(player.time));
    const chapter = chapterWords(reel.chapters.at(player.frame)) || "the start";
    write(byId("chapter"), player.frame === reel.last ? "the end" : chapter);
  });
  const scrub = (x) => player.seekShare(shareAt(x));
  gestures(drawing, { click: scrub, drag: scrub });
}

function phaseBands({ chapters }, axis) {
  const names = [...new Set(chapters.values.map(([phase]) => phase).filter(Boolean))];
  const starts = chapters.frames
    .map((frame, i) => ({ x: axis.ofFrame(frame), phase: chapters.values[i][0] }))
    .filter(({ phase }, i, all) => phase !== all[i - 1]?.phase);
  return starts.flatMap(({ x, phase }, i) => {
    if (!phase) return [];
    const width = Math.max((starts[i + 1]?.x ?? axis.ofFrame(Infinity)) - x - 1, 0.5);
    const band = {
      class: "phase",
      x,
      width,
      height: PHASES_END,
      rx: 3,
      style: `color: ${hue(names.indexOf(phase))}`,
    };
    const name = svg("text", { class: "phase-name", x: x + 5, y: 10.5 }, phase);
    return [
      svg("rect", band, svg("title", {}, phase)),
      ...(width > 5.5 * phase.length + 8 ? [name] : []),
    ];
  });
}

function trafficBars(reel, axis, width) {
  const sentBy = (x) =>
    reel.types.reduce((sum, type) => sum + type.sent.at(lastUpTo(reel.cues, axis.cue(x))), 0);
  const lefts = Array.from({ length: (width - 2 * INSET) / BAR }, (_, i) => INSET + i * BAR);
  const heights = lefts.map((x) => Math.sqrt(sentBy(x + BAR) - sentBy(x)));
  const scale = (CHART_END - CHART_TOP) / Math.max(1, ...heights);
  const bars = lefts.map(
    (x, i) => `M${x} ${CHART_END}v${-heights[i] * scale}h${BAR - 1}V${CHART_END}z`,
  );
  return svg("path", { class: "traffic", d: bars.join("") });
}

function progressLine({ progress }, axis) {
  const points = progress.values.flatMap((share, i) => {
    const y = CHART_END - share * (CHART_END - CHART_TOP);
    return [progress.frames[i], progress.frames[i + 1]].map((frame) => [axis.ofFrame(frame), y]);
  });
  return svg("path", { class: "progress", d: polyline(points) });
}

function timeLabels(reel, axis, width) {
  const parts = Math.max(Math.floor(width / 130), 1);
  return Array.from({ length: parts + 1 }, (_, i) => {
    const x = INSET + ((width - 2 * INSET) * i) / parts;
    const anchor = i === 0 ? "start" : i === parts ? "end" : "middle";
    const time = i ? interpolate(reel.cues, reel.times, axis.cue(x)) : reel.start;
    return svg("text", { x, y: CHART_END + 13, "text-anchor": anchor }, reel.clock.short(time, 4));
  });
}

function incidentMarks(reel, axis) {
  const cause = reel.heading.case?.steps.at(-1);
  const failure = cause ? [[lastUpTo(reel.times, cause[0]), "the failure"]] : [];
  return [...reel.incidents, ...failure].map(([frame, words]) =>
    svg(
      "path",
      { class: "incident", d: `M${axis.ofFrame(frame)} ${CHART_TOP + 4}l-5 -8h10z` },
      svg("title", {}, words),
    ),
  );
}
