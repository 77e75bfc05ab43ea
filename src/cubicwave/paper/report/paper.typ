// The replication report. It states no result of its own: those come from facts.json.

#let facts = json("facts.json")
#let (diagram, claims, proofs, stability, bands) = facts
#let title = [Time-periodic solutions of the cubic wave equation, recomputed]

#set document(title: title, date: none, keywords: facts.stamp)
#set page(paper: "a4", margin: (x: 2.1cm, y: 2cm), numbering: "1")
#set text(size: 10pt, lang: "en", region: "gb")
#set par(justify: true)
#set heading(numbering: "1.1")
#show heading: set block(above: 1.4em, below: 0.8em)
#set table(stroke: none, inset: (x: 4pt, y: 2.5pt), align: left)
#show table: set text(size: 8.5pt)
#show table: set par(justify: false, leading: 0.45em)
#show figure.caption: it => align(left, text(size: 9pt)[*#it.supplement #context it.counter.display(it.numbering).* #it.body])
#show regex("-?\d[\d.]*e[-+]?\d+"): it => {
  let (digits, power) = it.text.replace("-", "−").split("e")
  box[#if digits != "1" [#digits#sym.times]10#super(typographic: false, power.replace(regex("^\+?(−?)0*"), m => m.captures.at(0)))]
}
#show regex(" -\d+\.\d+( |$)|^-\d+\.\d+$"): it => it.text.replace("-", "−")
#show " = ": sym.space.nobreak + "=" + sym.space.nobreak
#show "^(n/2)": super(typographic: false)[_n_/2]
#show regex("Ω_[NP]"): it => [Ω#sub(typographic: false, it.text.last())]

#let counted(number, one, ..many) = [#number #if number == 1 { one } else { many.at(0, default: one + "s") }]
#let listed(items) = items.join(", ", last: " and ")
#let stated(source, ..verdicts) = claims.filter(c => c.source == source and (verdicts.pos() == () or c.verdict in verdicts.pos()))
#let ruled(columns, head, rows) = table(
  columns: columns,
  table.hline(stroke: 0.6pt),
  table.header(..head.map(strong), table.hline(stroke: 0.3pt)),
  ..rows.flatten(),
  table.hline(stroke: 0.6pt),
)
#let small(lead, head, rows) = block(breakable: false, width: 100%)[#par(lead) #align(center, ruled(head.len(), head, rows))]
// Keeps a passage on one page if it fits there, so that its last lines never stand alone.
#let unbroken(body) = block(above: 1.4em, layout(area => block(breakable: measure(body, width: area.width).height > area.height, body)))
#let verdict(c) = text(fill: if c.verdict == "confirmed" { rgb("#00664A") } else { rgb("#B03A00") }, c.verdict)
#let verdicts(rows, placed: false) = ruled(
  (1.25fr, 0.55fr, 1.25fr, 5.6em),
  ([Statement], [Stated], [Computed], [Verdict]),
  rows.map(c => ([#if c.source != "paper" [_Ours:_ ]#c.claim#if placed [ (#c.where.split("; ").last())]], c.paper, c.computed, verdict(c))),
)
#let picture(name, width, ..options) = figure(image(name + ".pdf", width: width), caption: facts.captions.at(name), ..options)
#let typeset(equation) = {
  show regex("u_[tx]+"): it => [u#sub(typographic: false, it.text.slice(2))]
  show regex("\^(\d+|\([-\d/]+\))"): it => super(typographic: false, it.text.slice(1).trim(regex("[()]")).replace("-", "−"))
  show regex("-\b|- "): it => it.text.replace("-", "−")
  equation.replace("**", "^").replace("*", " · ").replace("pi", "π")
}
#let interval(bounds) = [#bounds.lower to #bounds.upper]

#align(center)[
  #text(size: 16pt, weight: "bold", title)

  An independent reproduction of F. Ficek and M. Maliborski, #link("https://arxiv.org/abs/2407.16507")[arXiv:2407.16507] \
  Made by the pipeline cubicwave. The paper's authors had no part in it.
]

#pad(x: 1.2cm, y: 0.5em, text(size: 9.5pt)[
  *Summary.* We draw the paper's nine figures anew, and hold #stated("paper").len() of its statements against our own
  results. Of these, #counted(stated("paper", "confirmed").len(), "is", "are") confirmed,
  #counted(stated("paper", "misprint").len(), "is a misprinted equation", "are misprinted equations"), and
  #counted(stated("paper", "not reproduced").len(), "is", "are") not reproduced.
  #if proofs.distinct > 0 [Beyond the paper, we prove the existence of #counted(proofs.distinct, "smooth periodic solution")#if proofs.unstable > 0 [, and the linear instability of #proofs.unstable of them].]
  We compute Floquet multipliers along the diagram#if bands.count > 0 [, and locate #counted(bands.count, "band") of instability on its trunk].
  _Proved_ means that every rounding error is bounded. All else is computed in floating point.
])

