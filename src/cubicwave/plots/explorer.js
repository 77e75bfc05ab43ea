// The diagram, its controls and the selection.

const element = (id) => document.getElementById(id);
const DATA = JSON.parse(element("data").textContent);
const { primary: PRIMARY, proved: PROVED } = DATA.sets;
const BLUE = "#0072B2", RED = "#D55E00", GREEN = "#009E73", YELLOW = "#FBEFB0", PURPLE = "#B0186B";
const MARGIN = { l: 62, r: 16, t: 30, b: 46 };
const FINGER_PIXELS = 24;
const BRANCH_REACH = 5; // in units of the tip's distance from its birth; two modes alone put the foot near 2

let indexOfRow = null; // from a row of `points` to its place in PRIMARY
let selected = null; // {set, index}
let view = null; // {x: [low, high], y: [low, high]} in Ω and E, or null for the whole diagram

const focusing = () => element("equation").value === "focusing";
const logarithmic = () => element("scale").value === "log";
const planeOf = (set) => set.planes[element("equation").value];
const omegas = (set) => planeOf(set).x.values;
const energies = (set) => planeOf(set).y.values;
const pairText = (j, k) => (focusing() ? `(${k},${j})` : `(${j},${k})`);
const progress = (omega) => (omega / DATA.trunk.origin) ** DATA.trunk.sign;

/** Whether a row is on the branch of another. Far from its resonance, a label only names a large mode. */
function isOnBranch(i, other = i) {
  const j = PRIMARY.j[other], k = PRIMARY.k[other];
  const [birth, tip] = DATA.pairs[[j, k]] ?? [];
  const resonant = Math.abs(PRIMARY.omega[i] - birth) < BRANCH_REACH * Math.abs(tip - birth);
  return PRIMARY.j[i] === j && PRIMARY.k[i] === k && resonant;
}

async function prepareCurves(set) {
  for (const [name, packed] of Object.entries(set.columns)) set[name] = await unpack(packed);
  const coordinate = (values) => ({ values, slopes: slopesOf(values, set) });
  set.planes = {
    defocusing: { x: coordinate(set.omega), y: coordinate(set.energy) },
    focusing: { x: coordinate(set.omega.map((omega) => 1 / omega)), y: coordinate(set.focusingEnergy) },
  };
}

function prepareProofs() {
  const column = (value) => PROVED.proofs.map(value);
  const middles = (equation) => ({ values: column(({ [equation]: e }) => (+e.lower + +e.upper) / 2) });
  for (const name of ["row", "j", "k"]) PROVED[name] = column((proof) => proof[name]);
  PROVED.omega = column(({ p, q }) => p / q);
  PROVED.planes = {
    defocusing: { x: { values: PROVED.omega }, y: middles("defocusing") },
    focusing: { x: { values: column(({ p, q }) => q / p) }, y: middles("focusing") },
  };
  element("proved").parentElement.hidden = !PROVED.proofs.length;
  element("stability").parentElement.hidden = !DATA.stability.length;
  element("equation").hidden = !DATA.trunk.hasImage;
}

/** Such as "tip (3,5)", "branch (3,5), fold" or "proved, with the label (1,1)". */
function nameOf(setName, index) {
  const set = DATA.sets[setName], event = set.events?.[index];
  const pair = pairText(set.j[index], set.k[index]), place = set.j[index] * set.k[index] !== 1 ? `branch ${pair}` : "trunk";
  if (setName === "proved") return `proved, with the label ${pair}`;
  if (setName === "secondary") return [`secondary ${place}`, event].filter(Boolean).join(", ");
  const tip = event === "tip" && DATA.tips.find(({ row }) => row === set.row[index]);
  return tip ? `tip ${pairText(tip.j, tip.k)}` : [place, event].filter(Boolean).join(", ");
}

// ---- Traces

/** Each vertex names the solution that a click on it selects. */
function trace(setName, { x, y, index }, style) {
  const set = DATA.sets[setName];
  const customdata = index.map((row) => {
    const i = row === null ? null : nearestSolved(set, row);
    return i === null ? [null] : [i, nameOf(setName, i), omegas(set)[i], energies(set)[i]];
  });
  const hovertemplate = "<b>%{customdata[1]}</b><br>Ω = %{customdata[2]:.8g}<br>E = %{customdata[3]:.8g}<extra></extra>";
  return { type: "scatter", x, y, customdata, meta: setName, hovertemplate, ...style };
}

