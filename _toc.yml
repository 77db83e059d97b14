format: jb-book
root: chapters/index
parts:
  - caption: The paper
    chapters:
      - file: chapters/preliminaries
      - file: chapters/trend
      - file: chapters/gp_decomposition
      - file: chapters/stp_matching
      - file: chapters/simulations
      - file: chapters/ferry
      - file: chapters/reproduction
  - caption: Going further
    chapters:
      - file: chapters/sweeps
        sections:
          - file: chapters/experiment
  - caption: Reference
    chapters:
      - file: chapters/reference/api
      - file: chapters/reference/bibliography
