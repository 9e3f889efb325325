# For snakemake --software-deployment-method conda. Snakemake copies this file alone, so it names no other.
# It holds what the jobs need. They import stormrisk from beside the workflow, and Snakemake from where it runs.
name: stormrisk
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - charset-normalizer>=3.3
  - filelock>=3.21
  - jinja2>=3.1
  - matplotlib-base>=3.9
  - netcdf4>=1.7
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.3
  - pydantic>=2.11
  - pygments>=2.18
  - pyyaml>=6.0.1
  - requests>=2.31
  - ruamel.yaml>=0.18.6
  - scikit-learn>=1.5
  - scipy>=1.15.3
  - threadpoolctl>=3.5
  - tqdm>=4.66.3
  - xarray>=2025.1.2
  # conda-forge lacks pyPESTO, and has what it needs. Its rainflow is too old.
  - cloudpickle
  - h5py
  - more-itertools
  - seaborn-base
  - tabulate
  - pip
  - pip:
      - pypesto>=0.7,<0.8
      - rainflow>=3.2
