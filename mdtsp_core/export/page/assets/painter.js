const INK = "#1c2733";
const FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif";

/** Paints one view of the plan on a canvas, which copes with far more stops than elements would. */
class Painter {
  /** `box` is the piece of the plan's plane to show, at `scale` pixels to the unit. */
  constructor(canvas, box, scale) {
    const [width, height] = [(box[2] - box[0]) * scale, (box[3] - box[1]) * scale];
    // Phones refuse a canvas of much more than ten million pixels.
    const density = Math.min(devicePixelRatio, 2, Math.sqrt(1e7 / (width * height)));
    canvas.width = Math.round(width * density);
    canvas.height = Math.round(height * density);
    this.pen = canvas.getContext("2d");
    this.pen.scale(density, density);
    Object.assign(this.pen, { lineJoin: "round", textAlign: "center", textBaseline: "middle" });
    Object.assign(this, { box, scale, room: new Room(), badges: [] });
  }

  /** Returns the badges, so that a click can find them. */
  paint(plan, chosen, stop) {
    const routes = (chosen ? [chosen] : plan.routes).filter((route) => overlap(route.box, this.box));
    const street = Math.min(Math.max(this.scale * 26, 0.7), 16);
    this.shapes(plan.minor, "#d3d6d8", street);
    this.shapes(plan.major, "#bfc4c8", street * 1.3 + 0.8);
    // On a long route, which passes a place many times, only the stops near in order stand out.
    const long = chosen && chosen.parts.length > 2 && stop !== null;
    this.focus = long ? [Math.max(stop - 10, 0), stop + 30] : [0, Infinity];
    if (chosen) this.chosenRoute(chosen, stop);
    else routes.forEach((route) => this.route(route));

    for (const depot of plan.depots) {
      if (!chosen || chosen.depot === depot.number) this.room.take([this.pixel(depot.at)], 10);
    }
    if (chosen) {
      this.placeStops(chosen, stop);
      this.arrows(chosen);
    } else {
      this.placeRouteNumbers(routes);
    }
    if (routes.every((route) => this.spacing(route) > 40) || this.scale > 0.1) this.streetNames(plan);
    if (!chosen || plan.routes.length === 1) this.crosses(plan.skipped);
    [...this.badges].reverse().forEach((badge) => this.badge(badge));
    return this.badges;
  }

  pixel([x, y]) {
    return [(x - this.box[0]) * this.scale, (y - this.box[1]) * this.scale];
  }

  shapes(shapes, colour, width, dashes = []) {
    const { pen, scale } = this;
    pen.save();
    pen.scale(scale, scale);
    pen.translate(-this.box[0], -this.box[1]);
    Object.assign(pen, { strokeStyle: colour, lineWidth: width / scale });
    pen.lineCap = dashes.length || width < 3 ? "butt" : "round"; // round is much slower
    pen.lineJoin = width < 3 ? "bevel" : "round";
    pen.setLineDash(dashes.map((dash) => dash / scale));
    for (const shape of shapes) if (overlap(shape.box, this.box)) pen.stroke(pathOf(shape));
    pen.restore();
  }