= The problem

A string on $[0, pi]$ with fixed ends obeys
$ u_(t t) - u_(x x) plus.minus u^3 = 0, quad E = integral_0^pi (1/2 u_t^2 + 1/2 u_x^2 plus.minus 1/4 u^4) dif x. $
The upper sign is _defocusing_, the lower one _focusing_, and the energy $E$ is conserved. Every mode of the linear
equation has an integer frequency, so all of them resonate, and it is not plain which periodic motions survive the
cubic term. The paper looks for them in the form
$ u = sum_(j, k "odd") a(j,k) cos j tau sin k x, quad tau = Omega t, $
by an expansion in a small amplitude $epsilon$, and by following a truncation of this sum through the plane of
$Omega$ and $E$.

The curve that starts at $(Omega, E) = (1, 0)$, led by the mode $(1,1)$, is the _trunk_; the paper calls it the
primary branch. Where a mode $(j,k)$ becomes resonant, a _branch_ leaves the trunk. Its two _arms_ differ in the
sign of $a(j,k)$ against $a(1,1)$, and meet in a _tip_, where $a(1,1) = 0$. A _secondary branch_, born at
$Omega = k slash j$, passes through that tip.

A branch meets the trunk across a gap that can be far below the rounding of a double, so that plain continuation
steps over branches or circles them. We walk the solutions as a graph instead, and audit the result with a search
that follows no path. In #diagram.modes modes, up to $Omega = #diagram.omega_max$#if diagram.scope != "connected" [ and within the trunk's family],
the walk has #counted(diagram.points, "point") on #counted(diagram.curves, "curve"), in
#counted(diagram.components, "connected component"). It reaches #diagram.tips_reached of the
#counted(diagram.tips_expected, "tip") that belong one to each pair $3 <= j < k$ in that range, and
#counted(diagram.further_tips, "further tip"). #if diagram.complete [The audit finds no hole.] else [*The audit finds holes:* #diagram.holes.]
It cannot rule out isolated loops that none of its searches meets.

= The paper's figures

The numbers are the paper's, and the pictures and captions are ours. All diagrams have $Omega$ across and $E$ up. Under each
figure stand the statements that bear on it; `results/claims.html` also has their tolerances.

#for (number, (name, width)) in facts.figures.zip((82%, 50%, 88%, 100%, 68%, 66%, 48%, 80%, 70%)).enumerate(start: 1) {
  let bearing = claims.filter(c => number in c.figures)
  // A statement that bears on several figures is printed once, under the last of them.
  let own = bearing.filter(c => c.figures.last() == number)
  let later = bearing.map(c => c.figures.last()).filter(n => n != number).dedup()
  block(breakable: false, above: 1.5em, width: 100%)[
    #picture(name, width)
    #if own != () { verdicts(own) }
    #set text(size: 9pt, style: "italic")
    #if bearing == () [These settings give no data for a statement about this figure.]
    #if later != () [This figure is #if own != () [also] judged together with #listed(later.map(n => [Figure~#n])), below.]
  ]
}

