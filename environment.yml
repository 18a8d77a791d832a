# For Binder and conda. The dependencies themselves are in pyproject.toml.
name: metamarket
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -c constraints.txt
      - -e .[lab]
      # Binder's base image has a notebook that needs an older JupyterLab. This replaces it.
      - notebook
