# The config of the sample results in format-N/results.
perturbation: {modes: 2, digits: 20}
series: {order: 6, modes: 6, digits: 20}
small_amplitude: {epsilons: [1e-4, 2e-4], modes: 4, digits: 20}
continuation: {modes: 3, omega_max: 2.5}
convergence: {max_modes: 4}
focusing: {direct_modes: 3, static_solutions: 1}
time_check: {modes: [4]}
stability: {samples: 20, omega_max: 2.5}
models:
  {beam: off, focusing_beam: off, klein_gordon: off, asymmetric: off, sine: off, all_modes: off,
   stiff_string: {modes: 3x3, omega_max: 2.5, proofs: {families: [{omega: [1.05, 1.0502]}]}},
   cosine: {mass: 0.5, modes: 3x2, omega_max: 2.5}}
figures: {dpi: 20, compared_modes: []}
