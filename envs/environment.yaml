# For snakemake --software-deployment-method conda. Snakemake copies this file alone, so it names no other.
# It holds stormrisk's dependencies. Jobs import stormrisk itself from beside the workflow.
name: stormrisk
channels:
  - conda-forge
dependencies:
  - python >=3.11,<3.14
  - pip
  - pip:
      - filelock>=3.21
      - jinja2>=3.1
      - matplotlib>=3.9
      - netcdf4>=1.7
      - numpy>=2.0
      - openpyxl>=3.1
      - pandas>=2.2.3
      - pydantic>=2.11
      - pygments>=2.18
      - pypesto>=0.7,<0.8
      - pyyaml>=6
      - requests>=2.31
      - scikit-learn>=1.5
      - scipy>=1.15.3
      - snakemake>=9.20,<10
      - snakemake-executor-plugin-slurm>=2.2
      - threadpoolctl>=3.5
      - tqdm>=4.66
      - xarray>=2025.1.2