function dots(setName, index, name, marker) {
  const pick = (values) => index.map((i) => values[i]), set = DATA.sets[setName];
  return trace(setName, { x: pick(omegas(set)), y: pick(energies(set)), index }, { name, mode: "markers", marker });
}

function curves(setName, name, color, width, wanted = () => true) {
  const set = DATA.sets[setName], line = smoothLine(set, planeOf(set), screen(), wanted);
  return trace(setName, line, { name, mode: "lines", line: { color, width, simplify: false } });
}

/** A halo round the selected branch, which may run over several curves. */
function halo() {
  if (selected?.set !== "primary" || !isOnBranch(selected.index)) return [];
  const name = `branch ${pairText(PRIMARY.j[selected.index], PRIMARY.k[selected.index])}`;
  return [curves("primary", name, YELLOW, 9, (i) => isOnBranch(i, selected.index))];
}

function selectedCurve() {
  const curve = selected && DATA.sets[selected.set].curve;
  return curve ? [curves(selected.set, "selected curve", PURPLE, 2, (i) => curve[i] === curve[selected.index])] : [];
}

function stabilityTraces() {
  const verdictDots = (verdict, marker) => {
    const samples = DATA.stability.filter((sample) => sample.verdict === verdict && indexOfRow.has(sample.row));
    return dots("primary", samples.map(({ row }) => indexOfRow.get(row)), verdict, marker(samples));
  };
  return [
    verdictDots("no growth", () => ({ color: "#56B4E9", size: 5 })),
    verdictDots("unresolved", () => ({ color: "#888", size: 5, symbol: "x" })),
    verdictDots("unstable", (samples) => ({
      color: samples.map((sample) => Math.log10(sample.growth_rate)), size: 8,
      colorscale: [[0, "#FFE08A"], [1, "#B10026"]], line: { color: "black", width: 0.5 },
      colorbar: { title: { text: "log₁₀ growth rate", side: "right" }, thickness: 12, len: 0.6 },
    })),
  ];
}

// ---- The view

const toAxis = (value) => (logarithmic() ? Math.log10(Math.max(value, 1e-300)) : value);
const fromAxis = (value) => (logarithmic() ? 10 ** value : value);

function wholeView() {
  const tips = DATA.tips.map(({ row }) => progress(PRIMARY.omega[indexOfRow.get(row)]));
  const last = focusing() ? Infinity : Math.max(3, 1.3 * highest(tips));
  const shown = (values) => values.filter((_, index) => progress(PRIMARY.omega[index]) <= last);
  const x = shown(omegas(PRIMARY)), top = highest(shown(energies(PRIMARY)));
  const y = logarithmic() ? [Math.min(focusing() ? 0.003 : 0.03, top / 100), 2 * top] : [0, 1.05 * top];
  return { x: [0.97 * lowest(x), 1.03 * highest(x)], y };
}

/** The view in the units of Plotly's axes. */
function axisRanges() {
  const { x, y } = view ?? wholeView();
  const limits = ([low, high]) => [logarithmic() && low <= 0 ? high / 1e4 : low, high].map(toAxis);
  return { x: limits(x), y: limits(y) };
}

/** The size of the plotting area, and the maps from Ω and E to its pixels. */
function screen() {
  const plot = element("diagram"), box = plot.querySelector(".nsewdrag")?.getBoundingClientRect();
  const width = box?.width || plot.clientWidth, height = box?.height || plot.clientHeight;
  const pixel = ([low, high], size) => (value) => ((toAxis(value) - low) / (high - low)) * size;
  const { x, y } = axisRanges();
  return { width, height, x: pixel(x, width), y: pixel(y, height) };
}

