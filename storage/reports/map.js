"use strict";
// Draws each map of the page on a canvas. Names are only ever set as text, never as markup.

const INK = "#1c2733", SITE = "#14865c", TIE = "#7a3fb0", FONT = "system-ui, sans-serif";
const MOST_NAMED = 45, REACH_PX = 10, CLOSEST = 20000;

class Network {
  constructor(data) {
    Object.assign(this, data);
    this.count = this.ids.length;
    this.x = new Float64Array(this.steps.length / 2);
    this.y = new Float64Array(this.x.length);
    for (let p = 0, x = 0, y = 0; p < this.x.length; p++) {
      this.x[p] = x += this.steps[2 * p];
      this.y[p] = y += this.steps[2 * p + 1];
    }
    this.start = new Int32Array(this.count + 1);
    this.counts.forEach((count, e) => { this.start[e + 1] = this.start[e] + count; });
    this.customers = this.columns[this.customers].values;
    this.sites = new Map(this.sites.filter(([e]) => this.counts[e]).map(([e, mark, text]) => [e, { mark, text }]));
    this.paths = [];
    this.byKind = this.kinds.map(() => []);
    for (let e = 0; e < this.count; e++) {
      if (this.counts[e] > 1) this.paths.push(e);
      if (this.counts[e]) this.byKind[this.kind[e]].push(e);
    }
    this.loads = this.byKind[this.kinds.findIndex(kind => kind.isLoad)] ?? [];
    this.loads.sort((a, b) => this.customers[b] - this.customers[a]);
    this.mostCustomers = this.customers[this.loads[this.loads.length >> 6]] || 1;
    this.feederCentres = this.feeders.map(name => ({ name, x: 0, y: 0, count: 0 }));
    for (const e of this.loads) {
      const centre = this.feederCentres[this.feeder[e]], [x, y] = this.output(e);
      if (!centre) continue;
      centre.count++;
      centre.x += (x - centre.x) / centre.count;
      centre.y += (y - centre.y) / centre.count;
    }
    // A feeder's name goes by its most central load point, since its centre may be open country.
    for (const e of this.loads) {
      const centre = this.feederCentres[this.feeder[e]], away = centre && this.distance(e, centre.x, centre.y);
      if (centre && !(away >= centre.away)) Object.assign(centre, { away, place: this.output(e) });
    }
  }

  kindOf(e) { return this.kinds[this.kind[e]]; }

  output(e) { return [this.x[this.start[e + 1] - 1], this.y[this.start[e + 1] - 1]]; }

  // Where an element is marked: the middle of a line, the output of anything else.
  place(e) {
    if (!this.kindOf(e).isLine) return this.output(e);
    const a = this.start[e] + ((this.counts[e] - 1) >> 1), b = this.start[e] + (this.counts[e] >> 1);
    return [(this.x[a] + this.x[b]) / 2, (this.y[a] + this.y[b]) / 2];
  }

  distance(e, x, y) {
    const last = this.start[e + 1] - 1;
    let least = (this.x[last] - x) ** 2 + (this.y[last] - y) ** 2;
    for (let p = this.kindOf(e).isLine ? this.start[e] : last; p < last; p++) {
      const dx = this.x[p + 1] - this.x[p], dy = this.y[p + 1] - this.y[p], px = x - this.x[p], py = y - this.y[p];
      const along = Math.max(0, Math.min(1, (px * dx + py * dy) / (dx * dx + dy * dy || 1)));
      least = Math.min(least, (px - along * dx) ** 2 + (py - along * dy) ** 2);
    }
    return Math.sqrt(least);
  }

  find(text) {
    const wanted = text.trim().toLowerCase();
    const tests = [id => id === text.trim(), id => id.toLowerCase() === wanted, id => id.toLowerCase().includes(wanted)];
    return tests.map(test => this.ids.findIndex((id, e) => this.counts[e] && test(id))).find(e => e >= 0);
  }
}

// One picture of the network: `camera` holds the point at the top left corner, and the pixels in a unit.
class Painter {
  constructor(context, network, view, camera, width, height) {
    Object.assign(this, { context, network, view, camera, width, height, taken: [], shown: new Set() });
    context.lineCap = context.lineJoin = "round";
    context.textAlign = "center";
    context.textBaseline = "middle";
  }

  pixel([x, y]) { return [(x - this.camera.x) * this.camera.zoom, (y - this.camera.y) * this.camera.zoom]; }

  sees([x, y]) { return x > -10 && y > -10 && x < this.width + 10 && y < this.height + 10; }

  inView(elements) { return elements.filter(e => this.sees(this.pixel(this.network.output(e)))); }

  paint() {
    const { network } = this, loads = this.inView(network.loads);
    const size = Math.max(0.3, Math.min(1.5, Math.sqrt(this.width * this.height / (loads.length + 1)) / 64));
    this.context.clearRect(0, 0, this.width, this.height);
    for (const e of network.sites.keys()) this.halo(e, "#b7ebd3", 17);
    this.lines(Math.max(1, 2.2 * size));
    this.links();
    const kinds = network.kinds.map((kind, k) => [kind, kind.isLine || kind.isLoad ? [] : this.inView(network.byKind[k])]);
    const drawn = kinds.filter(([kind, seen]) => seen.length <= kind.mostInView);
    const devices = isMain => drawn.filter(([kind]) => kind.isMain === isMain).reverse().flatMap(([, seen]) => seen);
    devices(false).forEach(e => this.device(e, 0.85));
    this.loads(loads, size);
    devices(true).forEach(e => this.device(e, network.kindOf(e).isSource ? Math.min(1.3, 2 * size) : Math.min(1, 0.85 * size)));
    for (const [e, site] of network.sites) this.site(e, site);
    const centres = network.feederCentres.filter(centre => centre.count && this.sees(this.pixel(centre.place)));
    if (network.feeders.length > 1 && centres.length <= MOST_NAMED) {
      for (const { name, place } of centres) this.label(name, this.pixel(place), `700 14px ${FONT}`);
    }
    for (const e of loads.length <= MOST_NAMED ? [...devices(true), ...loads, ...devices(false)] : []) {
      this.label(network.ids[e], this.pixel(network.output(e)), `11px ${FONT}`);
    }
  }

