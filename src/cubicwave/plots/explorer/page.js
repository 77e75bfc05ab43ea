// The diagram, its controls and the selection.

const element = (id) => document.getElementById(id);
const DATA = JSON.parse(element("data").textContent);
const { primary: PRIMARY, proved: PROVED } = DATA.sets;
const BLUE = "#0072B2", RED = "#D55E00", GREEN = "#009E73", YELLOW = "#FBEFB0", PURPLE = "#B0186B";
const VERTICALS = { energy: "E", displacement: "largest displacement, max |u|", amplitude: "signed amplitude of the resonant mode" };
const ROUGH = "Only some rows were stored whole. The points that you can select are exact, and the lines between them are estimates.";
const FAINT = 0.25; // an opacity
const MARGIN = { l: 62, r: 16, t: 30, b: 46 };
// How far in Ω a branch may reach from the birth of its secondary branch, in units of the tip's
// distance from that birth. The two-mode model puts the foot near 2.
const BRANCH_REACH = 5;
const SAME_ENERGY = 1e-3; // a row lies on a proved stretch if their energies agree to this part
const WIDEST_CURVE = 3; // the view of a branch takes in its curve if that is less than this many times as wide

let indexOfRow = null; // from a row of `points` to its place in PRIMARY
let selected = null; // {set, index}
let view = null; // {x: [low, high], y: [low, high]} in Ω and E, or null for the whole diagram
const hiddenNames = new Set(); // of the traces that were switched off in the legend

const focusing = () => element("equation").value === "focusing";
const vertical = () => element("vertical").value;
const amplitudes = () => vertical() === "amplitude";
const logarithmic = (axis) => element("scale").value === "log" && (axis === "x" || vertical() === "energy");
function planeOf(set, quantity = vertical()) {
  const key = [focusing(), quantity];
  set.planes[key] ??= planeFor(set, focusing(), quantity);
  return set.planes[key];
}
const omegas = (set) => planeOf(set).x.values;
const energies = (set) => planeOf(set, "energy").shown;
const displacements = (set) => planeOf(set, "displacement").shown;
const heights = (set) => planeOf(set).shown;
// E a quarter of a period away, as a multiple of the E that is drawn. A solution of the PDE has 1.
const energyRatios = (set) => (focusing() ? set.focusingEnergyRatio : set.energyRatio);
const drifts = (set, i) => Math.abs(energyRatios(set)?.[i] - 1) > DATA.doubt.error;
const needsModes = (set, i) => set.error?.[i] > DATA.doubt.error || drifts(set, i);
const fractionText = (p, q) => (q === 1 ? `${p}` : `${p}/${q}`);
const pairText = (j, k) => (focusing() ? `(${k},${j})` : `(${j},${k})`);
const isOnTrunk = (set, i) => set.j[i] === 1 && set.k[i] === DATA.trunk.lead;
const progress = (omega) => (omega / DATA.trunk.origin) ** DATA.trunk.sign;

/** Whether row i is on the branch of row `other`. The label alone cannot tell, since far from its resonance it only names a large mode. */
function isOnBranch(i, other = i) {
  const j = PRIMARY.j[other], k = PRIMARY.k[other];
  const [birth, tip] = DATA.pairs[[j, k]] ?? [];
  const resonant = Math.abs(PRIMARY.omega[i] - birth) < BRANCH_REACH * Math.abs(tip - birth);
  return PRIMARY.j[i] === j && PRIMARY.k[i] === k && resonant;
}

async function prepareCurves(set) {
  for (const [name, packed] of Object.entries(set.columns)) set[name] = await unpack(packed);
  set.planes = {};
}

