// What holds for the whole run: the verdict, the result, and what the page leaves out.

import { byId, html, showFacts, write } from "./dom.js";

export function showHeading({ heading, left_out: leftOut }) {
  const items = (sentences) => sentences.map((words) => html("li", {}, words));
  const notes = [...(heading.case?.circumstances ?? []), ...heading.notes];
  write(byId("verdict"), heading.verdict);
  byId("verdict").className = `badge ${heading.tone}`;
  write(byId("setting"), heading.setting);
  showFacts(byId("result"), heading.result);
  byId("notes").append(...items(notes));
  byId("complaint").hidden = !heading.case;
  write(byId("complaint"), heading.case?.complaint ?? "");
  byId("left-out").hidden = !leftOut.length;
  byId("left-out")
    .querySelector("ul")
    .append(...items(leftOut));
}
