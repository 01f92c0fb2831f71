format: jb-book
root: book/index
parts:
  - caption: The model and the method
    chapters:
      - file: notebooks/model
      - file: book/explorer
      - file: notebooks/random_cluster
      - file: notebooks/algorithm
      - file: notebooks/validation
      - file: notebooks/dissociation
  - caption: The paper's simulations
    chapters:
      - file: notebooks/first_order
      - file: notebooks/critical_activity
      - file: notebooks/pure_phases
  - caption: Beyond the paper
    chapters:
      - file: notebooks/wrapping_balance
      - file: notebooks/equal_pressures
      - file: notebooks/sharper
      - file: notebooks/weighted_sweeps
      - file: notebooks/universality
      - file: notebooks/invaded
  - caption: Where the order changes
    chapters:
      - file: notebooks/flow
      - file: notebooks/first_order_length
      - file: notebooks/tricritical
      - file: notebooks/phase_diagram
      - file: notebooks/space
      - file: notebooks/other_potentials
  - caption: Other models of the family
    chapters:
      - file: notebooks/liquid_vapour
      - file: notebooks/walls_interfaces
      - file: notebooks/particle_size
  - caption: Summary
    chapters:
      - file: notebooks/scorecard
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
