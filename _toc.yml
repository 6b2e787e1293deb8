format: jb-book
root: book/intro
parts:
  - caption: Findings
    chapters:
      - file: book/figures
      - file: book/scorecard
      - file: book/errors
      - file: book/terms
  - caption: "Part one: the paper"
    numbered: 1
    chapters:
      - file: notebooks/01-problem
      - file: notebooks/02-finite-differences
      - file: notebooks/03-green-function
      - file: notebooks/04-inverse-source
      - file: notebooks/05-pipe-flow
      - file: notebooks/06-one-exchanger
      - file: notebooks/07-lattice
      - file: notebooks/08-optimisation
      - file: notebooks/09-two-soils
      - file: notebooks/10-cost
  # No caption and no number: the page ends part one, and part two still starts at 11.
  - chapters:
      - file: book/conclusions
  - caption: Try it
    chapters:
      - file: notebooks/your-own-experiment
  - caption: "Part two: real fields"
    numbered: 1
    chapters:
      - file: notebooks/11-design-model
      - file: notebooks/12-validation
      - file: notebooks/13-plan-a-field
      - file: notebooks/14-when-placement-pays
      - file: notebooks/15-exact-two-soils
      - file: notebooks/16-layers-and-neighbour
      - file: notebooks/17-response-test
      - file: notebooks/18-groundwater
      - file: notebooks/19-when-tilt-pays
  - caption: Manual
    chapters:
      - file: book/guide
      - file: book/loads
      - file: book/ground
      - file: book/boreholes
      - file: book/files
      - file: book/tilted
      - file: book/sweeps
      - file: book/viewer
      - file: book/outside-references
      - file: book/performance
      - file: book/reference
      - file: book/architecture
      - file: book/bibliography