function prepareProofs() {
  const column = (value) => PROVED.proofs.map(value);
  const middles = (equation) => column(({ [equation]: e }) => (Number(e.lower) + Number(e.upper)) / 2);
  for (const name of ["row", "j", "k", "arm", "amplitude", "displacement"]) PROVED[name] = column((proof) => proof[name]);
  Object.assign(PROVED, {
    omega: column(({ p, q }) => p / q), energy: middles("defocusing"), focusingEnergy: middles("focusing"), planes: {},
  });
  element("proved").parentElement.hidden = !PROVED.proofs.length && !DATA.families.stretches.length;
  element("stability").parentElement.hidden = !DATA.stability.length;
  element("equation").hidden = !DATA.trunk.hasImage;
}

/** The name of a point, such as "tip (3,5)", "branch (3,5), fold" or "proved, with the label (1,1)". */
function nameOf(setName, index) {
  const set = DATA.sets[setName], event = set.events?.[index];
  const pair = pairText(set.j[index], set.k[index]);
  const place = isOnTrunk(set, index) ? "trunk" : `branch ${pair}`;
  if (setName === "proved") return `proved, with the label ${pair}`;
  if (setName === "secondary") return [`secondary ${place}`, event].filter(Boolean).join(", ");
  const tip = event === "tip" && DATA.tips.find(({ row }) => row === set.row[index]);
  return tip ? `tip ${pairText(tip.j, tip.k)}` : [place, event].filter(Boolean).join(", ");
}

// ---- Traces

/** A Plotly trace. Its `rows` give the row of each vertex, for `pickAt`. */
function trace(setName, { x, y, index }, style) {
  return { type: "scatter", x, y, rows: index, meta: setName, ...style };
}

function dots(setName, index, name, marker) {
  const pick = (values) => index.map((i) => values[i]), set = DATA.sets[setName];
  return trace(setName, { x: pick(omegas(set)), y: pick(heights(set)), index }, { name, mode: "markers", marker });
}

function curves(setName, name, color, width, wanted = () => true, dash = "solid") {
  const set = DATA.sets[setName], line = smoothLine(set, planeOf(set), screen(), wanted);
  return trace(setName, line, { name, mode: "lines", line: { color, width, dash, simplify: false } });
}

/** Take what its modes hardly resolve out of each trace, and add it as a faint copy. One copy says why. */
function withDoubtsFaint(traces) {
  const faint = traces.flatMap((shown) => {
    if (!shown.rows || hiddenNames.has(shown.name)) return [];
    const isDoubtful = (n) => needsModes(DATA.sets[shown.meta], shown.rows[n]);
    if (!shown.x.some((_, n) => isDoubtful(n))) return [];
    const touches = (n) => isDoubtful(n) || (shown.mode === "lines" && (isDoubtful(n - 1) || isDoubtful(n + 1)));
    const y = shown.y.map((height, n) => (touches(n) ? height : null));
    const copy = { ...shown, y, name: DATA.doubt.label, opacity: FAINT, showlegend: false };
    shown.y = shown.y.map((height, n) => (isDoubtful(n) ? null : height));
    return [copy];
  });
  const named = faint.find(({ mode, line }) => mode === "lines" && line.color !== YELLOW);
  if (named) named.showlegend = true;
  return [...traces, ...faint];
}

/** A halo round the selected branch, which may run over several curves. */
function halo() {
  if (selected?.set !== "primary" || !isOnBranch(selected.index)) return [];
  const name = `branch ${pairText(PRIMARY.j[selected.index], PRIMARY.k[selected.index])}`;
  return [curves("primary", name, YELLOW, 9, (i) => isOnBranch(i, selected.index) || isOnBranch(i - 1, selected.index))];
}

function selectedCurve() {
  const curve = selected && DATA.sets[selected.set].curve;
  return curve ? [curves(selected.set, "selected curve", PURPLE, 2, (i) => curve[i] === curve[selected.index])] : [];
}

