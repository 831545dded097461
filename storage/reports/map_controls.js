// Moving about a map, and its tips.

function textElement(name, text) {
  return Object.assign(document.createElement(name), { textContent: text });
}

class MapView {
  constructor(root) {
    this.root = root;
    this.network = new Network(JSON.parse(root.querySelector("script").textContent));
    [this.canvas, this.tip, this.scale] = ["canvas", ".tip", ".scale"].map(selector => root.querySelector(selector));
    this.picture = document.createElement("canvas");
    this.pointers = new Map();
    root.classList.add("live");
    const [width, height] = this.network.size;
    this.canvas.style.aspectRatio = Math.max(1.15, Math.min(2.2, width / height));
    this.listen();
    this.choose(0);
    new ResizeObserver(() => this.resize()).observe(this.canvas);
    this.resize();
  }

  resize() {
    const { clientWidth: width, clientHeight: height } = this.canvas, [across, down] = this.network.size;
    if (!width || (width === this.width && height === this.height)) return;
    const centre = this.camera ? this.point(this.width / 2, this.height / 2) : [across / 2, down / 2];
    const closeness = this.camera ? this.camera.zoom / this.widest : 1;
    Object.assign(this, { width, height, widest: Math.min(width / across, height / down), painted: null });
    // Finer than most screens, so that it prints well.
    this.density = Math.max(this.network.count < 20000 ? 2 : 1, devicePixelRatio);
    for (const canvas of [this.canvas, this.picture]) Object.assign(canvas, { width: width * this.density, height: height * this.density });
    this.centre(centre, closeness * this.widest);
  }

  point(x, y) { return [this.camera.x + x / this.camera.zoom, this.camera.y + y / this.camera.zoom]; }

  centre([x, y], zoom) { this.move(x - this.width / 2 / zoom, y - this.height / 2 / zoom, zoom); }

