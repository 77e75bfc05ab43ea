"use strict";

// Smooth lines through the rows of a set of curves, as fine as the view needs.

const CHORD_PIXELS = 8; // the length of the straight pieces that draw a cubic
const MOST_PIECES = 64; // for one step between two rows
const PIECES_OF_A_PART = 8; // for the part of a step that `addPartOfStep` draws
const BISECTION_TOLERANCE = 1e-9; // as a fraction of a step
const CROWD = 10000; // with more rows than this in sight, the lines merge and may be coarser

/** The derivative by arclength at each row, from the parabola through it and its neighbours. */
function slopesOf(values, step, isJoined) {
  const joined = (i) => i > 0 && i < values.length && isJoined(i) && step[i] > 0;
  const secant = (i) => (values[i] - values[i - 1]) / step[i];
  return values.map((_, i) => {
    if (!joined(i)) return joined(i + 1) ? secant(i + 1) : 0;
    if (!joined(i + 1)) return secant(i);
    return (secant(i) * step[i + 1] + secant(i + 1) * step[i]) / (step[i] + step[i + 1]);
  });
}

/** Hermite's cubic from row i − 1 (t = 0) to row i (t = 1). */
function between({ values, slopes }, step, i, t) {
  const rise = values[i] - values[i - 1];
  const bulge = (1 - t) * (step[i] * slopes[i - 1] - rise) - t * (step[i] * slopes[i] - rise);
  return values[i - 1] + t * (rise + (1 - t) * bulge);
}

/**
 * Vertices {x, y, index} along the steps that `wanted` accepts, with nulls between the stretches.
 * Step i leads from row i − 1 to row i. Its y is multiplied by `plane.sign(i)`; 0 leaves it out.
 * `index` is the nearest row. Only what lies within one view of the visible part is drawn.
 */
function smoothLine(set, plane, screen, wanted) {
  const line = { x: [], y: [], index: [] };
  const add = (x, y, index) => { line.x.push(x); line.y.push(y); line.index.push(index); };
  const px = plane.x.values.map(screen.x), py = plane.shown.map(screen.y);
  const misses = (p, i, size) => Math.max(p[i - 1], p[i]) < -size || Math.min(p[i - 1], p[i]) > 2 * size;
  const distance = (a, b) => Math.hypot(px[a] - px[b], py[a] - py[b]);
  const near = (i) => i > 0 && !misses(px, i, screen.width) && !misses(py, i, screen.height);
  // Rows nearer than this many pixels to the last vertex are skipped, unless they can be selected.
  const grain = Math.max(1, px.filter((_, i) => near(i)).length / CROWD);
  let last = null, sign = 0; // the row of the last vertex, and the sign, while a stretch is open
  for (let i = 1; i <= px.length; i++) {
    const own = i < px.length && wanted(i) && near(i) ? plane.sign(i) : 0;
    if (sign && own !== sign) add(null, null, null); // close the open stretch
    if (own && own !== sign) {
      last = i - 1;
      add(plane.x.values[last], own * plane.y.values[last], last);
    }
    sign = own;
    if (!sign) continue;
    if (distance(last, i) < grain && !set.solutions[i]) continue;
    const pieces = Math.min(MOST_PIECES, Math.ceil(distance(i - 1, i) / (grain * CHORD_PIXELS)));
    for (let n = 1; n < pieces; n++) {
      const t = n / pieces;
      add(between(plane.x, set.step, i, t), sign * between(plane.y, set.step, i, t), t < 0.5 ? i - 1 : i);
    }
    add(plane.x.values[i], sign * plane.y.values[i], i);
    last = i;
  }
  return line;
}

/** Add the part of step i between two fractions of its change in Ω, as the figures cut a step. */
function addPartOfStep(line, set, plane, i, from, to) {
  const sign = plane.sign(i), x = plane.x.values, at = (t) => between(plane.x, set.step, i, t);
  const placeOf = (share) => {
    let low = 0, high = 1;
    while (high - low > BISECTION_TOLERANCE) {
      const middle = (low + high) / 2;
      const shareAtMiddle = (at(middle) - x[i - 1]) / (x[i] - x[i - 1]);
      if (shareAtMiddle < share) low = middle;
      else high = middle;
    }
    return low;
  };
  if (!sign) return;
  const [first, last] = [from, to].map(placeOf);
  const places = range(PIECES_OF_A_PART + 1).map((n) => first + ((last - first) * n) / PIECES_OF_A_PART);
  line.x.push(...places.map(at), null);
  line.y.push(...places.map((t) => sign * between(plane.y, set.step, i, t)), null);
  line.index.push(...places.map((t) => (t < 0.5 ? i - 1 : i)), null);
}

/** A set's rows in the plane of Ω and `vertical`: the energy, the largest |u|, or the signed amplitude of their label. */
function planeFor(set, isImage, vertical) {
  const x = isImage ? set.omega.map((omega) => 1 / omega) : set.omega;
  let y = isImage ? set.focusingEnergy : set.energy;
  if (vertical === "displacement") y = x.map((_, i) => set.displacement[i] * (isImage ? x[i] : 1)); // the image is u/Ω
  let joined = (i) => set.curve[i] === set.curve[i - 1];
  let shown = y;
  let sign = (i) => (joined(i) ? 1 : 0);
  if (vertical === "amplitude") {
    const onCurve = joined, isTrunk = (i) => isOnTrunk(set, i);
    // The focusing image multiplies a(j,k) by (−1)^((j+k)/2 − 1).
    const isReversed = (i) => isImage && (set.j[i] + set.k[i]) % 4 === 0;
    const arm = (i) => (isReversed(i) ? -set.arm[i] : set.arm[i]);
    y = x.map((_, i) => (isTrunk(i) ? 0 : set.amplitude[i] * (isImage ? x[i] : 1)));
    joined = (i) => onCurve(i) && set.j[i] === set.j[i - 1] && set.k[i] === set.k[i - 1];
    sign = (i) => {
      const keepsArm = arm(i) * arm(i - 1) >= 0;
      if (!joined(i) || !keepsArm) return 0;
      // A tip has arm 0 and lies on both arms, so the step takes the sign of its other end.
      return arm(i) || arm(i - 1) || 1;
    };
    shown = y.map((value, i) => value * (arm(i) || 1));
  }
  const coordinate = (values) => ({ values, slopes: set.step && slopesOf(values, set.step, joined) });
  return { x: coordinate(x), y: coordinate(y), shown, sign };
}

/** The nearest row along the curve whose coefficients the page holds. */
function nearestSolved(set, index) {
  for (let offset = 0; offset < set.omega.length; offset++) {
    for (const i of [index - offset, index + offset]) {
      if (set.solutions[i] && (!set.curve || set.curve[i] === set.curve[index])) return i;
    }
  }
  return null;
}
