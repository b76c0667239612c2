"use strict";
// The fits here repeat those of fluxes/chambers/curves.py. A browser test compares the two.

const source = document.getElementById("content");
const content = JSON.parse(source.textContent);
const closures = content.closures.filter((closure) => closure.isDrawn);
const STORE = `floodcarbon review ${source.dataset.id}`;
const PLOT = { width: 360, height: 270, left: 56, right: 350, top: 10, bottom: 236 };
const FEWEST_SAMPLES = 3;
const DENSE_SAMPLES = 10;
const SHOWN_AROUND_S = 60;

// `edits` holds a verdict and a window (first and last sample) for each "row gas".
let state = { edits: {}, isSaved: true, closure: 0 };
let canKeep = true;
let currentGas = 0;
let showsWhole = false;
try {
  state = JSON.parse(localStorage.getItem(STORE)) ?? state;
} catch {
  canKeep = false;
}

function keep() {
  try {
    localStorage.setItem(STORE, JSON.stringify(state));
  } catch {
    canKeep = false;
  }
}

// ---- Fitting

const sum = (values) => values.reduce((total, value) => total + value, 0);
const mean = (values) => sum(values) / values.length;

function leastSquares(x, y) {
  const [meanX, meanY] = [mean(x), mean(y)];
  const slope = sum(x.map((v, i) => (v - meanX) * (y[i] - meanY))) / sum(x.map((v) => (v - meanX) ** 2));
  const error = sum(x.map((v, i) => (y[i] - meanY - slope * (v - meanX)) ** 2));
  const total = sum(y.map((v) => (v - meanY) ** 2));
  return { slope, start: meanY - slope * meanX, error, rSquared: 1 - error / total, kappa: 0 };
}

const shape = (seconds, kappa) => (kappa ? -Math.expm1(-kappa * seconds) / kappa : seconds);

function hutchinsonMosier(seconds, ppm) {
  let [low, high] = [Math.log(1e-4), Math.log(30)];
  let best;
  for (let round = 0; round < 3; round++) {
    const logs = Array.from({ length: 25 }, (_, i) => low + ((high - low) * i) / 24);
    const fits = logs.map((log) => {
      const kappa = Math.exp(log) / seconds.at(-1);
      return { ...leastSquares(seconds.map((s) => shape(s, kappa)), ppm), kappa };
    });
    const index = fits.reduce((found, fit, i) => (fit.error < fits[found].error ? i : found), 0);
    [best, low, high] = [fits[index], logs[Math.max(index - 1, 0)], logs[Math.min(index + 1, 24)]];
  }
  return best;
}

function prefersCurve(line, curve, count, statedPrecision) {
  const aicc = (fit, parameters) =>
    count * Math.log(Math.max(fit.error, 1e-300) / count) + (2 * parameters * count) / (count - parameters - 1);
  const precision = statedPrecision ?? Math.sqrt(Math.min(line.error / (count - 2), curve.error / (count - 3)));
  const ratio = curve.slope / line.slope;
  return aicc(line, 3) - aicc(curve, 4) > 2 && curve.kappa * precision < Math.abs(line.slope) && ratio > 1 && ratio <= 2;
}

function fitted(fit, [first, last]) {
  const seconds = fit.seconds.slice(first, last + 1).map((s) => s - fit.seconds[first]);
  const ppm = fit.ppm.slice(first, last + 1);
  if (new Set(seconds).size < FEWEST_SAMPLES) return null;
  const line = leastSquares(seconds, ppm);
  const curve = content.takesBest && ppm.length >= DENSE_SAMPLES ? hutchinsonMosier(seconds, ppm) : null;
  const chosen = curve && prefersCurve(line, curve, ppm.length, fit.precisionPpm) ? curve : line;
  const dryShare = 1 - (fit.vapour?.[first] ?? 0);
  const flux = fit.fluxPerSlope === null ? null : chosen.slope * fit.fluxPerSlope * dryShare;
  return { ...chosen, rSquared: line.rSquared, flux };
}

// ---- The review

const keyOf = (closure, fit) => `${closure.row} ${fit.gas}`;
const editOf = (closure, fit) => state.edits[keyOf(closure, fit)];
const windowOf = (closure, fit) => editOf(closure, fit)?.window ?? fit.window;
const isOpen = (closure, fit) => fit.isDoubtful && !editOf(closure, fit);

function fluxOf(closure, fit) {
  const edit = editOf(closure, fit);
  return edit ? edit.flux : fit.flux;
}

