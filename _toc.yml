format: jb-book
root: chapters/index
parts:
  - caption: The method
    chapters:
      - file: chapters/preliminaries
      - file: chapters/trend
      - file: chapters/gp_decomposition
      - file: chapters/learning
      - file: chapters/stp_matching
      - file: chapters/play
  - caption: The paper's experiments
    chapters:
      - file: chapters/simulations
      - file: chapters/reproduction
  - caption: Beyond the paper
    chapters:
      - file: chapters/joint
      - file: chapters/fusion
        sections:
          - file: chapters/fusion_experiment
      - file: chapters/adaptive
      - file: chapters/choosing
  - caption: Using tfot
    chapters:
      - file: chapters/own_data
      - file: chapters/ferry
      - file: chapters/sweeps
        sections:
          - file: chapters/experiment
  - caption: Reference
    chapters:
      - file: chapters/reference/paper
      - file: chapters/reference/api
      - file: chapters/reference/files
      - file: chapters/reference/fuse
      - file: chapters/reference/sweeps
      - file: chapters/reference/running
      - file: chapters/reference/upgrading
      - file: chapters/reference/contributing
      - file: chapters/reference/speed
      - file: chapters/reference/versions
      - file: chapters/reference/bibliography
