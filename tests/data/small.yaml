# Every stage, at a size that builds in about a minute.
perturbation: {modes: 6, digits: 30}
series: {order: 8, modes: 8, digits: 30}
small_amplitude:
  epsilons: [5e-5, 1e-4, 0.000200000000000000000000123]
  modes: 16
  digits: 40
continuation: {modes: 5, omega_max: 60, tips_per_job: 3}
convergence: {max_modes: 20}
focusing: {direct_modes: 5}
time_check: {modes: [8, 16]}
stability: {samples: 60, changes: 10, omega_max: 5}
proofs: {trunk: [101/100, 3/2, 2]}
figures: {dpi: 50, compared_modes: []}
