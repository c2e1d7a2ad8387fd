// Which part of the plane the map shows.

import { clamp } from "./numbers.js";

const MARGIN = 36;
const CLOSEST = 256;

export class Camera {
  zoom = 1;

  constructor(box, size) {
    this.box = box;
    this.size = size;
    this.#centre();
  }

  /** Pixels for each unit of distance. */
  get scale() {
    const [left, bottom, right, top] = this.box;
    const fit = (pixels, length) => Math.max(pixels - 2 * MARGIN, 1) / length;
    const whole = Math.min(fit(this.size.width, right - left), fit(this.size.height, top - bottom));
    return this.zoom * (Number.isFinite(whole) ? whole : 1);
  }

  toScreen(x, y) {
    const { scale, size } = this;
    return [size.width / 2 + (x - this.x) * scale, size.height / 2 - (y - this.y) * scale];
  }

  toPlane(x, y) {
    const { scale, size } = this;
    return [this.x + (x - size.width / 2) / scale, this.y - (y - size.height / 2) / scale];
  }

  lookAt(x, y) {
    const [left, bottom, right, top] = this.box;
    [this.x, this.y] = [clamp(x, left, right), clamp(y, bottom, top)];
    if (this.zoom === 1) this.#centre();
  }

  pan(dx, dy) {
    this.lookAt(this.x - dx / this.scale, this.y + dy / this.scale);
  }

  /** Whatever is at this place on the screen stays there. */
  magnify(factor, x = this.size.width / 2, y = this.size.height / 2) {
    const held = this.toPlane(x, y);
    this.zoom = clamp(this.zoom * factor, 1, CLOSEST);
    const [nowX, nowY] = this.toScreen(...held);
    this.pan(x - nowX, y - nowY);
  }

  #centre() {
    const [left, bottom, right, top] = this.box;
    [this.x, this.y] = [(left + right) / 2, (bottom + top) / 2];
  }
}
