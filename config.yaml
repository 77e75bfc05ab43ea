# Edit a value and run again: only the stages that use it are repeated.
# `cubicwave manual configuration` gives the limits of each key.

perturbation: # the closed-form tables
  modes: 32
  digits: 64

series: # the Poincaré–Lindstedt recursion
  order: 20 # the highest power of ε in Ω
  modes: 32
  digits: 64

small_amplitude:
  epsilons: [1e-5, 2e-5, 4e-5, 6e-5, 8e-5, 1e-4, 1.25e-4, 1.5e-4, 1.75e-4, 2e-4]
  modes: 32
  digits: 64

continuation:
  modes: 16 # in time and in space
  omega_max: 200
  max_step: 0.1 # in (a, Ω), relative to Ω
  max_turn: 0.25 # radians between consecutive tangents
  max_steps: 200000 # between two vertices of the graph
  scope: connected # or trunk_family, which diagrams of more than about 32 modes need
  max_truncation_error: 0.2 # a curve ends where its estimated error passes this; or null
  store_every: 1 # keep the coefficients of every n-th point only; the others are found again
  tips_per_job: auto # or a number; a smaller one makes more, shorter jobs
  accept_incomplete: false # keep a diagram whose audit finds holes

branches: # branch switching
  tips: paper # (5,31), (5,29) and (3,17); or all; or a list such as [[3, 5], [7, 9]]
  reach: 2 # follow each secondary branch up to this multiple of k/j

anatomy:
  tip: paper # (5,31); or a pair such as [3, 7]

convergence:
  trunk_omegas: [2.66911, 2.6504] # the paper's, and one beside the foot of the (11,29) branch
  tip: [3, 5]
  max_modes: 52

focusing:
  direct_modes: 6 # the truncation that is also continued directly
  static_solutions: 3

time_check:
  modes: [8, 12, 16, 24, 32]

stability:
  samples: 600 # from which the search along the curves starts; or all
  changes: all # or how many are listed, the trunk's and low branches' first; 0 spares the search
  omega_max: auto # 12 times the frequency at which the trunk starts; or a frequency
  mode_factor: 2 # perturbations reach this many times further in k than the solution
  samples_per_job: auto # or a number; a smaller one makes more, shorter jobs

proofs: # every frequency is a fraction P/Q with P + Q odd
  branches: all # or paper; or a list such as [[3, 5], [7, 9]]
  points_per_branch: 1 # on each arm
  both_arms: false
  trunk: [101/100, 51/50, 21/20, 11/10, 7/6, 5/4, 4/3, 3/2, 8/5, 11/6,
          2, 9/4, 8/3, 10/3, 7/2, 9/2, 16/3, 6, 8, 10,
          27/16, 19/8, 61/20, 37/10, 35/8, # these five lie in its widest bands of instability
          12/7, 22/9, 31/10] # and at these three it has a complex multiplier
  frequencies: [69/40] # every solution of the diagram is tried at these
  # A proved solution with one of these labels is also tried for a proof of instability; or all.
  unstable: [[1, 1], [3, 5], [3, 15], [5, 9], [9, 15], [15, 25]]
  attempts_per_job: 60 # a smaller number makes more, shorter jobs

growth: # from the diagrams of figures.compared_modes and continuation.modes
  omega_range: [1, 3] # in which frequencies with several solutions are counted

figures:
  dpi: 200
  profile_epsilon: 1e-4 # the nearest ε of the sweep is drawn
  zooms: # each may also have a range of energy
    - omega: [5.7, 6.6]
    - omega: [1.05, 1.27]
    - omega: [1.7, 1.77]
    - omega: [2.4, 2.52]
  compared_modes: [4, 8, 12] # drawn beside continuation.modes
  explorer_points: 12000

# Other equations: u_tt + bending·u_xxxx − tension·u_xx + mass·u ± nonlinearity = 0. A key that you
# leave out has the paper's value. `cubicwave run NAME` builds one model, even a commented-out example,
# and `cubicwave run models` builds all that are listed. See `cubicwave manual models`.
models:
  beam:
    bending: 1
    tension: 0
    modes: 32x8
    proofs:
      families: # a range on the trunk, and the middle half of an arm of five branches
        - {omega: [1.05, 3]}
        - {branch: [3, 3]}
        - {branch: [5, 3]}
        - {branch: [7, 3]}
        - {branch: [5, 5]}
        - {branch: [7, 5]}
  focusing_beam: {bending: 1, tension: 0, focusing: true, modes: 16x4}
  stiff_string:
    bending: 0.01
    modes: 12x10
    omega_max: 6
    proofs: {families: [{omega: [1.05, 1.3]}]}
  klein_gordon: {mass: 1, modes: 12x12}
  asymmetric: {space: all, modes: 8x16}
  cosine: {time: cosine, modes: 16x8}
  sine: {time: sine, modes: 16x8}
  all_modes: {time: cosine, space: all, modes: 16x16}
  quintic: {nonlinearity: u**5, modes: 12x12, omega_max: 10}
  sine_gordon: {nonlinearity: sin(u), modes: 12x12, omega_min: 1.05}
  sinh_gordon: {nonlinearity: sinh(u), modes: 8x8, omega_max: 8}
  sphere: {nonlinearity: u**3/sin(x)**2, modes: 8x8, omega_max: 6}
  sphere_2: {nonlinearity: u**3/sin(x)**2, space: even, modes: 8x12, omega_max: 10}
  # Other ends, weights and potentials, and even terms. See `cubicwave manual structures`.
  clamped_beam: {bending: 1, tension: 0, ends: clamped, modes: 16x6, omega_max: 9}
  cantilever: {bending: 1, tension: 0, ends: [clamped, free], modes: 16x6, omega_max: 1.5}
  free_string: {ends: [fixed, free], modes: 10x10, omega_max: 1.5}
  disc: {weight: x, ends: [free, fixed], modes: 10x10, omega_max: 2}
  well: {mass: 4*cos(x)**2, modes: 10x10, omega_max: 4}
  ads:
    weight: sin(x)**2*cos(x)**4
    mass: 9
    length: pi/2
    ends: free
    nonlinearity: cos(x)**4*u**3
    modes: 8x12
    omega_max: 5
  yang_mills:
    weight: sin(x)**4
    mass: 4
    ends: free
    nonlinearity: 3*u**2 + sin(x)**2*u**3
    modes: 16x6
    omega_min: 1.5
    omega_max: 2
  phi4: {mass: 2, nonlinearity: -3*u**2 + u**3, modes: 12x8, omega_min: 1.3, omega_max: 1.75}
  oscillon:
    mass: 2
    nonlinearity: -3*u**2 + u**3
    weight: x**2
    length: 6
    ends: [free, fixed]
    modes: 7x14
    omega_min: 1.44
    omega_max: 1.51

user: {} # keys for rules of your own, which find them in config["user"]
