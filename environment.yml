name: cpotts
channels:
  - conda-forge
dependencies:
  - python=3.11  # 3.11 to 3.14 work; 3.11 gets the NumPy that made the book's data
  - pip
  - pip:
      - -r requirements.txt
      - -e .