/** The number of the first stretch with a verdict that ends after this row of `points`. */
function firstStretchPast(row) {
  let low = 0, high = DATA.stability.length;
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (DATA.stability[middle].to_row <= row) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The stretch that holds a row. Its verdict comes from a sample, or from a band of the trunk. */
function stretchAt(row) {
  const past = firstStretchPast(row);
  return [DATA.stability[past], DATA.stability[past - 1]].find((s) => s?.from_row <= row && row <= s.to_row);
}

/** The parts of step i that have one verdict each: [verdict, from, to], with 0 and 1 for its two ends. */
function verdictsOn(i) {
  const start = PRIMARY.row[i - 1], end = PRIMARY.row[i], parts = [];
  for (let place = start, n = firstStretchPast(start); place < end; ) {
    const stretch = DATA.stability[n], isJudged = stretch?.from_row <= place;
    const next = Math.min(end, isJudged ? stretch.to_row : stretch?.from_row ?? end);
    parts.push([isJudged ? stretch.verdict : "not judged", (place - start) / (end - start), (next - start) / (end - start)]);
    place = next;
    if (isJudged) n++;
  }
  return parts;
}

function stabilityTraces() {
  const styles = { "not judged": ["#ccc", 1], unresolved: ["#888", 1.5, "dot"], "no growth": [BLUE, 1.5], unstable: [RED, 1.5, "6px,4px"] };
  PRIMARY.verdicts ??= range(PRIMARY.row.length).map((i) => (i > 0 ? verdictsOn(i) : []));
  const parts = PRIMARY.verdicts;
  const plane = planeOf(PRIMARY), area = screen();
  return Object.entries(styles).map(([verdict, [color, width, dash]]) => {
    const isWhole = (i) => parts[i].every(([own]) => own === verdict);
    const line = smoothLine(PRIMARY, plane, area, isWhole);
    parts.forEach((ofStep, i) => {
      if (isWhole(i)) return;
      for (const [own, from, to] of ofStep) if (own === verdict) addPartOfStep(line, PRIMARY, plane, i, from, to);
    });
    return trace("primary", line, { name: verdict, mode: "lines", line: { color, width, dash, simplify: false } });
  });
}

function proofTraces() {
  const outline = { color: "white", width: 0.5 }, all = range(PROVED.proofs.length);
  const unstable = focusing() ? [] : all.filter((i) => PROVED.proofs[i].growth);
  return [
    dots("proved", all, "proved", { color: GREEN, size: 7, symbol: "diamond", line: outline }),
    dots("proved", unstable, "proved unstable", { color: RED, size: 13, symbol: "star", line: outline }),
  ].filter(({ x }) => x.length);
}

/** Broad, translucent lines under the curves. A click goes through to the curve, so they name no solution. */
function familyTraces() {
  const { label, color, stretches } = DATA.families;
  const joined = (name) => stretches.flatMap((stretch) => [...stretch[name], null]);
  const style = { name: label, mode: "lines", line: { color, width: 8, simplify: false } };
  return stretches.length ? [{ type: "scatter", x: joined("omega"), y: joined(vertical()), ...style }] : [];
}

/** What is proved of the family on whose stretch this row of the diagram lies, or null. */
function familyAt(i) {
  const holdsRow = ({ omega, energy }) => {
    const n = omega.findIndex((value) => value >= PRIMARY.omega[i]);
    if (n < 1) return false;
    const share = (PRIMARY.omega[i] - omega[n - 1]) / (omega[n] - omega[n - 1]);
    return Math.abs((energy[n - 1] + share * (energy[n] - energy[n - 1])) / PRIMARY.energy[i] - 1) < SAME_ENERGY;
  };
  const stretch = DATA.families.stretches.find(holdsRow);
  return stretch ? `${stretch.description} This frequency may be one of the others.` : null;
}

// ---- The view

const toAxis = (axis) => (logarithmic(axis) ? (value) => Math.log10(Math.max(value, 1e-300)) : (value) => value);
const fromAxis = (axis) => (logarithmic(axis) ? (value) => 10 ** value : (value) => value);

function wholeView() {
  const tips = DATA.tips.map(({ row }) => progress(PRIMARY.omega[indexOfRow.get(row)]));
  const last = focusing() ? Infinity : Math.max(3, 1.3 * highest(tips));
  const shown = (values) => values.filter((_, index) => progress(PRIMARY.omega[index]) <= last);
  const x = shown(omegas(PRIMARY)), top = highest(shown(heights(PRIMARY))) || 1;
  // E → 0 at the origin, so a logarithmic axis has to cut the trunk off.
  const lowestEnergy = (focusing() ? 0.003 : 0.03) * DATA.trunk.energy;
  const linearBottom = amplitudes() ? -1.05 * top : 0;
  const y = logarithmic("y") ? [Math.min(lowestEnergy, top / 100), 2 * top] : [linearBottom, 1.05 * top];
  return { x: [0.97 * lowest(x), 1.03 * highest(x)], y };
}

/** The view in the units of Plotly's axes. */
function axisRanges() {
  const { x, y } = view ?? wholeView();
  const limits = (axis, [low, high]) => [logarithmic(axis) && low <= 0 ? high / 1e4 : low, high].map(toAxis(axis));
  return { x: limits("x", x), y: limits("y", y) };
}

/** The size of the plotting area, and the maps from Ω and E to its pixels. */
function screen() {
  const plot = element("diagram"), box = plot.querySelector(".nsewdrag")?.getBoundingClientRect();
  const width = box?.width || plot.clientWidth, height = box?.height || plot.clientHeight;
  const pixel = (map, [low, high], size) => (value) => ((map(value) - low) / (high - low)) * size;
  const { x, y } = axisRanges();
  return { width, height, x: pixel(toAxis("x"), x, width), y: pixel(toAxis("y"), y, height) };
}

/** A view of the branch that this row is on, and of the row's whole curve unless that is far wider. */
function branchView(index) {
  const { curve } = PRIMARY, all = range(curve.length);
  const spanOf = (values, rows) => [lowest, highest].map((end) => end(rows.map((i) => values[i])));
  const width = (rows) => spanOf(PRIMARY.omega, rows).reduce((low, high) => high - low);
  const onBranch = (i) => isOnBranch(i, index);
  const beside = (i, other) => curve[other] === curve[i] && onBranch(other);
  const branch = all.filter((i) => onBranch(i) || beside(i, i - 1) || beside(i, i + 1));
  const own = all.filter((i) => curve[i] === curve[index]);
  const rows = width(own) < WIDEST_CURVE * width(branch) ? [...branch, ...own] : branch;
  const padded = (axis, ends, part) => {
    const [low, high] = ends.map(toAxis(axis));
    return [low - part * (high - low), high + part * (high - low)].map(fromAxis(axis));
  };
  const [bottom, top] = spanOf(planeOf(PRIMARY).y.values, rows);
  return { x: padded("x", spanOf(omegas(PRIMARY), rows), 0.15), y: padded("y", [amplitudes() ? -top : bottom, top], 0.08) };
}

/** A view that keeps the selection in sight when the axes change their meaning. */
function viewOfSelection() {
  if (!selected) return null;
  const set = DATA.sets[selected.set], { index } = selected;
  if (set === PRIMARY && isOnBranch(index)) return branchView(index);
  const widened = (ends, value) => [lowest, highest].map((end) => end([...ends, 0.95 * value, 1.05 * value]));
  const { x, y } = wholeView();
  return { x: widened(x, omegas(set)[index]), y: widened(y, heights(set)[index]) };
}

function drawDiagram() {
  element("stability").disabled = focusing();
  element("secondary").disabled = amplitudes();
  const isRough = PRIMARY.isThinned && vertical() === "displacement";
  element("rough").textContent = isRough ? ROUGH : "";
  writeAddress(view, selected && [selected.set, DATA.sets[selected.set].row[selected.index]]);
  const isOn = (id) => element(id).checked && !element(id).disabled;
  const traces = halo();
  if (isOn("proved")) traces.push(...familyTraces());
  if (isOn("secondary")) traces.push(curves("secondary", "secondary", isOn("stability") ? "#999" : RED, 0.7));
  element("threshold").textContent = isOn("stability") ? DATA.threshold : "";
  if (isOn("stability")) traces.push(...stabilityTraces());
  else traces.push(curves("primary", "diagram", BLUE, 1), ...selectedCurve());
  traces.push(dots("primary", DATA.tips.map(({ row }) => indexOfRow.get(row)), "tips", { color: "black", size: 5 }));
  if (isOn("proved")) traces.push(...proofTraces());
  if (selected) {
    const marker = { color: PURPLE, size: 14, symbol: "circle-open", line: { width: 3 } };
    traces.push({ ...dots(selected.set, [selected.index], "selected", marker), rows: null, showlegend: false });
  }
  const ranges = axisRanges(), { width, height } = screen();
  const axis = (name, text, pixels) => ({
    ...titled(text), type: logarithmic(name) ? "log" : "linear", range: ranges[name],
    ...(logarithmic(name) ? logTicks(ranges[name], pixels, name === "x") : { exponentformat: "power" }),
  });
  const layout = {
    xaxis: axis("x", "Ω", width), yaxis: axis("y", VERTICALS[vertical()], height),
    dragmode: "pan", hovermode: false,
    margin: { ...MARGIN }, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemdoubleclick: false },
  };
  const options = {
    scrollZoom: true, responsive: true, displaylogo: false, doubleClick: false,
    modeBarButtons: [["pan2d", "zoom2d", "zoomIn2d", "zoomOut2d", "toImage"]],
    displayModeBar: matchMedia("(pointer: coarse)").matches ? false : "hover",
  };
  const drawn = withDoubtsFaint(traces);
  for (const shown of drawn) shown.visible = hiddenNames.has(shown.name) ? "legendonly" : true;
  return Plotly.react("diagram", drawn, layout, options);
}