= Differences and misprints

#let differences = stated("paper", "not reproduced")
#if differences == () [Every statement that these settings could check is confirmed, or is a misprint.]
#for c in differences [
  *#c.claim* (#c.where). This is not reproduced. We find: #c.computed. #c.explanation

]

#let misprints = stated("paper", "misprint")
#if misprints != () [
  Each of the following equations fails as printed, and holds once it is corrected. The defect is the difference
  of its two sides at a test point. The places are those of the arXiv text, which numbers only the equations that
  it refers to.

  #ruled((1.15fr, 1.2fr, 1.35fr), ([Where], [Correction], [Evaluated]), misprints.map(c => (c.where, c.explanation.replace("Correction: ", ""), c.computed)))
]

The remaining statements belong to no figure.

#verdicts(claims.filter(c => c.figures == () and c.verdict == "confirmed"), placed: true)

#if facts.unchecked != () [
  These settings give no data for #counted(facts.unchecked.len(), "further statement"). `results/claims.html` lists what each needs.
]

= Beyond the paper

#counter(figure.where(kind: image)).update(0)
#set figure(numbering: n => "N" + str(n), placement: auto)

== The complete diagram

The paper's conclusions expect a diagram with the structure of a fractal, and do not draw it. With $u$, also
$k u(j tau, k x)$ is a solution, for all natural $j$ and $k$. So the trunk and its branches recur at every rational frequency,
and a secondary branch is the trunk of such a copy.
#if diagram.tips_reached > 0 [@fractal shows a few generations. #picture("fractal", 84%) <fractal>]

== Solutions that are proved to exist

A curve of a truncated system need not belong to the PDE. The following theorem settles that for single solutions.
Let $Omega = P slash Q$ with $P + Q$ odd. Then the linear part $lambda = k^2 - Omega^2 j^2$ has
$|lambda| >= (k + Omega j) slash Q$, so there are no small divisors, and a computable $C$ has $C^2 >= sum lambda^(-2)$.

#pad(x: 1em)[
  *Theorem.* Let $macron(u)$ be a finite sum of modes with $sum |a(j,k)| <= U$, whose residual in the PDE has a norm
  of at most $r slash 2$. Suppose that the Jacobian $lambda + 3 macron(u)^2$ has no spectrum in $[-sigma, sigma]$. Put
  $rho = C r (1 + 3 U^2 slash sigma)$. If $6 U rho + 3 rho^2 < sigma$, then the PDE has a smooth solution $u$ of that
  frequency with $sup |u - macron(u)| <= rho$.
]

The norm is that of the coefficients in $ell^2$. The gap $sigma$ follows from the inertia of a finite matrix on the modes
near resonance, in ball arithmetic, and the solution from a contraction. The manual's page `proofs` has the whole argument,
and what it trusts.

#if proofs.distinct == 0 [None of the #counted(proofs.attempts, "attempt") of these settings gave a proof.] else [
  The checker proves #counted(proofs.distinct, "distinct solution") in #counted(proofs.attempts, "attempt")#if proofs.failed > 0 [, of which #proofs.failed failed]
  (@proofs). A solution's _label_ is its largest resonant mode. #if proofs.labels_tried > 0 [Of #counted(proofs.labels_tried, "branch", "branches") tried, #counted(proofs.labels_proved, "has", "have") a proved solution with that label.]
  Each solution lies within #proofs.sup_error of its $macron(u)$, its energy is enclosed to a relative #proofs.energy_width, and it has an image
  that solves the focusing equation. That such a solution lies on the curve of its label is only computed.
  #if proofs.fullest.len() > 1 [
    At $Omega = #proofs.fullest.first().omega$ there are at least #proofs.fullest.len() solutions. Their energies lie in the ranges
    #listed(proofs.fullest.map(p => interval(p.energy))).
  ]
  #picture("proofs", 78%) <proofs>
]

== Stability

