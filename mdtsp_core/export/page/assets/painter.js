/** Paints streets, routes and stops on a canvas, which copes with far more than elements would. */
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
    Object.assign(this, { box, scale });
  }

  /** Paints all routes, or the chosen one with the leg to `stop` marked. Either may be null. */
  paint(plan, chosen, stop) {
    const routes = chosen ? [chosen] : plan.routes;
    this.routes = routes.filter((route) => overlap(route.box, this.box));
    this.spacing = spacingOf(routes) * this.scale;
    // On a long route, which passes a place many times, only the stops near in order stand out.
    const long = chosen && chosen.parts.length > 2 && stop !== null;
    this.focus = long ? [Math.max(stop - 10, 0), stop + 30] : [0, Infinity];

    const street = clamp(this.scale * 26, 0.7, 16);
    this.shapes(plan.minor, "#d3d6d8", street);
    this.shapes(plan.major, "#bfc4c8", street * 1.3 + 0.8);
    if (chosen) this.chosenRoute(chosen, stop);
    else this.routes.forEach((route) => this.route(route));
    if (routes.length === plan.routes.length) this.crosses(plan.skipped);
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

  route(route) {
    const { spacing } = this;
    const width = clamp(spacing / 9, 1.2, 3.5);
    // A canvas works out every dash, also those far out of view.
    const vast = distance(route.box, route.box.slice(2)) * this.scale > 50000;
    const dashes = vast ? [] : route.dashes.map((dash) => (dash * (width + 1)) / 4.5);
    this.shapes(route.parts, route.colour, width, dashes);
    this.dots(route, clamp(spacing / 14, 1, 4.5));
  }

  chosenRoute(route, stop) {
    const legs = legsOf(route);
    const width = clamp(this.spacing / 12, 1.2, 4);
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

  crosses(points) {
    const arm = 5 / this.scale;
    const strokes = points.filter((at) => at && inside(at, this.box)).flatMap(([x, y]) =>
      [arm, -arm].map((side) => [[x - arm, y - side], [x + arm, y + side]]));
    this.lines(strokes, "#fff", 6);
    this.lines(strokes, "#b3261e", 2.5);
  }
}
