# An environment for the whole workflow: `conda env create -f envs/environment.yaml`, in a checkout.
name: rlargest
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11  # The version that the pinned libraries are tested with.
  - pip
  - pip:
      - --constraint requirements.txt
      - ..
