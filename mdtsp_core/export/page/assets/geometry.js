"use strict";
// Points are [x, y], and boxes [left, top, right, bottom].

const byId = (id) => document.getElementById(id);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const overlap = (a, b) => a[0] <= b[2] && b[0] <= a[2] && a[1] <= b[3] && b[1] <= a[3];
const inside = (p, box) => p[0] >= box[0] && p[0] <= box[2] && p[1] >= box[1] && p[1] <= box[3];
const between = (a, b, share) => [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])];
const boxAround = (a, b) =>
  [Math.min(a[0], b[0]), Math.min(a[1], b[1]), Math.max(a[0], b[0]), Math.max(a[1], b[1])];

/** One of the page's SVG paths, ready for a canvas. */
function pathOf(shape) {
  if (!shape.path) shape.path = new Path2D(byId(shape.id).getAttribute("d"));
  return shape.path;
}

/** A route's legs as lists of points. In its paths, a capital letter starts each leg. */
function legsOf(route) {
  if (!route.legs) {
    const path = route.parts.map((part) => byId(part.id).getAttribute("d")).join("");
    route.legs = path.split(/[ML]/).slice(1).map((leg) => {
      const steps = leg.split(/[l ]/).map(Number);
      const points = [];
      for (let i = 0, x = 0, y = 0; i < steps.length; i += 2) {
        points.push([(x += steps[i]), (y += steps[i + 1])]);
      }
      return points;
    });
  }
  return route.legs;
}

/** About how far apart these routes' stops lie, which decides how boldly they are drawn. */
function spacingOf(routes) {
  let [left, top, right, bottom, count] = [Infinity, Infinity, -Infinity, -Infinity, 0];
  for (const route of routes) {
    for (const [x, y] of route.stops) {
      [left, right] = [Math.min(left, x), Math.max(right, x)];
      [top, bottom] = [Math.min(top, y), Math.max(bottom, y)];
      count++;
    }
  }
  return Math.hypot(right - left, bottom - top) / Math.sqrt(count) || Infinity;
}

/** The space for labels on the screen. What is placed first keeps its place. */
class Room {
  constructor() {
    this.taken = new Set();
  }

  /** The cells of a square round each of the points, or null if any of them is taken. */
  free(points, radius) {
    const cell = (pixels) => Math.round(pixels / 6);
    const cells = [];
    for (const [x, y] of points) {
      for (let column = cell(x - radius); column < cell(x + radius); column++) {
        for (let row = cell(y - radius); row < cell(y + radius); row++) {
          const key = column * 10000 + row;
          if (this.taken.has(key)) return null;
          cells.push(key);
        }
      }
    }
    return cells;
  }

  take(points, radius) {
    const cells = this.free(points, radius);
    if (cells) cells.forEach((key) => this.taken.add(key));
    return Boolean(cells);
  }
}
