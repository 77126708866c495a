site_name: Rolandic
site_description: Imagined movement in live EEG, turned into commands
strict: true
use_directory_urls: false  # so that the built pages also open from a disk
theme:
  name: material
  font: false  # the manual fetches nothing from outside
  features: [navigation.sections, navigation.footer, content.code.copy]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey}
hooks: [tools/manual.py]
watch: [src]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - admonition
  - def_list
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # as on GitHub
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warnings: false}
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            separate_signature: true
            members_order: source
            filters: ["!^_"]
nav:
  - Overview: index.md
  - Using it:
      - Getting started: getting-started.md
      - The daily routine: daily.md
      - Questions: questions.md
      - Amplifiers: amplifiers.md
      - Calibration: calibration.md
      - The service: service.md
      - The dashboard: dashboard.md
      - The wheelchair: bridges.md
      - Driving modes: driving.md
      - Building a receiver: receiver.md
      - Keys and gamepads: keys.md
      - Games and other programs: games.md
      - Safety: safety.md
  - Research:
      - Recordings: files.md
      - The decoder: decoder.md
      - Methods: methods.md
      - Recipes and plug-ins: recipes.md
      - Comparing methods: comparing.md
      - Figures: figures.md
  - Reference:
      - Commands: commands.md
      - Python API: api.md
      - Client and message: client.md
      - The chair's protocol: chair-protocol.md
      - What stays compatible: interfaces.md
      - Glossary: glossary.md