let framePending = false;

function moveView(from, to, zoom) {
  const ranges = axisRanges(), { width, height } = screen();
  const moved = (axis, size) => {
    const [low, high] = ranges[axis], span = (high - low) / zoom;
    const start = low + (from[axis] / size) * (high - low) - (to[axis] / size) * span;
    return [start, start + span].map(fromAxis(axis));
  };
  view = { x: moved("x", width), y: moved("y", height) };
  if (framePending) return;
  framePending = true;
  requestAnimationFrame(() => { framePending = false; drawDiagram(); });
}

// ---- The selection

function say(message) {
  element("message").textContent = message;
}

function describe(setName, index) {
  const set = DATA.sets[setName], words = [nameOf(setName, index)];
  const stretch = set === PRIMARY && !focusing() && stretchAt(set.row[index]);
  if (set.curve) words.push(`on ${set === PRIMARY ? "" : "secondary "}curve ${set.curve[index]}`);
  if (stretch) {
    const growth = stretch.verdict === "unstable" ? ` with ln|μ| = ${stretch.log_multiplier.toPrecision(3)}` : "";
    let source = " at the nearest sample";
    if (stretch.is_band) source = " in the middle of its band";
    else if (stretch.row === set.row[index]) source = "";
    const threshold = stretch.verdict === "no growth" ? ` (ln|μ| below ${Number(stretch.threshold.toPrecision(2))})` : "";
    words.push(`${stretch.verdict}${growth}${source}${threshold}`);
  }
  return words.join(", ");
}

