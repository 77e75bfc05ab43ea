// The packed arrays, and the two pictures of one solution.

const ARRAYS = { i2: Int16Array, i4: Int32Array, f4: Float32Array, f8: Float64Array };
const MOST_PHASES = 700; // of u(τ, x)

const range = (count) => Array.from({ length: count }, (_, i) => i);
const highest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const lowest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);

/** An axis that widens its margin until its labels clear its title. */
const titled = (text) => ({ title: { text, standoff: 8 }, automargin: true });

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text.slice(2)), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new ARRAYS[text.slice(0, 2)](await new Response(stream).arrayBuffer());
}

/** The matrix a[m][n] of a packed solution, or of its focusing image if its Ω is given as `swapAt`. */
async function coefficients([nTau, nX, scale, packed], { decades, levels }, swapAt) {
  const codes = await unpack(packed);
  const stored = (m, n) => {
    const code = codes[m * nX + n];
    return Math.sign(code) * scale * 10 ** (decades * (Math.abs(code) / levels - 1));
  };
  if (!swapAt) return range(nTau).map((m) => range(nX).map((n) => stored(m, n)));
  return range(nX).map((n) => range(nTau).map((m) => ((-1) ** (m + n) * stored(m, n)) / swapAt));
}

function drawMap(id, title, names, data) {
  const layout = {
    title: { text: title, font: { size: 14 } }, margin: { l: 45, r: 0, t: 34, b: 40 }, dragmode: false,
    xaxis: titled(names[0]), yaxis: titled(names[1]),
  };
  const map = { type: "heatmap", colorbar: { thickness: 10, exponentformat: "power" }, ...data };
  return Plotly.react(id, [map], layout, { displayModeBar: false, responsive: true });
}

const numbersOf = ({ first, step }, count) => range(count).map((i) => first + step * i);

function drawProfile(a, [time, space]) {
  const sizes = a.map((row) => row.map(Math.abs)), visible = highest(sizes.map(highest)) / 100;
  const lastVisible = (row) => row.findLastIndex((size) => size > visible) + 1;
  const phases = Math.min(MOST_PHASES, Math.max(96, 24 * lastVisible(sizes.map(highest))));
  const tau = range(phases + 1).map((i) => (i * 2 * Math.PI) / phases);
  const stride = [8, 4, 2].find((n) => space.x.length / n > 12 * highest(sizes.map(lastVisible))) ?? 1;
  const places = range(space.x.length).filter((i) => i % stride === 0), x = places.map((i) => space.x[i]);
  const dot = (first, second) => first.reduce((sum, term, i) => sum + term * second[i], 0);
  const wave = time.is_sine ? Math.sin : Math.cos, modes = space.shapes.length / space.x.length;
  const inTime = tau.map((phase) => numbersOf(time, a.length).map((j) => wave(j * phase)));
  const u = places.map((i) => {
    const harmonics = a.map((row) => dot(row, space.shapes.subarray(i * modes)));
    return inTime.map((row) => dot(harmonics, row));
  });
  const map = { x: tau, y: x, z: u, colorscale: "RdBu", zmid: 0, zsmooth: "best" };
  return drawMap("profile", "u(τ, x)", ["τ", "x"], map);
}

function drawSpectrum(a, [time, space]) {
  const logs = range(a[0].length).map((n) => a.map((row) => (row[n] ? Math.log10(Math.abs(row[n])) : null)));
  const map = { x: numbersOf(time, a.length), y: numbersOf(space, a[0].length), z: logs, colorscale: "Viridis" };
  return drawMap("spectrum", `log₁₀ |coefficient of ${time.is_sine ? "sin" : "cos"} jτ φ<sub>k</sub>(x)|`, ["j", "k"], map);
}
