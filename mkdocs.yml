site_name: heavypath
site_description: Paths and subtrees of large trees
theme:
  name: readthedocs
  highlightjs: false
extra_css: [tables.css]
markdown_extensions:
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_options: {warnings: false}
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            show_bases: false
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
nav:
  - Home: index.md
  - Start:
      - tutorial.md
      - choosing.md
      - recipes.md
      - how-it-works.md
  - Trees:
      - Ancestors and distances: trees.md
      - reshaping.md
      - comparing.md
      - pictures.md
  - Paths and subtrees:
      - Values and updates: values.md
      - richer.md
      - algebra.md
      - Link-cut trees and top trees: dynamic.md
      - Your own Numba loop: online.md
      - The k-th value: path-statistics.md
      - SegmentTree: segment-tree.md
  - Whole trees and graphs:
      - Roll-ups and annotate: rollups.md
      - Tree DP: dp.md
      - centroids.md
      - graphs.md
      - euler.md
  - In and out:
      - reading.md
      - writing.md
      - frames.md
      - dirty.md
      - saving.md
      - command.md
  - Speed and size:
      - performance.md
      - engines.md
      - compiling.md
      - cluster.md
      - limits.md
  - Reference:
      - conventions.md
      - glossary.md
      - api/trees.md
      - api/values.md
      - api/all-paths.md
      - api/euler.md
      - api/errors.md
  - Development:
      - contributing.md
      - architecture.md