A solution is linearly unstable if a disturbance grows by a Floquet multiplier $|mu| > 1$ in each period. We judge
#counted(stability.samples, "sample") of the diagram up to $Omega = #stability.omega_max$, against disturbances of both parities in $x$
(@stability). Of them, #stability.converged first needed more modes. _No growth_ means that $ln |mu|$ stays below a threshold
of at most #stability.threshold, and leaves room for weaker instabilities. Following the multipliers from sample to sample
locates #counted(stability.changes, "change") of stability.

#small([The samples have these verdicts:], ([], [unstable], [no growth], [unresolved]), stability.counts.pairs().map(((place, counts)) => (place, ..counts.map(str))))

#if stability.counts.values().any(counts => counts.first() > 0) [
  In #stability.complex of the unstable samples the largest multiplier is complex: two modes have collided. In #stability.even, only
  modes of even $k$ grow, which the paper's form of $u$ leaves out.
]
#if stability.kick != () {
  let (omega, predicted, observed) = stability.kick
  [As a check, a solution at $Omega = #omega$ with $ln |mu| = #predicted$ was kicked and followed in the nonlinear equation. The
    logarithm of its distance grew by #observed in each period.]
}
#picture("stability", 72%) <stability>

*Bands.* The trunk's real multipliers are followed to far weaker growth. A mode with even $j$ or
$k$ resonates once as a cosine and once as a sine in time, and grows between the two frequencies. Other modes grow beside the gap
that their branch opens. With the trunk converged to the
PDE, we find #counted(bands.count, "such band") wider than 1e-6 up to $Omega = #bands.omega_max$.
#if bands.left_out != () [The search left out #counted(bands.left_out.len(), "part"), which the table of bands names.]
#if bands.rows != () [
  #small([The bands of lowest frequency are:], ([Mode], [From $Omega$], [To $Omega$], [$ln mu$ in the middle]), bands.rows)
]

#if proofs.unstable > 0 [
  *Proofs.* A disturbance $e^(alpha tau) phi$ with a real, periodic $phi$ exists exactly where a symmetric operator $K(alpha)$ has a kernel.
  If its inertia on the modes near resonance differs at two values of $alpha$, then a real multiplier $mu = e^(2 pi alpha)$ lies
  between them. A complex or negative multiplier is enclosed in a disc, by the argument principle.

  #small([That proves #counted(proofs.unstable, "solution") to be linearly unstable#if proofs.unstable > proofs.unstable_shown.len() [, among them these]:], ([Label], [$Omega$], [$E$], [$ln |mu|$], [$|arg mu|$]), proofs.unstable_shown.map(p => (p.label, p.omega, interval(p.energy), interval(p.growth), if p.angle == none [0] else { interval(p.angle) })))
]

#place.flush()

#if facts.models != () [
  == Other equations

  #small([The same pipeline takes other equations and wider classes of modes, and these have been built. The last column counts the branches that have a solution with their label, proved at one frequency.], ([Name], [Equation], [Modes], [Proved]), facts.models.map(((name, equation, ..rest)) => (raw(name), typeset(equation), ..rest)))

  #if facts.families != () [
    *Families.* With bending, the natural frequencies grow like $k^2$, and the frequencies near all resonances together have a small
    length. So a theorem like the one above holds for most of a whole range of $Omega$. The set of these frequencies has a gap in
    every interval, and any given $Omega$ may lie in one.

    #small([At this part of each range, or more, a smooth solution lies within the given distance of a stored approximation:], ([Name], [Curve], [$Omega$], [Part], [Distance]), facts.families.map(((name, ..rest)) => (raw(name), ..rest)))
  ]
]

#unbroken[
  = Settings and versions

  #ruled((auto, 1fr), ([Section], [Keys of `config.yaml`]), facts.settings.pairs().map(((section, keys)) => (raw(section), keys.join("; "))))

  #text(size: 8.5pt)[#facts.versions.join(", "). The code behind this report has the fingerprint #raw(upper(facts.code)).]
]