function errorInWords(error) {
  const remark = error > DATA.doubt.error ? "; this may be no solution of the PDE, so add modes" : "";
  return `about ${error.toExponential(1)}, relative to u${remark}`;
}

function driftInWords(set, index) {
  const other = energies(set)[index] * energyRatios(set)[index];
  return `It is ${other.toPrecision(3)} a quarter of a period away. The PDE conserves E, so the truncation is the cause: add modes.`;
}

function growthInWords(proof) {
  return proof?.growth && !focusing() ? `ln|μ| between ${proof.growth.lower} and ${proof.growth.upper}` : null;
}

function tooltipOf(setName, index) {
  const set = DATA.sets[setName], growth = growthInWords(set.proofs?.[index]);
  const rounded = (values, digits) => Number(values[index].toPrecision(digits));
  return [
    nameOf(setName, index),
    `Ω = ${rounded(omegas(set), 8)}`, `E = ${rounded(energies(set), 8)}`, `max |u| = ${rounded(displacements(set), 6)}`,
    growth && `proved unstable, with ${growth}`,
    set !== PROVED && "not proved",
    needsModes(set, index) && DATA.doubt.label,
  ].filter(Boolean).join("\n");
}

/** The texts beside the pictures. Those that are null are hidden. */
function factsOf(setName, index, a) {
  const set = DATA.sets[setName], proof = set.proofs?.[index], bounds = proof?.[element("equation").value];
  const call = `cubicwave.load_solution(${JSON.stringify(set.path)}, ${set.row[index]})`;
  const angle = proof?.angle ? `, and |arg μ| between ${proof.angle.lower} and ${proof.angle.upper}` : "";
  return {
    omega: proof ? (focusing() ? fractionText(proof.q, proof.p) : fractionText(proof.p, proof.q)) : omegas(set)[index],
    energy: proof ? `between ${bounds.lower} and ${bounds.upper}` : energies(set)[index],
    drift: drifts(set, index) ? driftInWords(set, index) : null,
    displacement: displacements(set)[index].toPrecision(6),
    kind: describe(setName, index),
    existence: proof ? "proved for the PDE" : "not proved; this solves the truncated system, in floating point",
    modes: `${a.length} × ${a[0].length}${a.length * a[0].length > set.kept ? `; the largest ${set.kept} are drawn` : ""}`,
    residual: proof ? null : `${set.residual[index].toExponential(1)}, relative to the nonlinear term`,
    error: proof ? null : errorInWords(set.error[index]),
    distance: proof ? `within ${bounds.supError} of u everywhere` : null,
    growth: growthInWords(proof) && `linearly, with ${growthInWords(proof)}${angle}`,
    family: set === PRIMARY ? familyAt(index) : null,
    python: `import cubicwave; u = ${call}${focusing() ? ".swapped()" : ""}`,
  };
}

