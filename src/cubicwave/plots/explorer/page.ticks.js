// The ticks of a logarithmic axis. Plotly's own overprint each other, and leave out the exponent 1.

const PLAIN_DECADES = 5; // numbers are written out if the view lies within so many decades of 1
const LETTER_PIXELS = 8, LINE_PIXELS = 24; // the room that a label needs across and up
const DIGITS = [[1, 2, 3, 4, 5, 6, 7, 8, 9], [1, 2, 5], [1]]; // of the ticks in a decade, from dense to sparse

/** The settings of an axis from 10^low to 10^high, with the densest ticks whose labels stay apart. */
function logTicks([low, high], pixels, isHorizontal) {
  const isPlain = Math.max(-low, high) < PLAIN_DECADES, span = high - low;
  // Within a decade Plotly spaces the ticks evenly, and labels them well.
  if (span < 1) return { exponentformat: isPlain ? "none" : "power" };
  // Ticks reach one view further on each side, so that they are there while the view is dragged.
  const decades = range(Math.ceil(3 * span) + 2).map((n) => Math.floor(low - span) + n);
  const ticksOf = (digits, stride = 1) =>
    decades.filter((power) => power % stride === 0).flatMap((power) => digits.map((digit) => tickAt(digit, power, isPlain)));
  const fits = (ticks) => {
    const shown = ticks.filter(({ place }) => low <= place && place <= high);
    const room = (tick) => (isHorizontal ? LETTER_PIXELS * (tick.text.replace(/<.*?>/g, "").length + 1) : LINE_PIXELS);
    return shown.slice(1).every((tick, n) => ((tick.place - shown[n].place) / span) * pixels > (room(tick) + room(shown[n])) / 2);
  };
  const choices = [...DIGITS.map((digits) => ticksOf(digits)), ...[2, 5, 10, 50].map((stride) => ticksOf([1], stride))];
  const ticks = choices.find(fits) ?? choices.at(-1);
  return { tickvals: ticks.map(({ value }) => value), ticktext: ticks.map(({ text }) => text) };
}

function tickAt(digit, power, isPlain) {
  const value = Number(`${digit}e${power}`);
  const scientific = `${digit > 1 ? `${digit}×` : ""}10<sup>${String(power).replace("-", "−")}</sup>`;
  return { value, place: Math.log10(value), text: isPlain ? String(value) : scientific };
}