/** All rows of the branch (j,k), and the whole curve through a row of it unless that is far wider. */
function branchView(index) {
  const { curve } = PRIMARY, all = range(curve.length);
  const spanOf = (values, rows) => [lowest, highest].map((end) => end(rows.map((i) => values[i])));
  const width = (rows) => spanOf(PRIMARY.omega, rows).reduce((low, high) => high - low);
  const onBranch = (i) => isOnBranch(i, index);
  const beside = (i, other) => curve[other] === curve[i] && onBranch(other);
  const branch = all.filter((i) => onBranch(i) || beside(i, i - 1) || beside(i, i + 1));
  const own = all.filter((i) => curve[i] === curve[index]);
  const rows = width(own) < 3 * width(branch) ? [...branch, ...own] : branch;
  const padded = (values, part) => {
    const [low, high] = spanOf(values, rows).map(toAxis);
    return [low - part * (high - low), high + part * (high - low)].map(fromAxis);
  };
  return { x: padded(omegas(PRIMARY), 0.15), y: padded(energies(PRIMARY), 0.08) };
}

function drawDiagram() {
  element("stability").disabled = focusing();
  const traces = halo();
  if (element("secondary").checked) traces.push(curves("secondary", "secondary", RED, 0.7));
  traces.push(curves("primary", "primary", BLUE, 1), ...selectedCurve());
  traces.push(dots("primary", DATA.tips.map(({ row }) => indexOfRow.get(row)), "tips", { color: "black", size: 5 }));
  if (element("stability").checked && !focusing()) traces.push(...stabilityTraces());
  if (element("proved").checked && PROVED.proofs.length) {
    const marker = { color: GREEN, size: 7, symbol: "diamond", line: { color: "white", width: 0.5 } };
    traces.push(dots("proved", range(PROVED.proofs.length), "proved", marker));
  }
  if (selected) {
    const marker = { color: PURPLE, size: 14, symbol: "circle-open", line: { width: 3 } };
    traces.push({ ...dots(selected.set, [selected.index], "selected", marker), showlegend: false });
  }
  const ranges = axisRanges();
  const axis = (text, range) => ({ title: { text }, type: element("scale").value, range, exponentformat: "power" });
  const layout = {
    xaxis: axis("Ω", ranges.x), yaxis: axis("E", ranges.y), dragmode: "pan", hovermode: "closest",
    margin: { ...MARGIN }, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
  };
  const options = {
    scrollZoom: true, responsive: true, displaylogo: false, doubleClick: false,
    modeBarButtons: [["pan2d", "zoom2d", "zoomIn2d", "zoomOut2d", "toImage"]],
    displayModeBar: matchMedia("(pointer: coarse)").matches ? false : "hover",
  };
  return Plotly.react("diagram", traces, layout, options);
}

let framePending = false;

function moveView(from, to, zoom) {
  const ranges = axisRanges(), { width, height } = screen();
  const moved = (axis, size) => {
    const [low, high] = ranges[axis], span = (high - low) / zoom;
    const start = low + (from[axis] / size) * (high - low) - (to[axis] / size) * span;
    return [start, start + span].map(fromAxis);
  };
  view = { x: moved("x", width), y: moved("y", height) };
  if (framePending) return;
  framePending = true;
  requestAnimationFrame(() => { framePending = false; drawDiagram(); });
}

// ---- The selection

function describe(setName, index) {
  const set = DATA.sets[setName], words = [nameOf(setName, index)];
  const sample = set === PRIMARY && !focusing() && DATA.stability.find(({ row }) => row === set.row[index]);
  if (set.curve) words.push(`on ${setName} curve ${set.curve[index]}`);
  if (sample) words.push(sample.verdict === "unstable" ? `unstable, rate ${sample.growth_rate.toPrecision(3)}` : sample.verdict);
  return words.join(", ");
}

/** The texts beside the pictures. Those that are null are hidden. */
function factsOf(setName, index, a) {
  const set = DATA.sets[setName], proof = set.proofs?.[index], bounds = proof?.[element("equation").value];
  const call = `cubicwave.load_solution(${JSON.stringify(set.path)}, ${set.row[index]})`;
  return {
    omega: proof ? (focusing() ? `${proof.q}/${proof.p}` : `${proof.p}/${proof.q}`) : omegas(set)[index],
    energy: proof ? `between ${bounds.lower} and ${bounds.upper}` : energies(set)[index],
    kind: describe(setName, index),
    modes: `${a.length} × ${a[0].length}${a.length * a[0].length > set.kept ? `; the largest ${set.kept} are drawn` : ""}`,
    residual: proof ? null : `${set.residual[index].toExponential(1)}, relative to u³`,
    distance: proof ? `within ${bounds.supError} of u everywhere` : null,
    python: `import cubicwave; u = ${call}${focusing() ? ".swapped()" : ""}`,
  };
}

