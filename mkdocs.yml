site_name: orbitdist
theme: readthedocs
nav:
  - index.md
  - Tasks:
      - completeness.md
      - populations.md
      - distributions.md
      - sampling.md
      - maps.md
      - revisits.md
      - selection.md
      - trades.md
      - transits.md
      - inference.md
      - exosims.md
  - Reference:
      - command-line.md
      - files.md
      - conventions.md
      - paper.md
      - methods.md
      - performance.md
      - api.md
      - architecture.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            heading_level: 3
            inherited_members: false
            show_root_heading: true
            show_source: false
