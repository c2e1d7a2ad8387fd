// The latest events in words, or for a failure, the steps that led to it.

import { byId, html, set, whenChanged, write } from "./dom.js";
import { countUpTo } from "./numbers.js";

const LINES_IN_VIEW = 40;

const logLine = (reel, time, words, attributes) =>
  html("button", attributes, html("time", {}, reel.clock.exact(time)), html("span", {}, words));

export function mountLog(player) {
  const { reel } = player;
  const { frames, times, words, headlines } = reel.log;
  const line = (i) => {
    const onclick = () => player.seekFrame(frames[i]);
    return html(
      "li",
      {},
      logLine(reel, times[i], words[i], { onclick, class: headlines[i] ? "headline" : "" }),
    );
  };
  const draw = whenChanged((count) => {
    const latestFirst = Array.from(
      { length: Math.min(count, LINES_IN_VIEW) },
      (_, i) => count - 1 - i,
    );
    byId("log").replaceChildren(...latestFirst.map(line));
    byId("log").scrollTop = 0;
  });
  write(byId("log-note"), "latest first");
  player.watch(() => draw(countUpTo(frames, player.frame)));
}

/** It opens at the last step. */
export function mountCause(player, steps) {
  const { reel } = player;
  const list = byId("log");
  let chosen = null;
  const visit = (i) => {
    const [time, node, , number] = steps[i];
    chosen = i;
    player.seekTime(time);
    player.change({ node, message: reel.messages.numbered(number) });
  };
  const buttons = steps.map(([time, node, text, , odd], i) =>
    logLine(reel, time, `${odd ? "! " : ""}${reel.nodes[node].id} ${text}`, {
      class: odd ? "bad" : "",
      onclick: () => visit(i),
    }),
  );
  list.append(...buttons.map((button) => html("li", {}, button)));
  write(byId("log-title"), "What led to it");
  write(byId("log-note"), "! marks a fault or a late frame");

  const times = steps.map(([time]) => time);
  const mark = whenChanged((current) => {
    buttons.forEach((button, i) => set(button, { "aria-current": i === current }));
    if (current < 0) return;
    const { offsetTop, offsetHeight } = buttons[current];
    list.scrollTop = Math.min(
      Math.max(list.scrollTop, offsetTop + offsetHeight + 6 - list.clientHeight),
      offsetTop,
    );
  });
  player.watch(() =>
    mark(times[chosen] === player.time ? chosen : countUpTo(times, player.time) - 1),
  );
  visit(steps.length - 1);
}
