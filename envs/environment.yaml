# For snakemake --software-deployment-method conda, or conda env create -f envs/environment.yaml.
name: stormrisk
channels:
  - conda-forge
dependencies:
  - python >=3.11,<3.14
  - pip
  - pip:
      - -r requirements.txt
      - -e ..