  trace(e) {
    const { context, network: { x, y, start }, camera } = this;
    context.moveTo((x[start[e]] - camera.x) * camera.zoom, (y[start[e]] - camera.y) * camera.zoom);
    for (let p = start[e] + 1; p < start[e + 1]; p++) context.lineTo((x[p] - camera.x) * camera.zoom, (y[p] - camera.y) * camera.zoom);
  }

  // The worst colour goes on top. Short paths stroke far quicker than one long one.
  lines(width) {
    const { context, network: { x, y, start, paths }, camera, view } = this, byLevel = view.colours.map(() => []);
    const right = camera.x + this.width / camera.zoom, bottom = camera.y + this.height / camera.zoom;
    for (const e of paths) {
      let sides = 15;
      for (let p = start[e]; p < start[e + 1]; p++) {
        sides &= (x[p] < camera.x) | (x[p] > right) << 1 | (y[p] < camera.y) << 2 | (y[p] > bottom) << 3;
      }
      if (!sides) byLevel[view.levels[e]].push(e);
    }
    context.lineWidth = width;
    byLevel.forEach((elements, level) => {
      context.strokeStyle = view.colours[level];
      for (let first = 0; first < elements.length; first += 64) {
        context.beginPath();
        elements.slice(first, first + 64).forEach(e => this.trace(e));
        context.stroke();
      }
    });
  }

  links() {
    const { context, network } = this;
    context.beginPath();
    for (const [one, other] of network.links) {
      const from = this.pixel(network.output(one)), to = this.pixel(network.output(other));
      if (this.sees(from) || this.sees(to)) { context.moveTo(...from); context.lineTo(...to); }
    }
    Object.assign(context, { strokeStyle: TIE, lineWidth: 1.3 }).setLineDash([4, 4]);
    context.stroke();
    context.setLineDash([]);
  }

  loads(elements, size) {
    const { context, network, view } = this;
    Object.assign(context, { strokeStyle: "#fff", lineWidth: 1 });
    for (const e of elements) {
      const [x, y] = this.pixel(network.output(e));
      // Without a value, a dot must not hide the lines.
      const radius = size * (view.levels[e] ? 3 + 4.5 * Math.sqrt(Math.min(1, network.customers[e] / network.mostCustomers)) : 1.8);
      context.fillStyle = view.colours[view.levels[e]];
      if (elements.length > 5000) { context.fillRect(x - 1, y - 1, 2, 2); continue; }
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.fill();
      if (view.levels[e]) context.stroke();
    }
  }

  device(e, size) {
    const { context, network } = this, kind = network.kindOf(e), { isTie } = kind;
    kind.shape ??= new Path2D(kind.path);
    this.shown.add(e);
    context.save();
    context.translate(...this.pixel(network.output(e)));
    context.scale(size, size);
    Object.assign(context, { fillStyle: kind.isSolid ? INK : "#fff", strokeStyle: isTie ? TIE : INK, lineWidth: isTie ? 1.6 : 1.1 });
    context.fill(kind.shape);
    context.stroke(kind.shape);
    context.restore();
  }

  halo(e, colour, radius) {
    const { context, network } = this;
    Object.assign(context, { strokeStyle: colour, fillStyle: colour, lineWidth: radius * 0.7 }).beginPath();
    if (network.kindOf(e).isLine && network.counts[e] > 1) { this.trace(e); context.stroke(); return; }
    context.arc(...this.pixel(network.output(e)), radius, 0, 2 * Math.PI);
    context.fill();
  }

  site(e, { mark }) {
    const { context, network } = this, [x, y] = this.pixel(network.place(e));
    if (!network.kindOf(e).isLine) this.device(e, 1);
    Object.assign(context, { fillStyle: SITE, strokeStyle: SITE, lineWidth: 2, font: `700 12px ${FONT}` }).beginPath();
    context.moveTo(x + 4, y - 5);
    context.lineTo(x + 12, y - 15);
    context.stroke();
    context.beginPath();
    context.arc(x + 15, y - 19, 10, 0, 2 * Math.PI);
    context.fill();
    context.fillStyle = "#fff";
    context.fillText(mark, x + 15, y - 18.5);
    this.taken.push([x + 15, y - 19, 10]);
  }

  label(name, [x, level], font) {
    const { context } = this, text = name.length > 28 ? name.slice(0, 27) + "…" : name;
    Object.assign(context, { font, fillStyle: INK, strokeStyle: "#fffe", lineWidth: 4 });
    const half = context.measureText(text).width / 2 + 2;
    const isFree = y => !this.taken.some(([tx, ty, other]) => Math.abs(tx - x) < half + other && Math.abs(ty - y) < 15);
    const y = [level - 17, level + 17].find(isFree);
    if (y === undefined) return;
    this.taken.push([x, y, half]);
    context.strokeText(text, x, y);
    context.fillText(text, x, y);
  }
}
