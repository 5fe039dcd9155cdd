# For `snakemake --software-deployment-method conda`. Jobs find rlargest itself where Snakemake found it.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - cftime>=1.6
  - jinja2>=3.1
  - matplotlib-base>=3.9
  - netcdf4>=1.7
  - numba>=0.61
  - numpy>=2
  - pandas>=2.2
  - plotly>=6
  - pyarrow>=17
  - pydantic>=2.8
  - python-calamine>=0.4
  - pyyaml>=6
  - scipy>=1.13
  - pip
  - pip:
      - basemap-data>=2
      - koreanize-matplotlib>=0.1.1