function decide(closure, fit, verdict, window = windowOf(closure, fit)) {
  const flux = (window && fitted(fit, window)?.flux) ?? null;
  if (verdict === "accept" && flux === null) return;
  if (verdict) state.edits[keyOf(closure, fit)] = { verdict, window, flux: verdict === "accept" ? flux : null };
  else delete state.edits[keyOf(closure, fit)];
  state.isSaved = false;
}

function logText() {
  const { header } = content.log;
  const rows = content.log.rows.map((row) => [...row]);
  for (const closure of closures) {
    for (const fit of closure.fits) {
      const edit = editOf(closure, fit);
      const put = (column, value) => (rows[closure.row][header.indexOf(`${fit.gas.toLowerCase()}_${column}`)] = value);
      if (edit) put("review", edit.verdict);
      if (edit?.window) {
        put("start_s", Math.floor(fit.seconds[edit.window[0]] * 100 - 1e-3) / 100);
        put("end_s", Math.ceil(fit.seconds[edit.window[1]] * 100 + 1e-3) / 100);
      }
    }
  }
  const cell = (value) => (/[",\r\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value);
  return [header, ...rows].map((row) => row.map((value) => cell(String(value))).join(",") + "\n").join("");
}

function save() {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([logText()], { type: "text/csv" }));
  link.download = content.fileName;
  link.click();
  state.isSaved = true;
  keep();
  showTotals();
}

// ---- Drawing

const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 4 });
const formula = (gas) => gas.replace("2", "₂").replace("4", "₄");

function add(parent, tag, attributes = {}, text = "") {
  const isSvg = tag === "svg" || parent instanceof SVGElement;
  const child = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return parent.appendChild(child);
}

const extent = (values) => values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);

// The times that all of a closure's plots show: its windows, and a little on each side.
function timesShown(closure) {
  const [first, last] = extent(closure.fits.flatMap((fit) => (fit.seconds.length ? [fit.seconds[0], fit.seconds.at(-1)] : [])));
  const ends = closure.fits.flatMap((fit) => (windowOf(closure, fit) ?? []).map((index) => fit.seconds[index]));
  if (showsWhole || !ends.length) return [first, last];
  const end = extent(ends)[1];
  return [first, Math.min(last, end + Math.max(SHOWN_AROUND_S, (end - first) / 2))];
}

// A large bubble would flatten the window to nothing, so it runs off the top.
function levelsShown(trace, window, [, lastS]) {
  const [low, high] = extent(trace.ppm.filter((_, i) => trace.seconds[i] <= lastS));
  const [least, most] = window && !showsWhole ? extent(trace.ppm.slice(window[0], window[1] + 1)) : [low, high];
  const room = 1.5 * (most - least) || Infinity;
  return [Math.max(low, least - room), Math.min(high, most + room)];
}

function plot(panel, trace, window, times) {
  const svg = add(panel, "svg", { viewBox: `0 0 ${PLOT.width} ${PLOT.height}` });
  const [low, high] = levelsShown(trace, window, times);
  const length = times[1] - times[0] || 1;
  const x = (seconds) => PLOT.left + ((PLOT.right - PLOT.left) * (seconds - times[0])) / length;
  const share = (ppm) => Math.min(Math.max((ppm - low) / (high - low || 1), -0.02), 1.02);
  const y = (ppm) => PLOT.bottom - 5 - (PLOT.bottom - PLOT.top - 5) * share(ppm);
  const step = [10, 30, 60, 120, 300, 600, 1800, 3600].find((one) => length / one <= 7) ?? length / 3;
  for (let tick = Math.ceil(times[0] / step) * step; tick <= times[1]; tick += step) {
    add(svg, "text", { x: x(tick), y: PLOT.bottom + 14, "text-anchor": "middle" }, figure(tick + 0));
  }
  add(svg, "text", { x: (PLOT.left + PLOT.right) / 2, y: PLOT.height - 4, "text-anchor": "middle" }, "Seconds from the start");
  for (const ppm of [low, (low + high) / 2, high]) {
    add(svg, "text", { x: PLOT.left - 5, y: y(ppm) + 4, "text-anchor": "end" }, figure(ppm));
  }
  add(svg, "path", { class: "axes", d: `M${PLOT.left} ${PLOT.top}V${PLOT.bottom}H${PLOT.right}` });
  const dots = trace.seconds.map((s, i) => (s > times[1] ? "" : `M${x(s).toFixed(1)} ${y(trace.ppm[i]).toFixed(1)}h0`));
  add(svg, "path", { class: "samples", d: dots.join("") });
  return { svg, x, y };
}

