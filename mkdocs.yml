# `make docs` builds the site. It needs no network, and its pages load nothing from outside.
site_name: cpmodels
site_dir: build/site
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs]

extra_css: [wide.css]
hooks: [docs/hooks.py]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight: {pygments_lang_class: true}
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_if_no_docstring: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true

nav:
  - Home: index.md
  - Tutorials:
      - tutorial.md
      - notebooks/first-model.md
      - notebooks/factory.md
      - notebooks/ms-project.md
      - notebooks/own-heuristic.md
      - notebooks/cp-sat.md
      - notebooks/pyjobshop.md
  - How-to recipes:
      - Modelling:
          - recipes.md
          - shops.md
          - choosing.md
          - pareto.md
          - cpsat.md
          - pyjobshop.md
      - Working with plans:
          - tables.md
          - plans.md
          - plots.md
          - explain.md
      - Research:
          - compare.md
          - generators.md
  - Reference:
      - Projects:
          - modelling.md
          - solving.md
          - support.md
          - formats.md
          - cli.md
          - glossary.md
      - Other families:
          - critical-chain.md
          - preemptive.md
          - constraint.md
          - assignment.md
          - set-cover.md
          - maxsat.md
          - routing.md
          - packing.md
      - API:
          - api.md
          - api/verbs.md
          - api/projects.md
          - api/records.md
          - api/objectives.md
          - api/results-and-errors.md
          - api/cp-sat-models.md
          - api/other-families.md
          - api/generators.md
          - api/extension-points.md
  - Methods:
      - searches.md
      - job-shops.md
      - sequencing.md
      - bounds.md
      - closure.md
      - benchmarks.md
  - Development:
      - CHANGELOG.md
      - CONTRIBUTING.md
      - architecture.md