async function showSelection() {
  if (!selected) return;
  const shown = selected, set = DATA.sets[shown.set], { index } = shown;
  const a = await coefficients(set.solutions[index], DATA, focusing() && set.omega[index]);
  if (shown !== selected) return; // another point was selected while this one was unpacked
  element("hint").hidden = true;
  element("details").hidden = false;
  element("fit").hidden = set !== PRIMARY || !isOnBranch(index);
  drawProfile(a, DATA.axes);
  drawSpectrum(a, DATA.axes);
  for (const [id, text] of Object.entries(factsOf(shown.set, index, a))) {
    element(id).textContent = text;
    if (element(id).matches("dd")) {
      element(id).hidden = text === null;
      element(id).previousElementSibling.hidden = text === null; // its <dt>
    }
  }
}

async function select(set, index) {
  if (index === null) return;
  selected = { set, index };
  say("");
  element("details").ariaBusy = "true";
  await Promise.all([showSelection(), drawDiagram()]);
  element("details").ariaBusy = "false";
}

/** Select the trunk in the middle of the whole diagram. */
function selectTrunk() {
  const onTrunk = range(PRIMARY.j.length).filter((i) => isOnTrunk(PRIMARY, i) && PRIMARY.solutions[i]);
  view = null;
  const { x, width } = screen(), offset = (i) => Math.abs(x(omegas(PRIMARY)[i]) - width / 2);
  select("primary", onTrunk.reduce((best, i) => (offset(i) < offset(best) ? i : best)));
}