function nearestSample(fit, { svg, x }, event) {
  const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse()).x;
  return fit.seconds.reduce((best, s, i) => (Math.abs(x(s) - at) < Math.abs(x(fit.seconds[best]) - at) ? i : best), 0);
}

// Returns the function that draws the window and its fit again.
function addWindow(closure, fit, drawn, onChange) {
  const { svg, x, y } = drawn;
  const upright = { y1: PLOT.top, y2: PLOT.bottom };
  const shade = add(svg, "rect", { class: "window", y: PLOT.top, height: PLOT.bottom - PLOT.top });
  const line = add(svg, "polyline", { class: "fitted" });
  const shownWindow = () => windowOf(closure, fit) ?? [0, fit.seconds.length - 1];
  const ends = [0, 1].map((end) => {
    const edge = add(svg, "line", { class: "edge", ...upright });
    const handle = add(svg, "line", { class: "handle", ...upright });
    handle.onpointerdown = (event) => handle.setPointerCapture(event.pointerId);
    handle.onpointermove = (event) => {
      if (!handle.hasPointerCapture(event.pointerId)) return;
      const window = [...shownWindow()];
      // Samples that share a time go together, as they do in the log.
      const seconds = fit.seconds[nearestSample(fit, drawn, event)];
      window[end] = end ? fit.seconds.lastIndexOf(seconds) : fit.seconds.indexOf(seconds);
      decide(closure, fit, "accept", window);
      onChange();
    };
    handle.onlostpointercapture = showClosure;
    return [edge, handle];
  });
  return () => {
    const window = shownWindow();
    const [from, to] = window.map((index) => fit.seconds[index]);
    shade.setAttribute("x", x(from));
    shade.setAttribute("width", x(to) - x(from));
    [from, to].forEach((s, end) => ends[end].forEach((one) => ["x1", "x2"].forEach((name) => one.setAttribute(name, x(s)))));
    const found = windowOf(closure, fit) && fitted(fit, window);
    const points = Array.from({ length: found ? 13 : 0 }, (_, i) => ((to - from) * i) / 12);
    line.setAttribute("points", points.map((s) => `${x(from + s)},${y(found.start + found.slope * shape(s, found.kappa))}`).join(" "));
    return found ? `${figure(found.slope)} ppm/s from ${from.toFixed(0)} to ${to.toFixed(0)} s, R² ${found.rSquared.toFixed(3)}` : "No window";
  };
}

function addGas(closure, fit, index, times) {
  const panel = add(document.getElementById("panels"), "div", { class: "panel", "data-gas": fit.gas });
  const title = add(add(panel, "p"), "b", { class: "flux" });
  const drawWindow = fit.seconds.length ? addWindow(closure, fit, plot(panel, fit, windowOf(closure, fit), times), update) : () => "No readings";
  const slope = add(panel, "p", { class: "slope" });
  const buttons = add(panel, "p");
  for (const [label, verdict] of [["Accept", "accept"], ["Reject", "reject"], ["Undo", ""]]) {
    const isChosen = Boolean(verdict) && (editOf(closure, fit) ?? fit).verdict === verdict;
    add(buttons, "button", { "aria-pressed": isChosen }, label).onclick = () => {
      decide(closure, fit, verdict);
      showClosure();
    };
  }
  const wasDoubtful = fit.isDoubtful && fit.isAccepted ? "Doubtful: " : "";
  add(panel, "p", { class: isOpen(closure, fit) ? "caveat" : "small" }, wasDoubtful + fit.reason);
  panel.onpointerdown = () => (currentGas = index);
  panel.classList.toggle("current", index === currentGas);
  function update() {
    const flux = fluxOf(closure, fit);
    title.textContent = `${formula(fit.gas)}, ppm: ${flux === null ? "rejected" : `${figure(flux)} mg/m²/day`}`;
    title.dataset.value = flux ?? "";
    panel.classList.toggle("rejected", flux === null);
    slope.textContent = drawWindow();
    showTotals();
  }
  update();
}

