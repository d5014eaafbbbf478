# In a clone: conda env create -f environment.yml && conda activate dynprobit && snakemake --cores all
name: dynprobit
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - jinja2>=3.1
  - matplotlib>=3.9
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - pillow>=10
  - platformdirs>=4.2
  - pot>=0.9.5
  - psutil>=5.9
  - pydantic>=2.8
  - pyyaml>=6.0
  - scipy>=1.15
  - seaborn>=0.13.2
  - tqdm>=4.66
  - immutables  # for Snakemake; on Python 3.14 pip would need a C compiler for it
  - pip
  - pip:
      # conda-forge has neither of these two.
      - snakemake>=9.17,<10
      - snakemake-executor-plugin-slurm>=2.8
      - --editable .
