// Keep the moment and the picked node in the page's address, so that a link can point at them.

import { whenChanged } from "./dom.js";

export function mountAddress(player) {
  if (location.protocol === "about:") return; // In a notebook the page has no address of its own.
  const { nodes } = player.reel;
  const read = () => {
    const given = new URLSearchParams(location.hash.slice(1));
    const [seconds, node] = [
      parseFloat(given.get("t")),
      nodes.findIndex(({ id }) => id === given.get("node")),
    ];
    if (Number.isFinite(seconds)) player.seekTime(Math.round(seconds * 1e6));
    if (node >= 0) player.change({ node });
  };
  read();
  window.onhashchange = read;

  const opening = [player.time, player.node].join();
  let timer = null;
  const keep = whenChanged((time, node) => {
    if (timer === null && [time, node].join() === opening) return;
    const fields = new URLSearchParams({
      t: Math.round(time) / 1e6,
      ...(node !== null && { node: nodes[node].id }),
    });
    clearTimeout(timer); // Browsers limit how often an address may change.
    timer = setTimeout(() => history.replaceState(null, "", `#${fields}`), 250);
  });
  player.watch(() => keep(player.time, player.node));
}