  pan(right, down) { this.move(...this.point(right, down), this.camera.zoom); }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const zoom = Math.max(this.widest, Math.min(CLOSEST * this.widest, factor * this.camera.zoom)), [px, py] = this.point(x, y);
    this.move(px - x / zoom, py - y / zoom, zoom);
  }

  whole() { this.centre(this.network.size.map(side => side / 2), this.widest); }

  // While a large network moves, its last picture is stretched, and it is painted anew when it rests.
  move(x, y, zoom) {
    this.camera = { x, y, zoom };
    this.chosen = undefined;
    this.tip.hidden = true;
    clearTimeout(this.resting);
    if (this.painted && this.network.count > 20000) {
      this.resting = setTimeout(() => this.paint(), 150);
      this.show();
    } else this.paint();
    if (this.scale) {
      const most = 140 * this.network.metres / zoom, power = 10 ** Math.floor(Math.log10(most));
      const metres = +(power * [5, 2, 1].find(step => step === 1 || step * power <= most)).toPrecision(1);
      this.scale.style.width = `${metres / this.network.metres * zoom}px`;
      this.scale.textContent = metres >= 1000 ? `${metres / 1000} km` : `${metres} m`;
    }
  }

  painter(canvas) {
    const context = canvas.getContext("2d");
    context.setTransform(this.density, 0, 0, this.density, 0, 0);
    return new Painter(context, this.network, this.view, this.camera, this.width, this.height);
  }

  paint() {
    this.painted = this.painter(this.picture);
    this.painted.paint();
    this.show();
  }

  show() {
    const painter = this.painter(this.canvas), { x, y, zoom } = this.painted.camera, stretch = this.camera.zoom / zoom;
    painter.context.clearRect(0, 0, this.width, this.height);
    if (this.chosen !== undefined) painter.halo(this.chosen, "#ffe36e", 16);
    painter.context.drawImage(this.picture, ...painter.pixel([x, y]), this.width * stretch, this.height * stretch);
  }

  choose(number) {
    this.view = this.network.views[number];
    this.root.querySelectorAll("[data-view]").forEach((button, at) => button.setAttribute("aria-pressed", at === number));
    this.root.querySelectorAll(".key").forEach((key, at) => { key.hidden = at !== number; });
    if (this.camera) this.paint();
  }

  // The nearest element, and those on the same spot. What is drawn on top comes first, and lines last.
  elementsAt(x, y) {
    const { network } = this, [px, py] = this.point(x, y), near = [];
    for (let e = 0; e < network.count; e++) {
      const distance = network.counts[e] ? network.distance(e, px, py) * this.camera.zoom : Infinity;
      if (distance > REACH_PX) continue;
      const { isLine, isLoad, isMain } = network.kindOf(e), isShown = this.painted.shown.has(e);
      const layer = network.sites.has(e) ? 0 : isShown && isMain ? 1 : isLoad ? 2 : isShown ? 3 : isLine ? 600 : 1200;
      near.push([distance + layer / 100, e]);
    }
    const found = near.sort((a, b) => a[0] - b[0]).map(([, e]) => e);
    return found.filter(e => String(network.place(e)) === String(network.place(found[0])));
  }

  pointAt(x, y, takesNext) {
    const here = this.elementsAt(x, y), at = here.indexOf(this.chosen);
    this.describe(here[at < 0 ? 0 : (at + takesNext) % here.length], here, x, y);
  }

  describe(e, here, x, y) {
    const { network, tip } = this;
    this.chosen = e;
    this.show();
    tip.hidden = e === undefined;
    if (tip.hidden) return;
    const facts = document.createElement("dl"), site = network.sites.get(e), others = here.filter(other => other !== e);
    const fact = (label, value) => facts.append(textElement("dt", label), textElement("dd", value));
    if (network.feeder[e] >= 0) fact(network.words.feeder, network.feeders[network.feeder[e]]);
    const { isTie } = network.kindOf(e);
    for (const [, side] of isTie ? network.links.filter(([tie]) => tie === e) : []) {
      fact(network.words.farSide, [network.feeders[network.feeder[side]], network.ids[side]].filter(Boolean).join(", "));
    }
    for (const { label, unit, values } of isTie ? [] : network.columns) if (values[e] !== null) fact(label, `${values[e]} ${unit}`);
    tip.replaceChildren(textElement("b", network.ids[e]), ` ${network.kindOf(e).name}`, facts);
    if (site) facts.before(textElement("strong", site.text));
    const named = others.slice(0, 4).map(other => `${network.ids[other]} (${network.kindOf(other).name})`);
    if (others.length) tip.append(textElement("small", `${network.words.also} ${named.join(", ")}${others.length > 4 ? "…" : ""}`));
    const beside = (at, size, room) => `${Math.max(0, at + 18 + size <= room ? at + 18 : at - 18 - size)}px`;
    Object.assign(tip.style, { left: beside(x, tip.offsetWidth, this.width), top: beside(y, tip.offsetHeight, this.height) });
  }

  visit(e) {
    this.centre(this.network.place(e), Math.max(this.camera.zoom, this.widest * Math.max(1, Math.sqrt(this.network.count) / 10)));
    this.describe(e, [], this.width / 2, this.height / 2);
    this.canvas.scrollIntoView({ block: "nearest" });
  }

  drag(event) {
    const { pointers } = this, before = pointers.get(event.pointerId), now = this.offset(event);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    if (!this.isDragged && apart(before, now) < 4) return;
    this.isDragged = true;
    pointers.set(event.pointerId, now);
    if (other) this.zoom(apart(now, other) / (apart(before, other) || 1), ...other);
    else this.pan(before[0] - now[0], before[1] - now[1]);
  }

  offset(event) {
    const { left, top } = this.canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  listen() {
    const on = (type, action) => this.canvas.addEventListener(type, action, { passive: false });
    const zooms = { in: () => this.zoom(2), out: () => this.zoom(0.5), all: () => this.whole() };
    const keys = {
      "+": zooms.in, "=": zooms.in, "-": zooms.out, 0: zooms.all,
      ArrowLeft: () => this.pan(-80, 0), ArrowRight: () => this.pan(80, 0), ArrowUp: () => this.pan(0, -80), ArrowDown: () => this.pan(0, 80),
    };
    on("pointerdown", event => {
      this.pointers.set(event.pointerId, this.offset(event));
      this.isDragged = false;
      if (event.isTrusted) this.canvas.setPointerCapture(event.pointerId);
    });
    on("pointermove", event => this.pointers.has(event.pointerId) ? this.drag(event) : this.pointAt(...this.offset(event), 0));
    on("pointerup", event => {
      this.pointers.delete(event.pointerId);
      if (!this.isDragged) this.pointAt(...this.offset(event), 1);
    });
    on("pointercancel", event => this.pointers.delete(event.pointerId));
    on("pointerleave", event => event.pointerType === "touch" || this.describe(undefined));
    on("dblclick", event => this.zoom(2, ...this.offset(event)));
    on("wheel", event => {
      // With the whole network in view, the wheel goes on down the page.
      if (event.deltaY >= 0 && this.camera.zoom <= this.widest) return;
      event.preventDefault();
      this.zoom(2 ** (-event.deltaY / (event.deltaMode ? 8 : 240)), ...this.offset(event));
    });
    on("keydown", event => {
      if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      keys[event.key]();
    });
    this.root.addEventListener("click", ({ target: { dataset: { view, zoom, element } } }) => {
      if (view) this.choose(+view);
      if (zoom) zooms[zoom]();
      if (element) this.visit(+element);
    });
    const search = this.root.querySelector("input");
    search.addEventListener("input", () => search.setCustomValidity(""));
    search.addEventListener("keydown", event => {
      if (event.key !== "Enter" || !search.value.trim()) return;
      const e = this.network.find(search.value);
      search.setCustomValidity(e === undefined ? this.network.words.missing : "");
      if (search.reportValidity()) this.visit(e);
    });
  }
}

document.querySelectorAll(".map").forEach(root => new MapView(root));
