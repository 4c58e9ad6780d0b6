# conda env create --file environment.yml
# The dependencies are listed once, in pyproject.toml.
name: netcohort
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --editable .[jobqueue,s3,tls]
