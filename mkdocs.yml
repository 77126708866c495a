# The manual, which Zensical builds: `make docs`.
site_name: Rolandic
site_description: Imagined movement in live EEG, turned into commands
strict: true
use_directory_urls: false  # so that the built pages also open from a disk
theme:
  font: false  # the manual fetches nothing from outside
  features: [navigation.sections, navigation.footer, content.code.copy]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey}
watch: [src]
validation:
  invalid_links: true
  invalid_link_anchors: true
markdown_extensions:
  - manual:References  # in tools/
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
  - For carers:
      - The daily routine: daily.md
      - Amplifiers: amplifiers.md
      - Questions: questions.md
      - The dashboard: dashboard.md
      - The wheelchair: bridges.md
      - Driving modes: driving.md
      - Keys and gamepads: keys.md
      - Safety: safety.md
      - Troubleshooting: troubleshooting.md
  - For researchers:
      - A first model: getting-started.md
      - Recordings: files.md
      - Calibration: calibration.md
      - Comparing methods: comparing.md
      - Recipes and plug-ins: recipes.md
      - The decoder: decoder.md
      - Methods: methods.md
      - Figures: figures.md
  - For developers:
      - Receiving commands: client.md
      - The service: service.md
      - Games and other programs: games.md
      - Building a receiver: receiver.md
      - The chair's protocol: chair-protocol.md
  - Reference:
      - Commands: commands.md
      - JSON fields: json.md
      - Python API: api.md
      - What stays compatible: interfaces.md
      - Glossary: glossary.md