function showTotals() {
  const { lake, fits } = closures[state.closure];
  const means = document.getElementById("means");
  means.replaceChildren();
  for (const { gas } of fits) {
    const pairs = content.closures
      .filter((closure) => closure.lake === lake)
      .flatMap((closure) => closure.fits.filter((fit) => fit.gas === gas).map((fit) => [fit.flux, fluxOf(closure, fit)]));
    const [before, now] = [0, 1].map((which) => pairs.map((pair) => pair[which]).filter((flux) => flux !== null));
    const text = (fluxes) => (fluxes.length ? figure(mean(fluxes)) : "none");
    const span = add(means, "span", { "data-gas": gas, "data-value": mean(now) }, `Mean ${formula(gas)}${lake && ` of ${lake}`}: `);
    add(span, "b", {}, `${text(now)} mg/m²/day`);
    span.append(` of ${now.length} fits${text(now) === text(before) ? "" : ` (was ${text(before)})`}`);
  }
  const open = sum(closures.map((closure) => closure.fits.filter((fit) => isOpen(closure, fit)).length));
  document.getElementById("progress").textContent = `Doubtful fits left to review: ${open}`;
  const unsaved = canKeep ? "Not saved yet. This browser keeps your changes meanwhile." : "Not saved yet, and this browser cannot keep your changes.";
  const saved = Object.keys(state.edits).length ? `Saved as ${content.fileName}, among your downloads.` : "";
  document.getElementById("saved").textContent = state.isSaved ? saved : unsaved;
}

const entries = closures.map((closure, index) => {
  const entry = add(document.getElementById("list"), "button", {}, closure.name);
  add(entry, "small");
  entry.onclick = () => goTo(index);
  return entry;
});

function showEntry(closure, index) {
  const open = closure.fits.filter((fit) => isOpen(closure, fit));
  const doubts = open.map((fit) => formula(fit.gas) + (fit.effectPercent >= 0.5 ? ` ${fit.effectPercent.toFixed(0)}%` : ""));
  const isReviewed = closure.fits.some((fit) => editOf(closure, fit) || fit.verdict);
  entries[index].lastChild.textContent = open.length ? `Doubtful: ${doubts.join(", ")}` : isReviewed ? "Reviewed" : "";
  entries[index].className = open.length ? "open" : "";
  entries[index].setAttribute("aria-pressed", index === state.closure);
}

function showClosure() {
  const closure = closures[state.closure];
  const times = timesShown(closure);
  const panels = document.getElementById("panels");
  document.getElementById("name").textContent = closure.name;
  panels.replaceChildren();
  closure.fits.forEach((fit, index) => addGas(closure, fit, index, times));
  if (closure.vapour?.seconds.length) {
    const panel = add(panels, "div", { class: "panel" });
    add(add(panel, "p"), "b", {}, "Water vapour, ppm");
    plot(panel, closure.vapour, null, times);
    add(panel, "p", { class: "small" }, "It rises when the chamber seals, and falls when it is lifted.");
  }
  closures.forEach(showEntry);
  keep();
}

function goTo(index) {
  state.closure = Math.min(Math.max(index, 0), closures.length - 1);
  const closure = closures[state.closure];
  currentGas = Math.max(closure.fits.findIndex((fit) => isOpen(closure, fit)), 0);
  showClosure();
  entries[state.closure].scrollIntoView({ block: "nearest" });
}

// After a verdict, go on to the closure's next doubtful gas, or else to the next closure.
function decideAndGoOn(verdict) {
  const closure = closures[state.closure];
  decide(closure, closure.fits[currentGas], verdict);
  goTo(state.closure + (closure.fits.some((fit) => isOpen(closure, fit)) ? 0 : 1));
}

function stepGas(step) {
  const count = closures[state.closure].fits.length;
  currentGas = (currentGas + step + count) % count;
  showClosure();
}

const KEYS = {
  a: () => decideAndGoOn("accept"),
  r: () => decideAndGoOn("reject"),
  u() {
    decide(closures[state.closure], closures[state.closure].fits[currentGas], "");
    showClosure();
  },
  z() {
    showsWhole = !showsWhole;
    showClosure();
  },
  s: save,
  arrowleft: () => stepGas(-1),
  arrowright: () => stepGas(1),
  arrowup: () => goTo(state.closure - 1),
  arrowdown: () => goTo(state.closure + 1),
};

addEventListener("keydown", (event) => {
  const action = KEYS[event.key.toLowerCase()];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});
addEventListener("beforeunload", (event) => {
  if (!state.isSaved && !canKeep) event.preventDefault();
});
document.getElementById("save").onclick = save;
goTo(state.closure);
