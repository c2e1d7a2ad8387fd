// The messages so far by type, and the drops by cause. A click on a type hides its messages.

import { byId, html, set, whenChanged, write } from "./dom.js";
import { grouped } from "./numbers.js";

export function mountCounters(player) {
  const { types, drops } = player.reel;
  const updates = [];

  /** A row whose cells each show a function of the frame. */
  function countsRow(heading, ...counts) {
    const cells = counts.map(() => html("td"));
    const row = html("tr", {}, html("th", { scope: "row" }, ...heading), ...cells);
    updates.push((frame) => {
      cells.forEach((cell, i) => write(cell, grouped(counts[i](frame))));
      row.classList.toggle("unused", counts[0](frame) === 0);
    });
    return row;
  }

  const buttons = types.map((type) => {
    const swatch = html("span", { class: "swatch", style: `color: ${type.colour}` });
    return html(
      "button",
      { title: "Show or hide", onclick: () => player.toggleType(type) },
      swatch,
      type.name,
    );
  });
  const total = (part) => (frame) => types.reduce((sum, type) => sum + type[part].at(frame), 0);
  byId("counters").tBodies[0].append(
    ...types.map(({ sent, heard }, i) => countsRow([buttons[i]], sent.at, heard.at)),
  );
  byId("counters").tFoot.append(countsRow(["Total"], total("sent"), total("heard")));
  byId("drops-card").hidden = !drops.length;
  byId("drops").tBodies[0].append(
    ...drops.map(({ fate: [cause, meaning], counts }) =>
      countsRow([cause, html("small", {}, meaning)], counts.at),
    ),
  );

  const drawCounts = whenChanged((frame) => updates.forEach((update) => update(frame)));
  player.watch(() => {
    drawCounts(player.frame);
    buttons.forEach((button, i) =>
      set(button, { "aria-pressed": !player.hiddenTypes.has(types[i]) }),
    );
  });
}
