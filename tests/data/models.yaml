# Small models of each kind, in place of the shipped ones.
continuation: {tips_per_job: 3, store_every: 3}
stability: {samples: 30, changes: 3, omega_max: 2.5}
figures: {dpi: 50}
models:
  beam: {modes: 5x2, focusing: true, mass: -0.5, omega_max: 4, proofs: {trunk: [2/3], families: [{omega: [0.6, 0.601]}, {branch: [9, 9]}]}}
  cosine: {modes: 5x3, omega_max: 3}
  all_modes: {modes: 4x4, omega_max: 2.5}
  focusing_beam: off
  stiff_string: off
  klein_gordon: off
  asymmetric: off
  sine: off
  quintic: off
  sine_gordon: {modes: 4x5, omega_min: 1.1}
  sinh_gordon: off
  sphere: off
  sphere_2: off
  clamped_beam: off
  cantilever: off
  free_string: off
  disc: off
  well: off
  ads: off
  yang_mills: off
  phi4: off
  oscillon: {modes: 4x6, omega_min: 1.485}
