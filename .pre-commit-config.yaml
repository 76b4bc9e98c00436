# The tools come from the "dev" extra, so that they are the versions that .ci/run uses.
repos:
  - repo: local
    hooks:
      - id: ruff
        name: ruff check
        entry: ruff check --fix
        language: system
        types_or: [python, jupyter]
      - id: ruff-format
        name: ruff format
        entry: ruff format
        language: system
        types_or: [python, jupyter]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^hawkeslab/
        pass_filenames: false
      - id: layers
        name: import-linter
        entry: lint-imports
        language: system
        files: ^hawkeslab/
        pass_filenames: false
