// Which solution a mouse or a finger points at. The tooltip, a click and a tap all ask `pickAt`.
// Plotly's own picking prefers a line to the marker that lies on it.

const REACH_PIXELS = 20; // nothing further away is picked
const MARKER_PIXELS = 4; // a marker reaches this far beyond its edge, to win against the line under it
const TAP_PIXELS = 8; // a pointer that travels less than this has clicked, not dragged

/** The nearest solution, as {set, index}, or null. Of two markers at one place, the upper one wins. */
function pickAt({ target, clientX, clientY }) {
  if (!target.matches("#diagram .nsewdrag")) return null;
  const { left, bottom } = target.getBoundingClientRect(), { x, y } = screen();
  let best = { distance: REACH_PIXELS };
  for (const shown of element("diagram").data.filter(({ rows, visible }) => rows && visible === true)) {
    const radius = shown.mode === "markers" ? shown.marker.size / 2 + MARKER_PIXELS : 0;
    shown.y.forEach((height, n) => {
      if (height === null) return;
      const distance = Math.hypot(left + x(shown.x[n]) - clientX, bottom - y(height) - clientY) - radius;
      if (distance <= best.distance) best = { distance, set: shown.meta, row: shown.rows[n] };
    });
  }
  const index = best.set ? nearestSolved(DATA.sets[best.set], best.row) : null;
  return index === null ? null : { set: best.set, index };
}

function showTooltip(event, describe) {
  const isHovering = event.type === "pointermove" && !event.buttons;
  const picked = isHovering && pickAt(event), tooltip = element("tooltip");
  tooltip.hidden = !picked;
  if (!picked) return;
  tooltip.textContent = describe(picked.set, picked.index);
  tooltip.style.left = `${Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth)}px`;
  tooltip.style.top = `${Math.min(event.clientY + 14, innerHeight - tooltip.offsetHeight)}px`;
}

/** Calls `choose(set, index)` for a click or a tap, and shows `describe(set, index)` beside a mouse. */
function followPointer(choose, describe) {
  let press = null; // until it turns out to be a drag or a pinch
  const follow = (event) => {
    showTooltip(event, describe);
    if (event.type === "pointerdown") {
      const isPlain = event.isPrimary && event.button === 0;
      press = isPlain ? { picked: pickAt(event), x: event.clientX, y: event.clientY } : null;
    }
    if (press && Math.hypot(event.clientX - press.x, event.clientY - press.y) >= TAP_PIXELS) press = null;
    if (event.type === "pointerup" && press?.picked) choose(press.picked.set, press.picked.index);
  };
  for (const type of ["pointerdown", "pointermove", "pointerup", "pointerleave", "wheel"]) {
    document.addEventListener(type, follow, { capture: true, passive: true });
  }
}
