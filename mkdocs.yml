site_name: heavypath
site_description: Paths and subtrees of large trees
theme:
  name: readthedocs
  highlightjs: false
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
  - index.md
  - tutorial.md
  - choosing.md
  - recipes.md
  - Guide:
      - rollups.md
      - trees.md
      - reshaping.md
      - values.md
      - algebra.md
      - dynamic.md
      - online.md
      - centroids.md
      - dp.md
      - euler.md
      - dirty.md
      - frames.md
      - pictures.md
      - cluster.md
  - Reference:
      - command.md
      - reading.md
      - saving.md
      - api/trees.md
      - api/values.md
      - api/all-paths.md
      - api/euler.md
      - api/errors.md
      - compiling.md
      - performance.md
      - limits.md
      - glossary.md
  - Development:
      - contributing.md
      - architecture.md