async function showSelection() {
  if (!selected) return;
  const shown = selected, set = DATA.sets[shown.set], { index } = shown;
  const a = await coefficients(set.solutions[index], DATA, focusing() && set.omega[index]);
  if (shown !== selected) return;
  element("hint").hidden = true;
  element("details").hidden = false;
  element("fit").hidden = set !== PRIMARY || !isOnBranch(index);
  drawProfile(a, DATA.axes);
  drawSpectrum(a, DATA.axes);
  for (const [id, text] of Object.entries(factsOf(shown.set, index, a))) {
    element(id).textContent = text;
    if (element(id).matches("dd")) element(id).hidden = element(id).previousElementSibling.hidden = text === null;
  }
}

async function select(set, index) {
  if (index === null) return;
  selected = { set, index };
  element("details").ariaBusy = "true";
  await Promise.all([showSelection(), drawDiagram()]);
  element("details").ariaBusy = "false";
}

/** A finger is too blunt to prefer a dot to the line under it, so dots count as nearer. */
function selectNear(place) {
  const { x, y } = screen();
  let best = { distance: FINGER_PIXELS };
  for (const shown of element("diagram").data.filter(({ visible }) => visible !== "legendonly")) {
    shown.customdata.forEach(([index], n) => {
      const pixels = Math.hypot(x(shown.x[n]) - place.x, y(shown.y[n]) - place.y);
      const distance = shown.mode === "markers" ? pixels - TAP_PIXELS : pixels;
      if (index !== null && distance < best.distance) best = { distance, set: shown.meta, index };
    });
  }
  if (best.set) select(best.set, best.index);
}

/** Select the principal tip (j,k), the one nearest to the two-mode estimate, and frame its branch. */
function jump(text) {
  const typed = (text.match(/\d+/g) ?? []).map(Number);
  const [j, k] = DATA.trunk.hasImage ? [lowest(typed), highest(typed)] : typed;
  const distance = (index) => Math.abs(PRIMARY.omega[index] - DATA.pairs[[j, k]]?.[1]);
  const [index] = DATA.tips
    .filter((tip) => typed.length === 2 && tip.j === j && tip.k === k)
    .map(({ row }) => indexOfRow.get(row))
    .sort((a, b) => distance(a) - distance(b));
  const pairs = Object.keys(DATA.pairs), hint = pairs.length ? `Try a pair from ${pairs[0]} to ${pairs.at(-1)}.` : "";
  element("message").textContent =
    index === undefined ? `No branch “${text}” in this diagram. ${hint}` : "";
  if (index === undefined) return;
  view = isOnBranch(index) ? branchView(index) : null;
  select("primary", nearestSolved(PRIMARY, index));
}

async function start() {
  await Promise.all([PRIMARY, DATA.sets.secondary].map(prepareCurves));
  prepareProofs();
  indexOfRow = new Map(Array.from(PRIMARY.row, (row, index) => [row, index]));
  const diagram = await drawDiagram();
  const show = (wanted) => { view = wanted; drawDiagram(); };
  diagram.on("plotly_click", ({ points: [point] }) => select(point.data.meta, point.customdata[0]));
  diagram.on("plotly_relayout", () => {
    const { xaxis, yaxis } = diagram.layout;
    show({ x: xaxis.range.map(fromAxis), y: yaxis.range.map(fromAxis) });
  });
  followFingers(diagram, moveView, selectNear);
  for (const id of ["scale", "secondary", "stability", "proved"]) element(id).onchange = drawDiagram;
  element("equation").onchange = () => { view = null; selected ? select(selected.set, selected.index) : drawDiagram(); };
  element("reset").onclick = () => show(null);
  element("fit").onclick = () => show(branchView(selected.index));
  element("jump").onsubmit = (event) => { event.preventDefault(); jump(element("pair").value); };
  document.body.dataset.ready = "true";
}

start();
