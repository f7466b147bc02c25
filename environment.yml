# conda env create -f environment.yml, from the root of a checkout
name: gpuevo
channels:
  - rapidsai
  - conda-forge
dependencies:
  - python=3.12
  - cuda-version=13  # or 12, to match the driver
  - cudf=26.10
  - cugraph=26.10
  - cupy>=14.1.1
  - jupyterlab
  - matplotlib
  - pip
  - pip:
      - -e .[formats,metis,train]
