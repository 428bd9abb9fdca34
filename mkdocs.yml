# `make docs` builds the manual into build/site/. Paths are the repository's: see docs/site/hooks.py.
site_name: regbench
site_dir: build/site
strict: true
use_directory_urls: false  # so that the site also opens from disk
hooks: [docs/site/hooks.py]
watch: [README.md, examples, regbench]

theme:
  name: readthedocs
  highlightjs: false  # it would come from another host
  navigation_depth: 2
extra_css: [docs/site/style.css]

nav:
  - README.md
  - Start:
      - docs/getting-started.md
      - docs/choosing.md
      - docs/gallery.md
      - docs/glossary.md
  - Use:
      - docs/own-data.md
      - docs/engines.md
      - docs/recommend.md
      - docs/objectives.md
      - docs/appraisal.md
      - docs/studies.md
      - docs/own-methods.md
      - docs/report.md
      - docs/outputs.md
      - docs/mlflow.md
      - docs/cluster.md
  - Look up:
      - docs/reference.md
      - docs/methods.md
      - docs/auto.md
      - docs/rivals.md
      - docs/problems.md
      - docs/cost.md
      - docs/limits.md
  - Evidence and design:
      - docs/published.md
      - docs/performance.md
      - docs/architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: |
  /*
  !/docs/

markdown_extensions:
  - toc:
      permalink: "#"
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # anchors as git hosts make them
  - pymdownx.highlight: {noclasses: true, pygments_style: friendly}
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            allow_inspection: false
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
