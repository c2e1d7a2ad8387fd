// The buttons and the keys. One table binds them, and is also the help.

import { byId, html, set } from "./dom.js";
import { SPEEDS } from "./player.js";

const KEY_NAMES = {
  " ": "space",
  ArrowLeft: "←",
  ArrowRight: "→",
  Escape: "esc",
  Home: "home",
  End: "end",
};

export function mountControls(player, zoomMap, stretchSequence) {
  const eitherWay = (act) => (which) => act(which ? 1 : -1);
  /** The keys, the buttons that do the same, the words, and the action, which is told which key. */
  const bindings = [
    [[" "], ["play"], "Play or pause", () => player.togglePlay()],
    [
      ["ArrowLeft", "ArrowRight"],
      ["back", "on"],
      "One step back or on",
      eitherWay((way) => player.step(way)),
    ],
    [
      [",", "."],
      ["message-back", "message-on"],
      "The previous or next message, of the picked node if there is one",
      eitherWay((way) => player.stepMessage(way)),
    ],
    [
      ["p", "n"],
      [],
      "The previous or next round or crash",
      eitherWay((way) => player.stepChapter(way)),
    ],
    [["Home", "End"], [], "The start or the end", (which) => player.seekFrame(which && Infinity)],
    [[..."0123456789"], [], "That tenth of the run", (which) => player.seekShare(which / 10)],
    [["-", "+"], [], "Slower or faster", eitherWay((way) => player.stepSpeed(way))],
    [["k", "j"], [], "Pick the previous or next node", eitherWay((way) => player.stepNode(way))],
    [["Escape"], [], "Pick nothing", () => player.change({ node: null, message: null })],
    [
      ["x", "z"],
      ["map-out", "map-in"],
      "Zoom the map out or in, as does ctrl with the wheel",
      eitherWay((way) => zoomMap(2 ** way)),
    ],
    [
      ["[", "]"],
      ["span-out", "span-in"],
      "A longer or shorter span in the diagram",
      eitherWay((way) => stretchSequence(2 ** -way)),
    ],
    [["o"], ["best"], "The oracle's tree, if the run has one", () => player.toggleBest()],
    [["t"], ["theme"], "Light or dark", switchTheme],
    [["?"], ["help"], "These keys", () => byId("keys").showModal()],
  ];
  for (const [keys, buttons, words, act] of bindings) {
    buttons.forEach((id, which) => (byId(id).onclick = () => act(which)));
    const names =
      keys.length > 2 ? [`${keys[0]}-${keys.at(-1)}`] : keys.map((key) => KEY_NAMES[key] ?? key);
    const term = html("dt", {}, ...names.map((name) => html("kbd", {}, name)));
    byId("keys")
      .querySelector("dl")
      .append(term, html("dd", {}, words));
  }
  let byPointer = false;
  document.onpointerdown = () => (byPointer = true);
  document.onkeydown = (event) => {
    byPointer = false;
    const binding = bindings.find(([keys]) => keys.includes(event.key));
    if (!binding || isTaken(event)) return;
    event.preventDefault();
    binding[3](binding[0].indexOf(event.key));
  };
  // A clicked control would keep the focus, and so take the keys that follow.
  const release = (kind) => (event) => {
    if (byPointer) event.target.closest(kind)?.blur();
  };
  document.onclick = release("button, summary");
  document.onchange = release("select");

  const speed = byId("speed");
  speed.append(
    ...SPEEDS.map((value) => html("option", {}, value < 1 ? `1/${1 / value}×` : `${value}×`)),
  );
  speed.onchange = () => player.change({ speed: SPEEDS[speed.selectedIndex] });
  byId("best").hidden = !player.reel.best;
  player.watch(() => {
    if (SPEEDS[speed.selectedIndex] !== player.speed)
      speed.selectedIndex = SPEEDS.indexOf(player.speed);
    set(byId("play"), { "aria-label": player.playing ? "Pause" : "Play" });
    set(byId("best"), { "aria-pressed": player.showingBest });
  });
}

/** Whether the browser, or the control that has the focus, has its own use for the key. */
function isTaken(event) {
  const isShortcut = event.metaKey || (event.ctrlKey !== event.altKey && !"[]".includes(event.key));
  const presses = event.key === " " && event.target.matches("button, summary");
  return isShortcut || presses || byId("keys").open || event.target.matches("select");
}

function switchTheme() {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme
    ? dataset.theme === "dark"
    : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
}
