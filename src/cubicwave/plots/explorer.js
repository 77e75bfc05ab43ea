"use strict";

const element = (id) => document.getElementById(id);
const DATA = JSON.parse(element("data").textContent);
const PRIMARY = DATA.sets.primary;
const PRIMARY_INDEX = new Map(PRIMARY.row.map((row, index) => [row, index]));
const BLUE = "#0072B2", RED = "#D55E00";

let selected = null; // {set, index}
let view = null; // {x: [low, high], y: [low, high]} in Ω and E, or null for the whole diagram

const focusing = () => element("equation").value === "focusing";
const logarithmic = () => element("scale").value === "log";
const omegas = (set) => (focusing() ? set.focusingOmega : set.omega);
const energies = (set) => (focusing() ? set.focusingEnergy : set.energy);
const range = (count) => Array.from({ length: count }, (_, i) => i);
const highest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const lowest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);

async function unpack(set) {
  const bytes = Uint8Array.from(atob(set.packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  set.codes = new Int16Array(await new Response(stream).arrayBuffer());
}

/** The matrix a[m][n] of the equation on display. */
function coefficients(set, index) {
  const [nTau, nX] = DATA.shape;
  const stored = (m, n) => {
    const code = set.codes[(index * nTau + m) * nX + n];
    const size = 10 ** (DATA.decades * (Math.abs(code) / DATA.levels - 1));
    return Math.sign(code) * size * set.scale[index];
  };
  if (!focusing()) return range(nTau).map((m) => range(nX).map((n) => stored(m, n)));
  const swapped = (m, n) => ((-1) ** (m + n) * stored(m, n)) / set.omega[index];
  return range(nX).map((n) => range(nTau).map((m) => swapped(m, n)));
}

/** A trace through some points of a set. A null index breaks the line. */
function trace(setName, indices, style) {
  const set = DATA.sets[setName];
  const pick = (values) => indices.map((index) => (index === null ? null : values[index]));
  return {
    type: "scatter", x: pick(omegas(set)), y: pick(energies(set)), customdata: indices, meta: setName,
    hovertemplate: "Ω = %{x:.8g}<br>E = %{y:.8g}<extra></extra>", ...style,
  };
}

function curves(setName, color, width) {
  const { curve } = DATA.sets[setName];
  const indices = curve.flatMap((number, i) => (i && number !== curve[i - 1] ? [null, i] : [i]));
  return trace(setName, indices, { name: setName, mode: "lines", line: { color, width, simplify: false } });
}

function stabilityTraces() {
  const dots = (verdict, marker) => {
    const samples = DATA.stability.filter((sample) => sample.verdict === verdict);
    const indices = samples.map((sample) => PRIMARY_INDEX.get(sample.row));
    return trace("primary", indices, { name: verdict, mode: "markers", marker: marker(samples) });
  };
  return [
    dots("no growth", () => ({ color: "#009E73", size: 5 })),
    dots("unresolved", () => ({ color: "#888", size: 5, symbol: "x" })),
    dots("unstable", (samples) => ({
      color: samples.map((sample) => Math.log10(sample.growth_rate)), size: 8,
      colorscale: [[0, "#FFE08A"], [1, "#B10026"]], line: { color: "black", width: 0.5 },
      colorbar: { title: { text: "log₁₀ growth rate", side: "right" }, thickness: 12, len: 0.6 },
    })),
  ];
}

function wholeView() {
  const tips = DATA.tips.map((tip) => PRIMARY.omega[PRIMARY_INDEX.get(tip.row)]);
  const last = focusing() ? Infinity : Math.max(3, 1.3 * highest(tips));
  const shown = range(PRIMARY.row.length).filter((index) => PRIMARY.omega[index] <= last);
  const x = shown.map((index) => omegas(PRIMARY)[index]);
  const top = highest(shown.map((index) => energies(PRIMARY)[index]));
  const y = logarithmic() ? [Math.min(focusing() ? 0.003 : 0.03, top / 100), 2 * top] : [0, 1.05 * top];
  return { x: [0.97 * lowest(x), 1.03 * highest(x)], y };
}

function axis(title, [low, high]) {
  const limits = logarithmic() ? [low > 0 ? low : high / 1e4, high].map(Math.log10) : [low, high];
  return { title: { text: title }, type: element("scale").value, range: limits, exponentformat: "power" };
}

function drawDiagram() {
  element("stability").disabled = focusing();
  const traces = element("secondary").checked ? [curves("secondary", RED, 0.7)] : [];
  traces.push(curves("primary", BLUE, 1));
  const tips = DATA.tips.map((tip) => PRIMARY_INDEX.get(tip.row));
  traces.push(trace("primary", tips, { name: "tips", mode: "markers", marker: { color: "black", size: 4 } }));
  if (element("stability").checked && !focusing()) traces.push(...stabilityTraces());
  if (selected) {
    const marker = { color: "#CC79A7", size: 14, symbol: "circle-open", line: { width: 3 } };
    traces.push(trace(selected.set, [selected.index], { name: "selected", mode: "markers", marker }));
  }
  const { x, y } = view ?? wholeView();
  const layout = {
    xaxis: axis("Ω", x), yaxis: axis("E", y), dragmode: "pan", hovermode: "closest",
    margin: { l: 70, r: 20, t: 36, b: 50 }, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
  };
  const options = {
    scrollZoom: true, responsive: true, displaylogo: false, doubleClick: false,
    modeBarButtons: [["pan2d", "zoom2d", "zoomIn2d", "zoomOut2d", "toImage"]],
  };
  return Plotly.react("diagram", traces, layout, options);
}

function drawMap(id, title, names, data) {
  const layout = {
    title: { text: title, font: { size: 14 } }, margin: { l: 45, r: 0, t: 34, b: 40 },
    xaxis: { title: { text: names[0] } }, yaxis: { title: { text: names[1] } },
  };
  const map = { type: "heatmap", colorbar: { thickness: 10, exponentformat: "power" }, ...data };
  Plotly.react(id, [map], layout, { displayModeBar: false, responsive: true });
}

function drawSolution(a) {
  const grid = (count, end) => range(count + 1).map((i) => (i * end) / count);
  const tau = grid(Math.max(96, 16 * a.length), 2 * Math.PI), x = grid(Math.max(48, 10 * a[0].length), Math.PI);
  const sum = (terms, wave, angle) => terms.reduce((s, term, i) => s + term * wave((2 * i + 1) * angle), 0);
  const u = x.map((place) => {
    const harmonics = a.map((row) => sum(row, Math.sin, place));
    return tau.map((phase) => sum(harmonics, Math.cos, phase));
  });
  drawMap("profile", "u(τ, x)", ["τ", "x"], { x: tau, y: x, z: u, colorscale: "RdBu", zmid: 0, zsmooth: "best" });
  const odd = (count) => range(count).map((i) => 2 * i + 1);
  const logs = range(a[0].length).map((n) => a.map((row) => (row[n] ? Math.log10(Math.abs(row[n])) : null)));
  const spectrum = { x: odd(a.length), y: odd(a[0].length), z: logs, colorscale: "Viridis" };
  drawMap("spectrum", "log₁₀ |coefficient of cos jτ sin kx|", ["j", "k"], spectrum);
}

function describe(setName, index) {
  const set = DATA.sets[setName];
  const sameRow = (entry) => setName === "primary" && entry.row === set.row[index];
  const tip = DATA.tips.find(sameRow), sample = focusing() ? null : DATA.stability.find(sameRow);
  const pair = tip && (focusing() ? `${tip.k},${tip.j}` : `${tip.j},${tip.k}`);
  const words = [`${setName} curve ${set.curve[index]}`, tip ? `tip (${pair})` : set.event[index]];
  if (sample) words.push(sample.verdict === "unstable" ? `unstable, rate ${sample.growth_rate.toPrecision(3)}` : sample.verdict);
  return words.filter(Boolean).join(", ");
}

function showSelection() {
  if (!selected) return;
  const set = DATA.sets[selected.set], { index } = selected;
  element("hint").hidden = true;
  element("details").hidden = false;
  element("omega").textContent = omegas(set)[index];
  element("energy").textContent = energies(set)[index];
  element("kind").textContent = describe(selected.set, index);
  const call = `cubicwave.load_solution(${JSON.stringify(set.path)}, ${set.row[index]})`;
  element("python").textContent = `import cubicwave; u = ${call}${focusing() ? ".swapped()" : ""}`;
  drawSolution(coefficients(set, index));
}

/** Frame the branch whose principal tip, the one nearest to the two-mode estimate, is (j,k). */
function jump(text) {
  const typed = (text.match(/\d+/g) ?? []).map(Number);
  const [j, k] = [lowest(typed), highest(typed)];
  const estimate = Math.sqrt((4 * k * k - 3) / (4 * j * j - 3));
  const distance = (index) => Math.abs(PRIMARY.omega[index] - estimate);
  const [index] = DATA.tips
    .filter((tip) => typed.length === 2 && tip.j === j && tip.k === k)
    .map((tip) => PRIMARY_INDEX.get(tip.row))
    .sort((a, b) => distance(a) - distance(b));
  element("message").textContent =
    index === undefined ? `No branch “${text}” in this diagram. Try odd numbers 3 ≤ j < k ≤ ${2 * DATA.shape[1] - 1}.` : "";
  if (index === undefined) return;
  const omega = PRIMARY.omega[index], span = omega - k / j, top = energies(PRIMARY)[index];
  const x = [omega - 1.3 * span, omega + 2.5 * span];
  view = { x: focusing() ? [1 / x[1], 1 / x[0]] : x, y: logarithmic() ? [top / (4 * k * k), 3 * top] : [0, 1.3 * top] };
  select("primary", index);
}

function select(set, index) {
  selected = { set, index };
  showSelection();
  drawDiagram();
}

async function start() {
  await Promise.all(Object.values(DATA.sets).map(unpack));
  const diagram = await drawDiagram();
  diagram.on("plotly_click", ({ points: [point] }) => select(point.data.meta, point.customdata));
  diagram.on("plotly_relayout", () => {
    const limits = ({ range, type }) => range.map((end) => (type === "log" ? 10 ** end : end));
    view = { x: limits(diagram.layout.xaxis), y: limits(diagram.layout.yaxis) };
  });
  const showAll = () => { view = null; drawDiagram(); };
  for (const id of ["scale", "secondary", "stability"]) element(id).onchange = drawDiagram;
  element("equation").onchange = () => { showSelection(); showAll(); };
  element("reset").onclick = showAll;
  element("jump").onsubmit = (event) => { event.preventDefault(); jump(element("pair").value); };
  document.body.dataset.ready = "true";
}

start();
