// Unpack the reel, and put each view on the page.

import { mountAddress } from "./address.js";
import { mountBatteries } from "./batteries.js";
import { mountControls } from "./controls.js";
import { mountCounters } from "./counters.js";
import { mountDetails } from "./details.js";
import { byId } from "./dom.js";
import { showHeading } from "./heading.js";
import { mountCause, mountLog } from "./log.js";
import { mountMap } from "./map.js";
import { Player } from "./player.js";
import { unpack } from "./reel.js";
import { mountSequence } from "./sequence.js";
import { mountTimeline } from "./timeline.js";

function show(reel) {
  const player = new Player(reel);
  const steps = reel.heading.case?.steps;
  byId("trouble").hidden = true;
  for (const part of document.querySelectorAll("main, footer")) part.hidden = false;
  showHeading(reel);
  mountDetails(player);
  mountCounters(player);
  mountBatteries(player);
  mountTimeline(player);
  mountControls(player, mountMap(player), mountSequence(player));
  if (steps?.length) mountCause(player, steps);
  else mountLog(player);
  mountAddress(player);
}

unpack(byId("reel").textContent).then(show);