  lines(lines, colour, width) {
    const { pen } = this;
    pen.beginPath();
    for (const line of lines) {
      line.forEach((point, i) => pen[i ? "lineTo" : "moveTo"](...this.pixel(point)));
    }
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineCap: "round" });
    pen.stroke();
  }

  /** The room that each of a route's stops has, in pixels. */
  spacing(route) {
    const [left, top, right, bottom] = route.box;
    return (Math.hypot(right - left, bottom - top) * this.scale) / Math.sqrt(route.stops.length);
  }

  route(route) {
    const spacing = this.spacing(route);
    const width = Math.min(Math.max(spacing / 9, 1.2), 3.5);
    // A canvas works out every dash, also those far out of view.
    const vast = distance(route.box, route.box.slice(2)) * this.scale > 50000;
    const dashes = vast ? [] : route.dashes.map((dash) => (dash * (width + 1)) / 4.5);
    this.shapes(route.parts, route.colour, width, dashes);
    this.dots(route, Math.min(Math.max(spacing / 14, 1), 4.5));
  }

  chosenRoute(route, stop) {
    const legs = legsOf(route);
    const width = Math.min(Math.max(this.spacing(route) / 12, 1.2), 4);
    if (stop !== null) this.lines([legs[stop]], "#ffd23f", width + 10);
    if (this.focus[1] === Infinity) {
      this.shapes(route.parts, route.colour, width);
    } else {
      this.shapes(route.parts, `${route.colour}50`, width);
      this.lines(legs.slice(...this.focus), route.colour, width);
    }
    const walks = route.stops.map((at, index) => [at, legs[index + 1][0]]);
    this.lines(walks.filter(([at]) => inside(at, this.box)), route.colour, 1);
    this.dots(route, width + 0.5);
  }

  dots(route, radius) {
    const { pen } = this;
    pen.fillStyle = route.colour;
    for (const at of route.stops) {
      if (!inside(at, this.box)) continue;
      const [x, y] = this.pixel(at);
      if (radius < 2) {
        pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius); // as good, and far quicker
      } else {
        pen.beginPath();
        pen.arc(x, y, radius, 0, 2 * Math.PI);
        pen.fill();
      }
    }
  }

  /** Tries many places along the line, and keeps those clear of numbers and of other arrows. */
  arrows(route) {
    const size = Math.min(Math.max(this.spacing(route) / 6, 4), 7);
    const spacing = 10 / this.scale;
    const apart = new Room();
    let driven = 0;
    for (const leg of legsOf(route).slice(...this.focus)) {
      for (let i = 1; i < leg.length; i++) {
        const [from, to] = [leg[i - 1], leg[i]];
        const length = distance(from, to);
        const seen = overlap(boxAround(from, to), this.box);
        for (let along = spacing - (driven % spacing); seen && along <= length; along += spacing) {
          const at = between(from, to, along / length);
          const pixel = this.pixel(at);
          if (inside(at, this.box) && this.room.free([pixel], 5) && apart.take([pixel], 22)) {
            this.arrow(pixel, Math.atan2(to[1] - from[1], to[0] - from[0]), size);
          }
        }
        driven += length;
      }
    }
  }

  arrow(at, angle, size) {
    const { pen } = this;
    pen.save();
    pen.translate(...at);
    pen.rotate(angle);
    pen.beginPath();
    for (const [x, y] of [[1, 0], [-0.9, 0.85], [-0.4, 0], [-0.9, -0.85]]) {
      pen.lineTo(x * size, y * size);
    }
    pen.closePath();
    Object.assign(pen, { fillStyle: INK, strokeStyle: "#fff", lineWidth: 2 });
    pen.stroke();
    pen.fill();
    pen.restore();
  }

  crosses(points) {
    const arm = 5 / this.scale;
    const strokes = points.filter((at) => at && inside(at, this.box)).flatMap(([x, y]) =>
      [arm, -arm].map((side) => [[x - arm, y - side], [x + arm, y + side]]));
    this.lines(strokes, "#fff", 6);
    this.lines(strokes, "#b3261e", 2.5);
  }

  /** Where the stops are dense, only some are numbered, so that the line still shows. */
  placeStops(route, chosen) {
    const spacing = this.spacing(route);
    const roomy = (step) => step * spacing ** 2 > (step === 1 ? 1200 : 7000);
    const every = [1, 5, 10, 25, 50, 100, 250, 500, 1000].find(roomy) || 5000;
    const place = (stop) => this.place({ route, stop, text: String(stop + 1) }, route.stops[stop]);
    if (chosen !== null) place(chosen);
    const stops = [...route.stops.keys()].slice(...this.focus);
    for (const stop of stops) if (stop === 0 || (stop + 1) % every === 0) place(stop);
  }

  /** A number goes to the middle of its route, or else to any stop of it that has room. */
  placeRouteNumbers(routes) {
    const crowded = routes.length > 100;
    for (const route of routes) {
      const badge = { route, stop: null, text: String(route.number) };
      const places = crowded ? [route.middle] : [route.middle, ...route.stops];
      places.some((at) => this.place(badge, at, crowded ? 22 : 11));
    }
  }

  place(badge, at, radius = 10) {
    if (!inside(at, this.box)) return false;
    const [x, y] = this.pixel(at);
    const stretch = 3.5 * Math.max(badge.text.length - 2, 0);
    if (!this.room.take([[x - stretch, y], [x + stretch, y]], radius)) return false;
    this.badges.push({ ...badge, at, x, y, stretch });
    return true;
  }

  badge({ route, stop, text, x, y, stretch }) {
    const { pen } = this;
    const done = stop !== null && route.ticks.has(stop);
    pen.beginPath();
    pen.arc(x - stretch, y, 10, Math.PI / 2, -Math.PI / 2);
    pen.arc(x + stretch, y, 10, -Math.PI / 2, Math.PI / 2);
    pen.closePath();
    pen.strokeStyle = done ? "#fff" : route.colour;
    Object.assign(pen, { fillStyle: done ? "#66717c" : "#fff", lineWidth: 2 });
    pen.fill();
    pen.stroke();
    Object.assign(pen, { fillStyle: done ? "#fff" : INK, font: `700 11px ${FONT}` });
    pen.fillText(done ? "✓" : text, x, y + 0.5);
  }

  streetNames({ names, stretches }) {
    const placed = new Map();
    Object.assign(this.pen, { font: `11px ${FONT}`, lineWidth: 3 });
    Object.assign(this.pen, { fillStyle: "#4a5560", strokeStyle: "#f7f6f2" });
    for (const [name, x1, y1, x2, y2] of stretches) {
      const [from, to] = x1 < x2 ? [[x1, y1], [x2, y2]] : [[x2, y2], [x1, y1]];
      const length = distance(from, to) * this.scale;
      if (length < 60) break; // they come longest first
      if (length < 6 * names[name].length || !overlap(boxAround(from, to), this.box)) continue;
      if (!placed.has(name)) placed.set(name, []);
      const angle = Math.atan2(to[1] - from[1], to[0] - from[0]);
      const places = Math.ceil(length / 150);
      for (let i = 0; i < places; i++) {
        const at = between(from, to, (i + 0.5) / places);
        const repeats = placed.get(name).some((other) => distance(at, other) * this.scale < 320);
        if (inside(at, this.box) && !repeats && this.name(names[name], this.pixel(at), angle)) {
          placed.get(name).push(at);
        }
      }
    }
  }

  /** Beside its street rather than on it, where a route may run. */
  name(text, [x, y], angle) {
    const { pen } = this;
    const [cos, sin, aside] = [Math.cos(angle), Math.sin(angle), 11];
    const half = pen.measureText(text).width / 2;
    const points = [];
    for (let along = -half; along <= half; along += 6) {
      points.push([x + along * cos + aside * sin, y + along * sin - aside * cos]);
    }
    if (!this.room.take(points, 6)) return false;
    pen.save();
    pen.translate(x, y);
    pen.rotate(angle);
    pen.strokeText(text, 0, -aside);
    pen.fillText(text, 0, -aside);
    pen.restore();
    return true;
  }
}
