# ${item} comes last. If it were empty and between two words, dvc.lock would fold the two spaces
# into one, and the stage would count as changed for ever.
stages:
  sweep:
    foreach: ${sweeps}
    do:
      cmd: python -m pipeline experiment=${key} db=archive/databases/${key}.db ${item}
      deps:
        - algorithms
        - problems
        - rwbs_core
        - conf/algorithm
        - conf/config.yaml
        - conf/experiment/${key}.yaml
        - conf/pair
        - conf/problem
        - pipeline/configuration
        - pipeline/reuse
        - pipeline/run
        - pipeline/session
        - pipeline/store
        - pipeline/sweep
      outs:
        - archive/databases/${key}.db:
            persist: true # so that an interrupted stage resumes

  study:
    foreach: ${studies}
    do:
      cmd: python -m pipeline tune experiment=${key} db=archive/databases/${key}.db ${item}
      deps:
        - algorithms
        - problems
        - rwbs_core
        - conf/algorithm
        - conf/config.yaml
        - conf/experiment/${key}.yaml
        - conf/pair
        - conf/problem
        - pipeline/configuration
        - pipeline/reuse
        - pipeline/run
        - pipeline/session
        - pipeline/store
        - pipeline/sweep
        - conf/tune
        - pipeline/analysis
        - pipeline/tune
      outs:
        - archive/databases/${key}.db:
            persist: true # so that an interrupted stage resumes

  report_sweep:
    foreach: ${sweeps}
    do: &report
      cmd: python -m pipeline report db=archive/databases/${key}.db out=archive/reports/${key}
      deps:
        - archive/databases/${key}.db
        - pipeline/analysis
        - pipeline/cli/commands/report.py
        - pipeline/configuration
        - pipeline/export/files.py
        - pipeline/report
        - pipeline/store
        - problems
        - rwbs_core
      outs:
        - archive/reports/${key}

  report_study:
    foreach: ${studies}
    do: *report

  readme_figures:
    cmd:
      - mkdir -p docs/figures
      - cp archive/reports/table1/figures/rastrigin_convergence.png docs/figures/convergence.png
      - cp archive/reports/pareto/figures/kur_objective_space.png docs/figures/pareto.png
      - cp archive/reports/surfaces_rwbs/figures/rwbs_rastrigin_*_surface.png docs/figures/sensitivity.png
    deps:
      - archive/reports/table1
      - archive/reports/pareto
      - archive/reports/surfaces_rwbs
    outs:
      - docs/figures:
          cache: false

  scorecard:
    cmd: >-
      python -m pipeline scorecard db=archive/databases
      out=docs/reproduction.md metrics=archive/metrics.json
    deps:
      - archive/databases
      - algorithms
      - conf
      - pipeline/analysis
      - pipeline/cli/commands/scorecard.py
      - pipeline/configuration
      - pipeline/export/files.py
      - pipeline/report/render/tables.py
      - pipeline/reuse
      - pipeline/scorecard
      - pipeline/session
      - pipeline/store
      - pipeline/sweep
      - pipeline/tune
      - problems
      - rwbs_core
    outs:
      - docs/reproduction.md:
          cache: false
    metrics:
      - archive/metrics.json:
          cache: false

params:
  - params.yaml

plots:
  - docs/figures
