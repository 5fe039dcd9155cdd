# The libraries of the jobs, for `snakemake --sdm conda`. rlargest itself comes from the environment that Snakemake runs in.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - basemap_data==2.0.0
      - cf-units==3.3.1
      - chardet==7.7.0
      - cftime==1.6.7
      - h5py==3.16.0
      - isal==1.9.1
      - Jinja2==3.1.6
      - koreanize-matplotlib==0.1.1
      - matplotlib==3.11.2
      - netCDF4==1.7.6
      - numba==0.68.1
      - numpy==2.4.6
      - pandas==3.1.2
      - pillow==13.0.0
      - plotly==7.2.0
      - pyarrow==26.0.1
      - pydantic==2.14.4
      - python-calamine==0.11.0
      - PyYAML==6.0.5
      - scipy==1.17.1
      - xarray==2026.9.0
      - xlsxwriter==3.3.6
