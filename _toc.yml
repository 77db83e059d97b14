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
      - file: chapters/curve
      - file: chapters/ferry
      - file: chapters/joint
  - caption: Your own experiments
    chapters:
      - file: chapters/own_tracker
      - file: chapters/sweeps
        sections:
          - file: chapters/experiment
          - file: chapters/reference/sweeps
  - caption: The toolkit
    chapters:
      - file: chapters/choosing
      - file: chapters/adaptive
      - file: chapters/fusion
        sections:
          - file: chapters/fusion_experiment
      - file: chapters/own_data
      - file: chapters/reference/files
      - file: chapters/reference/fuse
  - caption: Reference
    chapters:
      - file: chapters/reference/paper
      - file: chapters/reference/api
      - file: chapters/reference/running
      - file: chapters/reference/upgrading
      - file: chapters/reference/contributing
      - file: chapters/reference/speed
      - file: chapters/reference/versions
      - file: chapters/reference/bibliography
