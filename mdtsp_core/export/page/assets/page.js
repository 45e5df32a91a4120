/** Keeps the lists, the map and the ticks in step. The address names the chosen route. */
class Page {
  constructor(map, plan) {
    Object.assign(this, { plan, route: undefined, rows: [], current: null, listTop: 0 });
    this.device = new Device(() => (byId("forgetful").hidden = false));
    this.map = new PlanMap(map, plan, (picked) => this.showPicked(picked));
    this.skippedRows = [...document.querySelectorAll(".skipped-list li")];
    this.counters = document.querySelectorAll(".route-list output");
    this.listen();
    this.loadTicks();
    this.followAddress();
  }

  listen() {
    const on = (id, event, action) => byId(id) && byId(id).addEventListener(event, action);
    addEventListener("hashchange", () => this.followAddress());
    addEventListener("storage", () => this.loadTicks()); // the same plan in another tab
    on("panel", "click", ({ target }) => this.showRow(target.closest("li")));
    on("panel", "focusin", ({ target }) => this.showRow(target.closest("li")));
    on("panel", "change", ({ target }) => target.type === "checkbox" && this.tick(target));
    on("next-stop", "click", () => this.showNextStop());
    on("clear-ticks", "click", () => this.clearTicks());
    on("print-all", "click", () => this.print(false));
    on("print-route", "click", () => this.print(true));
    on("map-size", "click", ({ target }) => {
      target.setAttribute("aria-pressed", document.body.classList.toggle("large-map"));
      this.map.resize();
    });
    for (const id of ["start", "navigator"]) {
      byId(id).value = this.device.read(id) || byId(id).value;
      on(id, "change", ({ target }) => {
        this.device.write(id, target.value);
        this.applySettings();
      });
    }
  }

  sheet(route) {
    return byId(`route-${route.number}`);
  }

  followAddress() {
    const { routes } = this.plan;
    const named = routes.find(({ number }) => location.hash === `#route-${number}`);
    const route = named || (routes.length === 1 ? routes[0] : null);
    if (route !== this.route) this.showRoute(route);
  }

  showRoute(route) {
    const panel = byId("panel");
    if (this.route) this.sheet(this.route).classList.remove("chosen");
    else this.listTop = panel.scrollTop;
    this.route = route;
    this.rows = route ? [...this.sheet(route).querySelectorAll(".stop")] : [];
    this.mark(null);
    document.body.classList.remove("print-chosen");
    panel.classList.toggle("has-route", Boolean(route));
    if (route) {
      this.sheet(route).classList.add("chosen");
      this.sheet(route).querySelector("header").after(byId("tools"));
      this.applySettings();
      this.showTicks(route);
    }
    this.map.showRoute(route);
    panel.scrollTop = route ? 0 : this.listTop;
  }

  applySettings() {
    showTimes(this.sheet(this.route), byId("start").value);
    showLinks(this.sheet(this.route), byId("navigator").value);
  }

  /** The list follows the map. */
  showPicked({ route, stop, skipped }) {
    if (route && stop === null) location.hash = `route-${route.number}`;
    else this.scrollTo(route ? this.rows[stop] : this.skippedRows[skipped]);
  }

  scrollTo(row) {
    this.showRow(row);
    row.scrollIntoView({ block: "center" });
  }

  /** The map follows the list. */
  showRow(row) {
    const [stop, skipped] = [this.rows.indexOf(row), this.skippedRows.indexOf(row)];
    if (stop < 0 && skipped < 0) return;
    this.mark(row);
    const name = row.querySelector(".name").textContent;
    const at = stop < 0 ? this.plan.skipped[skipped] : this.route.stops[stop];
    if (at) this.map.showPlace(at, name, stop < 0 ? null : stop);
  }

  mark(row) {
    if (this.current) this.current.removeAttribute("aria-current");
    if (row) row.setAttribute("aria-current", "true");
    this.current = row;
  }

  showNextStop() {
    const row = this.rows.find((_, stop) => !this.route.ticks.has(stop));
    this.scrollTo(row || this.sheet(this.route).querySelector(".home"));
  }

  tick(box) {
    const ticks = this.device.ticks(this.route);
    ticks[box.checked ? "add" : "delete"](this.rows.indexOf(box.closest("li")));
    this.device.saveTicks(this.route, ticks);
    this.loadTicks();
  }

  clearTicks() {
    if (!confirm(`Clear the ticks of route ${this.route.number}?`)) return;
    this.device.saveTicks(this.route, []);
    this.loadTicks();
  }

  loadTicks() {
    this.plan.routes.forEach((route, index) => {
      const had = route.ticks && route.ticks.size;
      route.ticks = this.device.ticks(route);
      const done = route.ticks.size;
      this.counters[index].value = done ? `✓ ${done}/${route.stops.length}` : "";
      if (had || done) this.showTicks(route);
    });
    if (this.route) this.map.paint();
  }

  showTicks(route) {
    this.sheet(route).querySelectorAll(".stop input").forEach((box, stop) => {
      box.checked = route.ticks.has(stop);
    });
    if (route !== this.route) return;
    const [done, all] = [route.ticks.size, route.stops.length].map((n) => n.toLocaleString("en"));
    byId("done").value = `${done} of ${all} done`;
  }

  print(onlyChosen) {
    document.body.classList.toggle("print-chosen", onlyChosen);
    print();
  }
}
