# For conda users. pyproject.toml is the source of these versions, and a test keeps the two alike.
name: cubicwave
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - lazy-loader>=0.4
      - matplotlib>=3.11
      - numba>=0.68,<0.69
      - numpy>=2.4
      - pandas>=3.1
      - platformdirs>=4.15
      - plotly>=7.2
      - psutil>=7.2
      - pyarrow>=26
      - pydantic>=2.14
      - python-flint>=0.9
      - pyyaml>=6.0
      - scipy>=1.17
      - snakemake[reports]>=9.27,<9.28
      - sympy>=1.14
      - threadpoolctl>=3.8
      - tqdm>=4.70
      - typst>=0.15.2
      - -e .
