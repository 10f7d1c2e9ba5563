# The study that `dvc repro` runs. Each entry is an experiment, with any further overrides.
sweeps:
  table1: trace=improvements
  table1_ga: ""
  nnrwbs: trace=improvements
  kim_table1: ""
  kim_readings: ""
  chen_example2: trace=improvements
  chen_example3: ""
  chen_example4: "'seed=range(0,20)'" # full traces: the paper's 50 runs would take 1.2 GB
  chen_readings: ""
  centre_bias: ""
  bbob: ""
  ablation_auto: ""
  ablation_auto_others: ""
  pareto: trace=improvements
  pareto_published: trace=improvements
  zdt: "'seed=range(0,10)'" # a run's front of all points takes a megabyte
  ablation: "'seed=range(0,10)'"
studies:
  tuning: tune.out=archive/tuned
  tuning_ga_range: tune.out=archive/tuned
  sensitivity: tune.out=archive/tuned
  surfaces_rwbs: ""
  surfaces_crossing: ""
  surfaces_ga: ""
  surfaces_pso: ""
