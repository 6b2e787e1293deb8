// The layout editor. Coordinates are metres; `view` holds the centre and the pixels per metre.
const HINTS = {
  add: "Click to add one. Drag one to move it.",
  move: "Click one, then its new place.",
  remove: "Click one to remove it.",
};
const INKS = ["#1f83c3", "#cc79a7", "#009e73", "#b07a00", "#8a63d2"]; // of a drawing's layers, by turns
const MOST_NAMED = 12; // layers whose names stand on the map
const REACH = 12; // pixels within which a click means a borehole

export default function ({ data, parentElement, setStateValue }) {
  const svg = parentElement.querySelector("svg");
  svg.editor ??= editor(parentElement, svg);
  svg.editor(data, setStateValue);
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

function editor(root, svg) {
  let scenery = {}, positions = [], broken = new Map(), editable = false, send, serial = 0;
  let tool = "add", selected = -1, press = null, view = null, zoomed = false;
  const all = (selector) => root.querySelectorAll(selector);
  const say = (selector, text) => (root.querySelector(selector).textContent = text);
  const toPixels = ([x, y]) => [
    svg.clientWidth / 2 + (x - view.x) * view.scale,
    svg.clientHeight / 2 - (y - view.y) * view.scale,
  ];
  const toMetres = ([left, top]) => [
    view.x + (left - svg.clientWidth / 2) / view.scale,
    view.y - (top - svg.clientHeight / 2) / view.scale,
  ];
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

  function pointer(event) {
    const box = svg.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  function snapped(pixels) {
    const step = roundStep(3.5 / view.scale);
    return toMetres(pixels).map((value) => Number((Math.round(value / step) * step).toFixed(6)));
  }

  function nearest(pixels) {
    const gaps = positions.map((point) => apart(toPixels(point), pixels));
    const least = Math.min(...gaps);
    return least <= REACH ? gaps.indexOf(least) : -1;
  }

  function fit() {
    const { land = [], drilled = [], neighbours = [], sketch = [], manifold } = scenery;
    const outlines = land.length ? land : sketch.flatMap((layer) => layer.paths);
    const points = [...outlines.flat(), ...drilled, ...neighbours, ...positions];
    if (manifold) points.push(manifold);
    if (!points.length) points.push([0, 0], [50, 40]);
    const [[left, right], [bottom, top]] = [0, 1].map((axis) => {
      const values = points.map((point) => point[axis]);
      return [Math.min(...values), Math.max(...values)];
    });
    const margin = outlines.length ? 0.01 : 25;
    const scale = Math.min(
      (svg.clientWidth - 70) / (right - left + margin),
      (svg.clientHeight - 60) / (top - bottom + margin),
    );
    view = scale > 0 ? { x: (left + right) / 2, y: (bottom + top) / 2, scale } : null;
    zoomed = false;
  }

  function add(name, attributes, parent = svg) {
    const node = parent.appendChild(document.createElementNS(svg.namespaceURI, name));
    for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
    return node;
  }

  function drawGrid() {
    const [width, height] = [svg.clientWidth, svg.clientHeight];
    const [low, high] = [toMetres([0, height]), toMetres([width, 0])];
    const step = roundStep(70 / view.scale);
    for (const axis of [0, 1]) {
      for (let count = Math.ceil(low[axis] / step); count * step < high[axis]; count++) {
        const at = toPixels([count * step, count * step])[axis];
        add("path", { class: "grid", d: axis ? `M0 ${at}H${width}` : `M${at} 0V${height}` });
        if (axis ? at > height - 24 || at < 16 : at > width - 40) continue;
        const label = add("text", axis ? { x: 4, y: at - 3 } : { x: at + 3, y: height - 5 });
        label.textContent = `${Number((count * step).toFixed(3))} m`;
      }
    }
  }

  function drawSketch(layers) {
    layers.forEach(({ name, paths }, number) => {
      const colour = INKS[number % INKS.length];
      add("path", { class: "sketch", stroke: colour, d: paths.map((path) => `M${path.map(toPixels).join("L")}`).join("") });
      if (layers.length > MOST_NAMED) return;
      // Layers often share an edge, so each is named at another place along its first.
      const [start, end] = paths[0].slice(0, 2).map(toPixels);
      const [x, y] = start.map((at, axis) => at + ((end[axis] - at) * (number + 1)) / (layers.length + 1));
      add("text", { class: "layer", x, y: y - 5, style: `fill: ${colour}` }).textContent = name;
    });
  }

  function draw() {
    if (!view) fit();
    if (!view) return;
    const { land = [], no_go = [], keep_clear = [], drilled = [], neighbours = [], reach = [] } = scenery;
    const { setback = 0, min_spacing = 0 } = scenery;
    const outline = (rings) => rings.map((ring) => `M${ring.map(toPixels).join("L")}Z`).join("");
    svg.replaceChildren();
    drawGrid();
    add("path", { class: "land", d: outline(land) });
    add("path", { d: outline(land), "clip-rule": "evenodd" }, add("clipPath", { id: "land" }));
    const band = { "stroke-width": 2 * setback * view.scale, "clip-path": "url(#land)" };
    add("path", { class: "setback", d: outline([...land, ...no_go, ...keep_clear]), ...band });
    add("path", { class: "no-go", d: outline(no_go) });
    add("path", { class: "no-go closed", d: outline(keep_clear) });
    drawSketch(scenery.sketch ?? []);
    if (scenery.interface?.length) {
      const [a, b] = scenery.interface.map(toPixels);
      const far = [-1, 1].map((side) => a.map((value, axis) => value + (side * 9000 * (b[axis] - value)) / apart(a, b)));
      add("path", { class: "interface", d: `M${far.join("L")}` });
    }
    for (const [kind, points] of [["neighbour", neighbours], ["drilled", drilled]]) {
      for (const [x, y] of points.map(toPixels)) add("rect", { class: kind, x: x - 4, y: y - 4, width: 8, height: 8 });
    }
    if (scenery.manifold) add("path", { class: "manifold", d: `M${toPixels(scenery.manifold)}m-7 0l7 7 7 -7 -7 -7Z` });
    const everyone = [...positions, ...drilled];
    let crowding = 0;
    positions.forEach((point, index) => {
      const [cx, cy] = toPixels(point);
      const close = everyone.some((other, n) => n !== index && apart(point, other) < min_spacing - 1e-3);
      const state = close ? "crowded" : "";
      crowding += close;
      add("circle", { class: `room ${state}`, cx, cy, r: (min_spacing * view.scale) / 2 });
      if (reach.length === positions.length) {
        add("path", { class: "course", d: `M${cx} ${cy}L${toPixels(point.map((at, axis) => at + reach[index][axis]))}` });
      }
      const r = positions.length > 150 ? 4 : 6.5;
      add("circle", { class: `borehole ${state} ${index === selected ? "selected" : ""}`, cx, cy, r });
      if (!broken.has(`${point}`)) return;
      add("circle", { class: "broken", cx, cy, r: r + 5 });
      add("text", { class: "number", x: cx + r + 6, y: cy - r - 3 }).textContent = index + 1 + drilled.length;
    });
    for (const button of all("[data-tool]")) button.setAttribute("aria-pressed", button.dataset.tool === tool);
    const noun = scenery.noun ?? "borehole";
    say(".hint", editable ? HINTS[tool] : "The map can be edited once the plot and the layout are settled.");
    const legend = [
      `${everyone.length} ${noun}${everyone.length === 1 ? "" : "s"}`,
      drilled.length && "squares: already drilled",
      crowding ? `orange: ${crowding} closer than ${min_spacing} m` : min_spacing && positions.length && "discs touch at the least spacing",
      broken.size && `red rings: ${broken.size} against a rule`,
      scenery.sketch?.length && "thin lines: all that the file shows",
      land.length && (setback || no_go.length) && "grey: no drilling",
      keep_clear.length && "yellow: closed at every depth",
      reach.some(([x, y]) => x || y) && "lines: from head to toe",
      scenery.manifold && "diamond: manifold",
      neighbours.length && "pink: neighbours",
      scenery.interface?.length && "dashes: change of soil",
    ];
    say(".legend", legend.filter(Boolean).join(" · "));
  }

  function commit(layout) {
    positions = layout;
    selected = -1;
    serial = Date.now();
    svg.setAttribute("aria-busy", true);
    send("edit", { serial, positions: structuredClone(positions) });
  }

  function click(pixels, index) {
    if (tool === "move" && index >= 0) selected = index;
    else if (tool === "move" && selected >= 0) commit(positions.with(selected, snapped(pixels)));
    else if (tool === "add" && index < 0) commit([...positions, snapped(pixels)]);
    else if (tool === "remove" && index >= 0) commit(positions.toSpliced(index, 1));
  }

  svg.onpointerdown = (event) => {
    if (event.button || !view) return;
    const start = pointer(event);
    const index = editable ? nearest(start) : -1;
    press = { start, index, from: positions[index], view: { ...view }, dragged: false };
    svg.setPointerCapture(event.pointerId);
  };
  svg.onpointermove = (event) => {
    if (!view) return;
    const pixels = pointer(event);
    const index = press ? -1 : nearest(pixels);
    const [x, y] = (positions[index] ?? snapped(pixels)).map((value) => Number(value.toFixed(2)));
    const number = index + 1 + (scenery.drilled?.length ?? 0);
    const reason = broken.get(`${positions[index]}`);
    say(".readout", `${index < 0 ? "" : `No. ${number}: `}${reason ?? `x = ${x} m, y = ${y} m`}`);
    if (!press || !(press.dragged ||= apart(pixels, press.start) > 4)) return;
    if (press.index >= 0) positions[press.index] = snapped(pixels);
    else {
      view.x = press.view.x - (pixels[0] - press.start[0]) / view.scale;
      view.y = press.view.y + (pixels[1] - press.start[1]) / view.scale;
      zoomed = true;
    }
    draw();
  };
  svg.onpointerup = () => {
    if (press && editable && !press.dragged) click(press.start, press.index);
    else if (press?.index >= 0) commit(positions);
    press = null;
    draw();
  };
  svg.onpointercancel = () => {
    if (press?.index >= 0) positions[press.index] = press.from;
    press = null;
    draw();
  };
  for (const button of all("[data-tool]")) {
    button.onclick = () => {
      [tool, selected] = [button.dataset.tool, -1];
      draw();
    };
  }
  for (const button of all("[data-zoom]")) {
    button.onclick = () => {
      zoomed = Number(button.dataset.zoom) > 0;
      if (zoomed) view.scale = Math.min(Math.max(view.scale * button.dataset.zoom, 1e-4), 500);
      else fit();
      draw();
    };
  }
  root.querySelector(".clear").onclick = () => {
    if (editable) commit([]);
    draw();
  };
  new ResizeObserver(() => {
    if (!zoomed) fit();
    draw();
  }).observe(svg);

  return (data, setStateValue) => {
    send = setStateValue;
    editable = data.editable;
    broken = new Map(data.broken.map(([point, reason]) => [`${point}`, reason]));
    const moved = ["land", "manifold", "sketch"].some((part) => JSON.stringify(scenery[part]) !== JSON.stringify(data.scenery[part]));
    scenery = data.scenery;
    // An answer to an earlier click must not undo a later one, nor a drag under way.
    const behind = (data.serial < serial && Date.now() - serial < 10000) || press?.index >= 0;
    svg.setAttribute("aria-busy", behind);
    const changed = !behind && JSON.stringify(positions) !== JSON.stringify(data.positions);
    if (changed) [positions, selected] = [structuredClone(data.positions), -1];
    if (moved || (changed && !zoomed)) fit();
    draw();
  };
}
