format: jb-book
root: book/index
parts:
  - caption: In brief
    chapters:
      - file: notebooks/results
  - caption: The model and the method
    chapters:
      - file: notebooks/model
        sections:
          - file: book/explorer
      - file: notebooks/random_cluster
      - file: notebooks/algorithm
      - file: notebooks/dissociation
  - caption: The paper's simulations
    chapters:
      - file: notebooks/coexistence
      - file: notebooks/papers_table
  - caption: Beyond the paper
    chapters:
      - file: notebooks/finite_size_scaling
      - file: notebooks/strong_transitions
      - file: notebooks/four_and_five
      - file: notebooks/temperature
      - file: notebooks/widom_rowlinson
      - file: notebooks/open_problems
  - caption: Appendices
    chapters:
      - file: notebooks/validation
      - file: notebooks/other_potentials
      - file: notebooks/hard_cores
      - file: book/error_budgets
        sections:
          - file: notebooks/budget_paper
          - file: notebooks/budget_scaling
          - file: notebooks/budget_strong
          - file: notebooks/budget_order
          - file: notebooks/budget_temperature
          - file: notebooks/budget_mixture
  - caption: Manual
    chapters:
      - file: notebooks/tour
      - file: notebooks/recipes
      - file: book/lab
        sections:
          - file: notebooks/lab_solutions
      - file: book/running
      - file: book/locate
      - file: book/thermodynamics
      - file: book/own_model
      - file: book/fields
      - file: book/perfect
      - file: book/campaigns
      - file: book/archive_format
      - file: book/statistics
      - file: book/notation
      - file: book/kernel
      - file: book/performance
      - file: book/architecture
      - file: book/api
      - file: book/cite
      - file: book/provenance
      - file: book/references
