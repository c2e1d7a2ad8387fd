// Make and change elements. Text only ever goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
  }
  return element;
}

export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function html(tag, attributes = {}, ...children) {
  const element = set(document.createElement(tag), attributes);
  element.append(...children);
  return element;
}

export function svg(tag, attributes = {}, ...children) {
  const element = set(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes);
  element.append(...children);
  return element;
}

/** Fill a definition list with rows of a label, a text and a tone. */
export function showFacts(list, facts) {
  const row = ([label, text, tone = ""]) =>
    html("div", {}, html("dt", {}, label), html("dd", { class: tone }, text));
  list.replaceChildren(...facts.map(row));
}

/** `draw`, but skipped while its arguments are those of the last call. */
export function whenChanged(draw) {
  let last = null;
  return (...values) => {
    if (last && values.every((value, i) => value === last[i])) return;
    last = values;
    draw(...values);
  };
}

/** The size of a drawing, kept up to date. */
export function measure(drawing, changed) {
  const size = { width: 0, height: 0 };
  const read = () => {
    size.width = drawing.parentElement.clientWidth;
    size.height = drawing.parentElement.clientHeight;
  };
  new ResizeObserver(() => {
    read();
    changed();
  }).observe(drawing.parentElement);
  read();
  return size;
}

/** Tell a click from a drag. Both get the place in the element, and a drag the way since the last. */
export function gestures(element, { click, drag }) {
  let last = null;
  let dragging = false;
  const place = (event) => {
    const { left, top } = element.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };
  element.onpointerdown = (event) => {
    if (event.button !== 0) return;
    [last, dragging] = [place(event), false];
    element.setPointerCapture(event.pointerId);
  };
  element.onpointermove = (event) => {
    if (!last) return;
    const [x, y] = place(event);
    dragging ||= Math.hypot(x - last[0], y - last[1]) > 4;
    if (!dragging) return;
    drag(x, y, x - last[0], y - last[1]);
    last = [x, y];
  };
  element.onpointerup = (event) => {
    if (last && !dragging) click(...place(event));
    last = null;
  };
  element.onpointercancel = () => (last = null);
}