/** A sentence that says why the symmetry class has no mode (j,k), or none if it has. */
function outsideTheClass(pair) {
  const kept = DATA.axes.map(({ first, step }, n) => (step === 2 ? `${first % 2 ? "odd" : "even"} ${"jk"[n]}` : null));
  const isOutside = pair.length === 2 && DATA.axes.some(({ first, step }, n) => (pair[n] - first) % step !== 0);
  return isOutside ? `It has only modes of ${kept.filter(Boolean).join(" and ")}.` : "";
}

/** Select the principal tip (j,k), the one nearest to the two-mode estimate, and frame its branch. */
function jump(text) {
  const typed = (text.match(/\d+/g) ?? []).map(Number);
  if (`${typed}` === `1,${DATA.trunk.lead}` || /trunk/i.test(text)) return selectTrunk();
  const [j, k] = DATA.trunk.hasImage ? [lowest(typed), highest(typed)] : typed;
  const distance = (index) => Math.abs(PRIMARY.omega[index] - DATA.pairs[[j, k]]?.[1]);
  const [index] = DATA.tips
    .filter((tip) => typed.length === 2 && tip.j === j && tip.k === k)
    .map(({ row }) => indexOfRow.get(row))
    .sort((a, b) => distance(a) - distance(b));
  const pairs = Object.keys(DATA.pairs), hint = pairs.length ? `Try a pair from ${pairs[0]} to ${pairs.at(-1)}.` : "";
  if (index === undefined) {
    const fault = text.trim() ? `No branch “${text}” in this diagram.` : "Type the pair j,k of a branch, or “trunk”.";
    return say([fault, outsideTheClass(typed), hint].filter(Boolean).join(" "));
  }
  view = isOnBranch(index) ? branchView(index) : null;
  select("primary", nearestSolved(PRIMARY, index));
}

async function openAddress() {
  const { view: wanted, selection } = readAddress();
  const [, set, row] = selection?.match(/^(primary|secondary|proved)_(\d+)$/) ?? [];
  const index = set ? DATA.sets[set].row.indexOf(Number(row)) : -1;
  view = wanted;
  selected = null;
  element("hint").hidden = false;
  element("details").hidden = true;
  const diagram = await drawDiagram();
  if (index >= 0) await select(set, nearestSolved(DATA.sets[set], index));
  const isMissing = selection && selected?.index !== index;
  const instead = selected ? " Its nearest neighbour is shown." : "";
  say(isMissing ? `The address selects “${selection}”, a row that this page does not hold.${instead}` : "");
  return diagram;
}

async function start() {
  await Promise.all([PRIMARY, DATA.sets.secondary].map(prepareCurves));
  DATA.axes[1].shapes = await unpack(DATA.axes[1].shapes);
  prepareProofs();
  indexOfRow = new Map(Array.from(PRIMARY.row, (row, index) => [row, index]));
  const diagram = await openAddress();
  const show = (wanted) => { view = wanted; drawDiagram(); };
  diagram.on("plotly_legendclick", ({ data, curveNumber }) => {
    const { name } = data[curveNumber];
    if (!hiddenNames.delete(name)) hiddenNames.add(name);
    drawDiagram();
    return false; // Plotly's own switch would be lost at the next drawing
  });
  diagram.on("plotly_relayout", () => {
    const { xaxis, yaxis } = diagram.layout;
    show({ x: xaxis.range.map(fromAxis("x")), y: yaxis.range.map(fromAxis("y")) });
  });
  followFingers(diagram, moveView);
  followPointer(select, tooltipOf);
  for (const id of ["scale", "secondary", "stability", "proved"]) element(id).onchange = drawDiagram;
  element("equation").onchange = element("vertical").onchange = () => {
    view = viewOfSelection();
    if (selected) select(selected.set, selected.index);
    else drawDiagram();
  };
  document.querySelector("header").oninput = () => say("");
  window.onhashchange = openAddress;
  element("reset").onclick = () => show(null);
  element("fit").onclick = () => show(branchView(selected.index));
  element("jump").onsubmit = (event) => { event.preventDefault(); jump(element("pair").value); };
  document.body.dataset.ready = "true";
}

start();
